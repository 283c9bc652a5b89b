"""Users' files in, result tables out.

Data flows one way: formats -> cells -> headers -> table -> sources -> curves and rows
-> spectra.
"""

from shlos._reading.spectra import Spectra, read_spectra
from shlos._reading.writing import write_table

__all__ = ["Spectra", "read_spectra", "write_table"]
