"""Locate earthquakes, choose and correct their picks, and fit a 1D model to them."""

from crustfit.lazy import lazy_names

_MODULES = {
    "location": "Locations locate",
    "one_dimension": "fit_1d",
    "plots": "plot_events",
    "selection": "Selection select_picks",
    "statics": "static_corrections",
    "updates": "updated_picks",
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names.split()}
__all__ = sorted(_HOMES)
__getattr__, __dir__ = lazy_names(__name__, _HOMES)
