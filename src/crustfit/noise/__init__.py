"""Ambient noise: from waveform files to correlations, and from those to dispersion curves."""

from crustfit.lazy import lazy_names

_HOMES = {
    "correlate_noise": "correlating",
    "Correlation": "stacks",
    "read_correlations": "stacks",
    "write_correlations": "stacks",
    "Beam": "direction",
    "beam_power": "direction",
    "plot_beam": "direction",
    "measure_dispersion": "measuring",
}
__all__ = sorted(_HOMES)
__getattr__, __dir__ = lazy_names(__name__, _HOMES)
