"""Uncertainty of predictions (quantiles, conformal) and of effects (resampling)."""

from .bands import Bands
from .conformal import ConformalInterval
from .quantiles import MultiQuantile
from .resampling import bootstrap

__all__ = ["Bands", "ConformalInterval", "MultiQuantile", "bootstrap"]
