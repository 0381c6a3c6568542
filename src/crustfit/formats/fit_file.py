"""One data set beside its prediction: CSV for a table, NetCDF for a grid."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyproj
import xarray as xr

from crustfit.formats.headers import set_aside
from crustfit.formats.netcdf import AXIS_ATTRIBUTES, read_netcdf, write_netcdf
from crustfit.physics.observations import Observations, filled_cells
from crustfit.result import Fit

_ADDED = ("predicted", "residual", "held_out")
_KINDS = {"f": "number", "i": "integer", "u": "integer", "b": "boolean"}
# A spreadsheet runs a cell that starts like this, unless an apostrophe comes first.
_FORMULA = re.compile(r"'*[-+=@\t\r]")
_NUMBER = re.compile(r"[-+](\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


def fit_suffix(fit: Fit) -> str:
    return ".csv" if fit.observations.grid is None else ".nc"


def write_fit(fit: Fit, path: Path, *, crs: pyproj.CRS | None) -> dict[str, Any]:
    """Write the file, and return the layout that `read_fit` needs to restore it."""
    observations = fit.observations
    table = observations.table.rename(columns=str)
    table = table.rename(columns={name: set_aside(name, table.columns) for name in _ADDED})
    fit = replace(fit, observations=replace(observations, table=table))
    kinds = _kinds(table)
    layout = {"input": table.attrs.get("file"), "value": observations.value, "columns": kinds}

    grids = fit.to_grid()
    if grids is None:
        return {**write_rows(fit.to_table(), path), **layout}
    units = dict.fromkeys((observations.value, "sigma", "predicted", "residual"), observations.unit)
    for name, unit in {**units, "height": "m"}.items():
        if name in grids:
            grids[name].attrs["units"] = unit
    for dim in grids.dims:
        grids[dim].attrs.update(AXIS_ATTRIBUTES[str(dim)])
    write_netcdf(grids, path, crs=crs if "easting" in grids.dims else None)
    return layout


def write_rows(table: pd.DataFrame, path: Path) -> dict[str, Any]:
    """Write CSV in which text stays text, and return the layout that `read_rows` needs."""
    rows, kinds = table.copy(), _kinds(table)
    for name in (name for name, kind in kinds.items() if kind == "text"):
        rows[name] = rows[name].astype(object).map(defuse, na_action="ignore")
    # With this line ending, a lone carriage return in a cell is quoted too.
    rows.rename(columns=defuse).to_csv(path, index=False, lineterminator="\r\n")
    return {"columns": kinds, "lines": _to_runs(table.index)}


def _kinds(table: pd.DataFrame) -> dict[str, str]:
    return {name: _KINDS.get(column.dtype.kind, "text") for name, column in table.items()}


def read_fit(
    path: Path, layout: Mapping[str, Any], *, unit: str, parameters: Mapping[str, float]
) -> Fit:
    grid = None
    if path.suffix == ".csv":
        kinds = {**layout["columns"], "predicted": "number", "held_out": "boolean"}
        rows = read_rows(path, {**layout, "columns": kinds})
    else:
        rows, grid = _read_cells(path, layout["value"])
    table = rows[list(layout["columns"])].copy()
    if layout["input"] is not None:
        table.attrs["file"] = layout["input"]
    return Fit(
        observations=Observations(table, layout["value"], unit, grid),
        predicted=rows["predicted"].to_numpy(float),
        held_out=np.full(len(rows), rows.get("held_out", False), dtype=bool),
        parameters=parameters,
    )


def read_rows(path: Path, layout: Mapping[str, Any]) -> pd.DataFrame:
    kinds = layout["columns"]
    parsers: dict[str, Callable[[str], object]] = {
        "number": float,
        "integer": int,
        "boolean": lambda cell: cell.lower() == "true",
        "text": _restore,
    }
    # Read as text first, because pandas' own parser may round a number's last digit.
    rows = pd.read_csv(path, dtype=object, keep_default_na=False, na_values=[""])
    rows = rows.rename(columns=_restore)
    for name in kinds.keys() & set(rows):
        rows[name] = rows[name].map(parsers[kinds[name]], na_action="ignore")
    numbers = {name: float for name, kind in kinds.items() if kind == "number"}
    return rows.astype(numbers).set_axis(_from_runs(layout["lines"]))


def _read_cells(path: Path, value: str) -> tuple[pd.DataFrame, xr.DataArray]:
    grids = read_netcdf(path).drop_vars("crs", errors="ignore")
    grid = grids.set_coords([name for name in ("height", "sigma") if name in grids])[value]
    cells = grids.to_dataframe(dim_order=grid.dims).reset_index()
    return cells[filled_cells(grid).ravel()].reset_index(drop=True), grid


def defuse(cell: object) -> str:
    text = str(cell)
    return "'" + text if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def _restore(text: str) -> str:
    return text.removeprefix("'") if _FORMULA.match(text) else text


def _to_runs(index: pd.Index) -> str:
    """Row labels as ``"2:40,43:50"``. Labels other than integers give way to a count from 0."""
    labels = index.to_numpy(np.int64) if index.dtype.kind in "iu" else np.arange(len(index))
    if not labels.size:
        return ""
    runs = np.split(labels, np.flatnonzero(np.diff(labels) != 1) + 1)
    return ",".join(f"{run[0]}:{run[-1]}" for run in runs)


def _from_runs(runs: str) -> list[int]:
    ends = (map(int, run.split(":")) for run in runs.split(",") if run)
    return [label for first, last in ends for label in range(first, last + 1)]
