"""Read a file that may be either a grid or a table."""

from collections.abc import Collection, Mapping
from pathlib import Path

import pandas as pd
import xarray as xr

from crustfit.errors import InputError
from crustfit.formats.grids import read_grid
from crustfit.formats.recognition import Format, recognise
from crustfit.formats.surf96 import is_surf96
from crustfit.formats.tables import read_table
from crustfit.formats.wave_tables import read_curves


def read_survey(
    path: Path,
    *,
    columns: Mapping[str, str],
    variable: str | None,
    ignore: Collection[str] = (),
    crs: str | None = None,
    valid: tuple[float, float] | None = None,
) -> pd.DataFrame | xr.DataArray:
    """XYZ text is a grid, unless `columns` are named. CSV and Geosoft XYZ are tables."""
    kind = recognise(path)
    if kind in (Format.CSV, None):
        is_grid = path.suffix.lower() in (".nc", ".grd", ".xyz") and not (kind and columns)
    else:
        is_grid = kind is not Format.GEOSOFT_LINES and not (kind is Format.XYZ and columns)
    if not is_grid:
        if variable is not None:
            raise InputError(f"{path.name} is a table, which has no variables. Use `columns`.")
        if crs is not None or valid is not None:
            raise InputError(
                f"{path.name} is a table. Remove `crs` and `valid`, which are for grids."
            )
        if is_surf96(path):
            return read_curves(path, columns=columns)
        return read_table(path, columns=columns, ignore=ignore)
    if columns or ignore:
        raise InputError(f"{path.name} is a grid, which has no columns. Use `variable`.")
    return read_grid(path, variable=variable, crs=crs, valid=valid)
