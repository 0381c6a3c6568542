"""Fit one layered 3D model of the crust to seismic picks, gravity and magnetics together.

Names load on first use, so that ``import crustfit`` and ``crustfit --help`` stay quick.
"""

from crustfit.lazy import lazy_names

_HOMES = {
    "CrustModel": "model.crust",
    "Anisotropy": "model.layer",
    "Body": "model.body",
    "ProfileBody": "model.body",
    "polygon_model": "model.sections",
    "Layer": "model.layer",
    "Remanence": "model.layer",
    "Tie": "model.tie",
    "DelayTimes": "physics.delay_time",
    "cover_delays": "physics.delay_time",
    "Dispersion": "physics.dispersion",
    "Gravity": "physics.gravity",
    "InducingField": "physics.magnetic",
    "Magnetic": "physics.magnetic",
    "Points": "physics.points",
    "Relocation": "physics.hypocentres",
    "Traveltimes": "physics.traveltime",
    "CrossGradient": "inversion.penalties",
    "CrossValidation": "inversion.validation",
    "Errors": "result",
    "add_uncertainty": "inversion.uncertainty",
    "sample_models": "inversion.uncertainty",
    "search": "inversion.global_search",
    "Holdout": "inversion.holdout",
    "Prior": "inversion.prior",
    "forward": "inversion.run",
    "invert": "inversion.run",
    "Result": "result",
    "load_model": "formats.model_file",
    "save_model": "formats.model_file",
    "load_result": "formats.result_folder",
    "read_grid": "formats.grids",
    "read_outlines": "formats.outlines",
    "read_table": "formats.tables",
    "plot_convergence": "views.convergence",
    "plot_fit": "views.fits",
    "plot_map": "views.maps",
    "plot_profile": "views.profiles",
    "plot_section": "views.sections",
    "load_job": "job.load",
    "run_demo": "job.demo",
    "save_anisotropy": "job.anisotropy",
    "save_result": "job.output",
    "Transformed": "physics.transformed",
    "SpectralDepths": "physics.spectral_depth",
    "write_grid": "formats.grid_output",
    "plot_grid": "views.grids",
    "plot_grids": "views.grids",
    "plot_depths": "views.spectra",
    "plot_spectrum": "views.spectra",
    "CrustfitWarning": "errors",
    "InputError": "errors",
}
__all__ = sorted(_HOMES)
_PACKAGES = "appraisal dispersion earthquakes exchange noise processing testing"
__getattr__, __dir__ = lazy_names(__name__, _HOMES, packages=_PACKAGES.split())
