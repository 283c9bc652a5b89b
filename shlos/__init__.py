"""Locally sparse quantile regression on curves, scalars and their interactions.

After Weijuan Liang, Qingzhao Zhang and Shuangge Ma, "Locally sparse quantile estimation
for a partially functional interaction model".
"""

from importlib.metadata import version

from ._datasets import load_tecator
from ._estimator import SHLoS
from ._estimator_cv import SHLoSCV
from ._reading import Spectra, read_spectra
from ._uncertainty import Bands, ConformalInterval, MultiQuantile, bootstrap

__all__ = [
    "Bands",
    "ConformalInterval",
    "MultiQuantile",
    "SHLoS",
    "SHLoSCV",
    "Spectra",
    "bootstrap",
    "load_tecator",
    "read_spectra",
]
__version__ = version("shlos")
