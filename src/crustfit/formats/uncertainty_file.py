"""A result's uncertainty as a versioned NetCDF file, with a group for each free field."""

from pathlib import Path

import pyproj
import xarray as xr

from crustfit.errors import InputError
from crustfit.formats.files import check_version
from crustfit.formats.netcdf import AXIS_ATTRIBUTES, read_netcdf, write_netcdf
from crustfit.result import Uncertainty

FORMAT = "crustfit uncertainty"
VERSION = 1


def write_uncertainty(uncertainty: Uncertainty, path: Path, *, crs: pyproj.CRS | None) -> None:
    attrs = {"format": FORMAT, "format_version": VERSION, "fields": ",".join(uncertainty.fields)}
    root = xr.Dataset(attrs=attrs)
    for name, stds in uncertainty.parameters.items():
        root[f"{name}.std"] = xr.DataArray([*stds.values()], [(f"{name}.parameter", [*stds])])
    write_netcdf(root, path, crs=None)
    for name, dataset in uncertainty.fields.items():
        dataset = dataset.copy()
        for dim in AXIS_ATTRIBUTES.keys() & dataset.dims:
            dataset[dim].attrs.update(AXIS_ATTRIBUTES[dim])
        write_netcdf(dataset, path, crs=crs, group=name)


def read_uncertainty(path: Path) -> Uncertainty:
    root = read_netcdf(path)
    if root.attrs.get("format") != FORMAT:
        raise InputError(f"{path} was not written by `crustfit uncertainty`. Move it.")
    check_version(path.name, root.attrs.get("format_version"), VERSION)
    fields = {
        name: read_netcdf(path, group=name).drop_vars("crs", errors="ignore")
        for name in root.attrs["fields"].split(",")
    }
    parameters = {
        str(key).removesuffix(".std"): stds.to_series().to_dict() for key, stds in root.items()
    }
    return Uncertainty(fields, parameters)
