"""Surface-wave dispersion at one site or along one path."""

from crustfit.lazy import lazy_names

_MODULES = {
    "files": """
        read_curves read_layers read_model96 read_surf96 write_curves write_model96 write_surf96
    """,
    "forward": "curves sensitivities",
    "many_sites": "column_layers invert_sites",
    "site": "SiteFit invert_site",
    "site_maps": "map_sites",
    "site_output": "plot_site plot_site_maps save_site",
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names.split()}
__all__ = sorted(_HOMES)
__getattr__, __dir__ = lazy_names(__name__, _HOMES)
