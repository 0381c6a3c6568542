"""The direction of the noise, and its picture."""

from crustfit.processing.noise.beam import Beam, beam_power
from crustfit.views.beam import plot_beam

__all__ = ["Beam", "beam_power", "plot_beam"]
