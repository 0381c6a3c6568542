"""Where two models of the crust agree: their interfaces, their properties and their bodies."""

from crustfit.lazy import lazy_names

_MODULES = {
    "grids": "moving_correlation",
    "output": "load_comparison plot_comparison save_comparison",
    "run": "Comparison compare",
    "separately": "invert_separately",
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names.split()}
__all__ = sorted(_HOMES)
__getattr__, __dir__ = lazy_names(__name__, _HOMES)
