"""Build a model's layers from a job's keys and the maps that they name."""

from pathlib import Path
from typing import Any

import xarray as xr

from crustfit.errors import InputError
from crustfit.job.inputs import check_units, open_input, with_offsets
from crustfit.job.keys import blaming, dotted
from crustfit.job.regions import Data
from crustfit.job.schema import AnisotropyKeys, LayerKeys, MapKeys, RemanenceKeys, TieKeys
from crustfit.model.layer import UNITS, Anisotropy, Layer, Remanence
from crustfit.model.tie import Tie


def build_layer(keys: LayerKeys, folder: Path) -> Layer:
    def built(given: Any, kind: str) -> Any:
        if isinstance(given, list):
            return [built(item, kind) for item in given]
        if isinstance(given, MapKeys):
            return _read_map(given, kind, folder)
        if isinstance(given, TieKeys):
            return Tie(**{**given.given(), "departure": built(given.departure, kind)})
        if isinstance(given, RemanenceKeys):
            return Remanence(**{**given.given(), "intensity": built(given.intensity, kind)})
        if isinstance(given, AnisotropyKeys):
            return Anisotropy(
                strength_percent=built(given.strength_percent, kind),
                fast_azimuth=built(given.fast_azimuth, "fast_azimuth"),
            )
        return given

    arguments = {}
    for key, given in keys.given().items():
        with blaming(dotted("model", "layers", keys.name, key)):
            arguments[key] = built(given, key)
    with blaming(dotted("model", "layers", keys.name)):
        return Layer(**arguments)


def build_curie(given: Any, folder: Path) -> Any:
    if isinstance(given, list):
        raise InputError("this is one surface. Give one depth or one map, not a list.")
    return _read_map(given, "top", folder) if isinstance(given, MapKeys) else given


def _read_map(keys: MapKeys, kind: str, folder: Path) -> Data:
    source = open_input(keys, folder)
    values = "value"
    if kind == "top" and isinstance(source.data, xr.DataArray):
        upward = (keys.positive or source.data.attrs.get("positive")) == "up"
        values = "height" if upward else "depth"
    elif keys.positive is not None:
        raise InputError(
            "`positive` is for the grid of a top. In a table, name the column `height` or `depth`."
        )
    source = with_offsets(source, keys.offset, values=values)
    if kind == "top":
        _check_one_surface(source.data)
    check_units(source.units, UNITS[kind])
    return -source.data if values == "height" else source.data


def _check_one_surface(data: Data) -> None:
    if isinstance(data, xr.DataArray):
        return
    found = [name for name in ("depth", "height", "value") if name in data]
    if len(found) > 1:
        raise InputError(
            f"{data.attrs['file']} has {' and '.join(found)}, and either could be the top. Drop "
            "the wrong one with `ignore`."
        )
