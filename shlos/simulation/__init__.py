"""The simulation study of section 3: its data, its criteria and a runner."""

from shlos.simulation._format import (
    average_curves,
    load_study,
    pack_study,
    summarise_study,
)
from shlos.simulation._sample import Sample, criteria, simulate, true_coef_function
from shlos.simulation._study import run_study

__all__ = [
    "Sample",
    "average_curves",
    "criteria",
    "load_study",
    "pack_study",
    "run_study",
    "simulate",
    "summarise_study",
    "true_coef_function",
]
