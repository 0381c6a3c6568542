"""Open and write NetCDF files, with their coordinate systems."""

import errno
from pathlib import Path

import pyproj
import xarray as xr

from crustfit.errors import InputError
from crustfit.formats.files import FilePath, damaged, read_bytes

AXIS_ATTRIBUTES = {
    "easting": {"units": "m", "standard_name": "projection_x_coordinate", "axis": "X"},
    "northing": {"units": "m", "standard_name": "projection_y_coordinate", "axis": "Y"},
    "longitude": {"units": "degrees_east", "standard_name": "longitude", "axis": "X"},
    "latitude": {"units": "degrees_north", "standard_name": "latitude", "axis": "Y"},
}


def is_netcdf(path: FilePath) -> bool:
    return read_bytes(path, 4) in (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")


def read_netcdf(path: FilePath, *, group: str | None = None) -> xr.Dataset:
    """The whole file in memory, so that it may be replaced while its contents are in use."""
    name = Path(path).name
    if not is_netcdf(path):
        raise InputError(f"{name} is not a NetCDF file. Convert it to one.")
    try:
        return xr.load_dataset(
            Path(path), engine="netcdf4", group=group, decode_times=False, decode_timedelta=False
        )
    except (OSError, RuntimeError, ValueError) as error:
        raise damaged(path, error) from None


def write_netcdf(
    dataset: xr.Dataset, path: Path, *, crs: pyproj.CRS | None, group: str | None = None
) -> None:
    """Write a new file, or add a `group` to one."""
    dataset = dataset.copy()
    if crs is not None:
        for variable in dataset.data_vars.values():
            variable.attrs["grid_mapping"] = "crs"
        dataset["crs"] = ((), 0, crs.to_cf())
    # CF forbids missing values in axes.
    encoding = {name: {"_FillValue": None} for name in dataset.coords}
    try:
        dataset.to_netcdf(
            path, mode="a" if group else "w", group=group, engine="netcdf4", encoding=encoding
        )
    except RuntimeError as error:
        # HDF5 tells no more than this of a full disk.
        raise OSError(errno.EIO, f"{error}; is the disk full?", str(path.parent)) from None


def stated_crs(dataset: xr.Dataset, variable: xr.DataArray, name: str) -> pyproj.CRS | None:
    """From a CF grid mapping, or from an attribute of the variable or the file."""
    try:
        for key in (variable.attrs.get("grid_mapping"), "crs", "spatial_ref"):
            if key in dataset.variables:
                return pyproj.CRS.from_cf(dataset[key].attrs)
        for attrs in (variable.attrs, dataset.attrs):
            for key in ("crs_wkt", "spatial_ref", "crs"):
                if key in attrs:
                    return pyproj.CRS.from_user_input(str(attrs[key]))
    except (pyproj.exceptions.CRSError, KeyError):
        raise InputError(
            f"{name} states a coordinate system that is not known. Give it a `crs` attribute such "
            "as 'EPSG:32634' in its place."
        ) from None
    return None
