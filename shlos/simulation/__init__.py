"""The simulation study of section 3: its data, its criteria and a runner."""

from ._criteria import criteria
from ._sample import Sample, simulate
from ._scenarios import true_coef_function

__all__ = ["Sample", "criteria", "simulate", "true_coef_function"]
