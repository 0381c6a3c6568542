"""The grids of a recovery test or of ray density, as a versioned NetCDF file."""

from collections.abc import Iterable
from pathlib import Path

import pyproj
import xarray as xr

from crustfit.errors import InputError
from crustfit.formats.files import FilePath, check_free, check_version, replacing
from crustfit.formats.netcdf import read_netcdf, write_netcdf

FORMAT = "crustfit appraisal"
VERSION = 1


def check_files(folder: FilePath, names: Iterable[str], *, overwrite: bool) -> list[Path]:
    """The paths of some files in a folder, if they may be written. Nothing is created."""
    folder = Path(folder)
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not nearest.is_dir():
        raise InputError(f"{nearest} is a file. Name a folder.")
    paths = [folder / name for name in names]
    for path in paths:
        check_free(path, overwrite=overwrite)
    return paths


def write_appraisal(grids: xr.Dataset, path: Path) -> None:
    grids = grids.copy().assign_attrs(format=FORMAT, format_version=VERSION)
    for grid in grids.data_vars.values():
        grid.encoding = {"zlib": True, "dtype": "float32" if grid.dtype.kind == "f" else "int32"}
    crs = pyproj.CRS(grids.attrs["crs"]) if "crs" in grids.attrs else None
    with replacing(path) as scratch:
        write_netcdf(grids, scratch, crs=crs)


def load_appraisal(path: FilePath) -> xr.Dataset:
    """Read a ``recovery.nc`` or a ``rays.nc``."""
    grids, name = read_netcdf(path), Path(path).name
    if grids.attrs.get("format") != FORMAT:
        raise InputError(f"{name} is not an appraisal. Name a recovery.nc or a rays.nc.")
    check_version(name, grids.attrs.get("format_version"), VERSION)
    return grids.drop_vars("crs", errors="ignore")
