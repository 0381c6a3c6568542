"""Turn the numbers, grids and tables that describe a layer into fields."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import pyproj
import xarray as xr

from crustfit.arrays import Floats
from crustfit.coordinates import Region, locate, unproject
from crustfit.errors import InputError, warn
from crustfit.model.field import Field, shared_axes
from crustfit.model.layer import Anisotropy, Maps, is_surface
from crustfit.model.stated_crs import check_crs
from crustfit.table_checks import origin


@dataclass(frozen=True)
class Frame:
    """Where a model is. Maps that are not grids in this frame are interpolated to its columns."""

    region: Region
    crs: pyproj.CRS | None
    easting: Floats
    northing: Floats
    profile: bool = False


def to_field(name: str, given: Any, frame: Frame, *, smooth: bool = False) -> Field:
    if name.endswith(".vertices"):
        return given if isinstance(given, Field) else _from_vertices(name, given, frame)
    if name.endswith(".anisotropy") and not isinstance(given, Field):
        field = _from_anisotropy(name, given, frame)
    else:
        field = _from_maps(name, given, frame)
    if frame.profile and field.northing.size > 1:
        field = field.on((field.level, np.zeros(1), field.easting))
    return field.smoothed() if smooth else field


def _from_vertices(name: str, given: Any, frame: Frame) -> Field:
    if isinstance(given, pd.DataFrame):
        check_crs(given, frame.crs)
        given = np.column_stack(locate(given, frame.crs))
    pairs = [pair for pair in given if np.shape(pair) == (2,)] if np.iterable(given) else []
    if len(pairs) < 3 or len(pairs) != len(given):
        raise InputError(f"{name} must be three or more pairs of coordinates.")
    return Field(
        np.transpose(pairs)[:, None], np.arange(2.0), np.zeros(1), np.arange(len(pairs) * 1.0)
    )


def _from_anisotropy(name: str, given: Any, frame: Frame) -> Field:
    if not isinstance(given, Anisotropy):
        raise InputError(f"{name} must be Anisotropy(strength_percent=..., fast_azimuth=...).")
    strength, azimuth = (
        _from_maps(name, part, frame) for part in (given.strength_percent, given.fast_azimuth)
    )
    # An azimuth cannot be interpolated through its wrap at 180 degrees; these components can.
    turns = [azimuth.with_values(f(np.radians(2 * azimuth.values))) for f in (np.cos, np.sin)]
    axes = shared_axes([strength.axes, azimuth.axes])
    size = strength.on(axes)
    return Field.from_levels([size.with_values(size.values * f.on(axes).values) for f in turns])


def _from_maps(name: str, given: Maps, frame: Frame) -> Field:
    if isinstance(given, Field):
        return given
    if isinstance(given, Real):
        return Field.constant(float(given))
    if isinstance(given, xr.DataArray | pd.DataFrame):
        check_crs(given, frame.crs)
    if isinstance(given, xr.DataArray):
        return _from_grid(name, given, frame)
    if isinstance(given, pd.DataFrame):
        return _from_points(name, given, frame)
    if isinstance(given, list | tuple | np.ndarray) and len(given):
        maps = [_from_maps(name, item, frame) for item in given]
        if all(field.level.size == 1 for field in maps):
            return Field.from_levels(maps)
    raise InputError(
        f"{name} must be a number, a grid (xarray.DataArray), a table (pandas.DataFrame), or a "
        "list of these from the layer's top to its bottom."
    )


def _from_grid(name: str, grid: xr.DataArray, frame: Frame) -> Field:
    geographic = "longitude" in grid.dims
    dims = ["level", *(("latitude", "longitude") if geographic else ("northing", "easting"))]
    if "level" not in grid.dims:
        grid = grid.expand_dims(level=[0.0])
    if frame.profile and not geographic and "northing" not in grid.dims:
        grid = grid.expand_dims(northing=[0.0])
    if set(grid.dims) != set(dims) or not set(dims) <= set(grid.coords):
        raise InputError(
            f"{name}: a grid needs the dimensions and coordinates 'northing' and 'easting', or "
            "'latitude' and 'longitude'. Rename this one's."
        )
    grid = grid.transpose(*dims).sortby(dims)
    if any((np.diff(grid[dim]) <= 0).any() for dim in dims):
        raise InputError(f"{name}: the grid repeats a coordinate. Remove the repeat.")
    if grid["level"].min() < 0 or grid["level"].max() > 1:
        raise InputError(f"{name}: levels must run from 0 (the layer's top) to 1 (its bottom).")
    level, northing, easting = (grid[dim].to_numpy() for dim in dims)
    field = Field(grid.to_numpy(), level, northing, easting)
    if not geographic:
        _check_cover(name, field.easting, field.northing, frame.easting, frame.northing)
        return _crop(field, frame.region)
    if frame.crs is None:
        raise InputError(
            f'{name} is in longitude and latitude. Give the model a crs, such as "auto".'
        )
    longitude, latitude = unproject(frame.crs, *np.meshgrid(frame.easting, frame.northing))
    middle = field.easting.mean()
    longitude = (longitude - middle + 180) % 360 - 180 + middle
    _check_cover(name, field.easting, field.northing, longitude, latitude)
    values = field.sample(longitude, latitude, field.level[:, None, None])
    return Field(values, field.level, frame.northing, frame.easting)


def _crop(field: Field, region: Region) -> Field:
    """End a field at the region's edges, so that it continues with its values there."""
    northing, easting = (
        np.unique(np.clip(nodes, low, high))
        for nodes, (low, high) in ((field.northing, region[2:]), (field.easting, region[:2]))
    )
    return field.on((field.level, northing, easting))


def _from_points(name: str, table: pd.DataFrame, frame: Frame) -> Field:
    from scipy.interpolate import griddata
    from scipy.spatial import QhullError

    signs = {"depth": 1, "height": -1, "value": 1} if is_surface(name) else {"value": 1}
    column = next((column for column in signs if column in table), None)
    called = origin(table, "the table")
    if column is None:
        raise InputError(
            f"{name}: {called} needs a column named {' or '.join(signs)}. Name it with `columns`."
        )
    values = signs[column] * table[column].to_numpy(float)
    points = np.column_stack(locate(table, frame.crs, profile=frame.profile))
    if not (np.isfinite(values).all() and np.isfinite(points).all()):
        raise InputError(f"{name}: {called} has rows without a number. Fill or remove them.")
    if frame.profile:
        line = xr.DataArray(values, coords=[("easting", points[:, 0])])
        return _from_grid(name, line, frame)
    _check_cover(name, points[:, 0], points[:, 1], frame.easting, frame.northing)
    nodes = tuple(np.meshgrid(frame.easting, frame.northing))
    try:
        inside = griddata(points, values, nodes, method="linear")
    except QhullError:
        raise InputError(
            f"{name}: the points of {called} lie on one line. Give points over an area, or a grid."
        ) from None
    filled = np.where(np.isnan(inside), griddata(points, values, nodes, method="nearest"), inside)
    return Field(filled[None], np.zeros(1), frame.northing, frame.easting)


def _check_cover(name: str, x: Floats, y: Floats, model_x: Floats, model_y: Floats) -> None:
    cover = 1.0
    for nodes, wanted in ((x, model_x), (y, model_y)):
        if nodes.size > 1:
            cover *= np.mean((wanted >= nodes.min()) & (wanted <= nodes.max()))
    if cover == 0:
        raise InputError(
            f"{name} lies wholly outside the model's region. Check its units and coordinate system."
        )
    if cover < 0.5:
        warn(f"{name} covers {cover:.0%} of the region; its edge values fill the rest.")
