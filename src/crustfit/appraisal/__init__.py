"""What a survey can resolve, and how firmly to regularise it, for any physics."""

from crustfit.lazy import lazy_names

_MODULES = {
    "coverage": "ray_density",
    "moho": "moho_depth",
    "output": """
        load_appraisal plot_ray_density plot_recovery plot_trade_off save_ray_density save_recovery
    """,
    "patterns": "Checkerboard Spikes Step",
    "recovery": "Recovery recover",
    "synthetic": "synthetic_data",
    "trade_offs": "trade_off",
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names.split()}
__all__ = sorted(_HOMES)
__getattr__, __dir__ = lazy_names(__name__, _HOMES)
