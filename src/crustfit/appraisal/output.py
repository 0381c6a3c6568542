"""Save an appraisal with its figure."""

from pathlib import Path

import xarray as xr
from matplotlib.figure import Figure

from crustfit.appraisal.recovery import Recovery
from crustfit.formats.appraisal_file import check_files, load_appraisal, write_appraisal
from crustfit.formats.files import FilePath, replacing
from crustfit.formats.model_file import save_model
from crustfit.views.ray_density import plot_ray_density
from crustfit.views.recovery import plot_recovery
from crustfit.views.trade_off import plot_trade_off

__all__ = ["load_appraisal", "plot_ray_density", "plot_recovery", "plot_trade_off"]

RECOVERY_FILES = ("recovery.nc", "true.nc", "recovered.nc", "recovery.png")
DENSITY_FILES = ("rays.nc", "rays.png")


def save_recovery(recovery: Recovery, folder: FilePath, *, overwrite: bool = False) -> Path:
    """Write the grids, the true and the recovered model, and the figure, whose path is returned."""
    grids, true, recovered, figure = check_files(folder, RECOVERY_FILES, overwrite=overwrite)
    write_appraisal(recovery.grids, grids)
    save_model(recovery.true, true)
    save_model(recovery.result.model, recovered)
    return _saved(plot_recovery(recovery.grids), figure)


def save_ray_density(density: xr.Dataset, folder: FilePath, *, overwrite: bool = False) -> Path:
    """Write the grids and the figure, whose path is returned."""
    grids, figure = check_files(folder, DENSITY_FILES, overwrite=overwrite)
    write_appraisal(density, grids)
    return _saved(plot_ray_density(density), figure)


def _saved(figure: Figure, path: Path) -> Path:
    with replacing(path) as scratch:
        figure.savefig(scratch, format="png")
    return path
