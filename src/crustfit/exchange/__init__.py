"""Bring other programs' files into a job, and take a model and picks back to rayinvr."""

from crustfit.lazy import lazy_names

_MODULES = {
    "catalogues": """
        import_bulletin import_hypodd import_velest read_bulletin read_hypodd read_velest
    """,
    "fmtomo": "import_fmtomo",
    "imported": "Imported",
    "rayinvr": "import_rayinvr",
    "rayinvr_export": "export_rayinvr",
    "sgt": "import_sgt read_sgt",
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names.split()}
__all__ = sorted(_HOMES)
__getattr__, __dir__ = lazy_names(__name__, _HOMES)
