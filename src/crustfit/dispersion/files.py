"""The readers and writers that this package offers."""

from crustfit.formats.model96 import read_model96, write_model96
from crustfit.formats.surf96 import read_surf96, write_surf96
from crustfit.formats.wave_tables import read_curves, read_layers, write_curves

__all__ = [
    "read_curves",
    "read_layers",
    "read_model96",
    "read_surf96",
    "write_curves",
    "write_model96",
    "write_surf96",
]
