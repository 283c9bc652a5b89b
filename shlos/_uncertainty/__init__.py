"""Beyond the paper: several quantiles, conformal intervals and bootstrap bands."""

from shlos._uncertainty.bands import Bands, bootstrap
from shlos._uncertainty.conformal import ConformalInterval
from shlos._uncertainty.quantiles import MultiQuantile

__all__ = ["Bands", "ConformalInterval", "MultiQuantile", "bootstrap"]
