"""Patterns to add to a field, as functions of position."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple

import numpy as np

from crustfit.arrays import Floats
from crustfit.errors import InputError
from crustfit.model.crust import CrustModel
from crustfit.model.layer import Layer, Map, is_surface

_NODES_TO_A_CELL = 6


class Scales(NamedTuple):
    """In m, across and down: the node steps that hold a pattern, and the windows that judge it."""

    step: float
    window: float
    vertical_step: float | None
    vertical_window: float | None

    @classmethod
    def of_cells(cls, size: float, thickness: float | None, gap: float, below: float) -> "Scales":
        if thickness is None:
            return cls(size / _NODES_TO_A_CELL, size + gap, None, None)
        steps = size / _NODES_TO_A_CELL, thickness / _NODES_TO_A_CELL
        return cls(steps[0], size + gap, steps[1], thickness + below)


@dataclass(frozen=True, eq=False)
class Checkerboard:
    """Cells of plus and minus `amplitude`, from the region's south-west corner and its highest top.

    Parameters
    ----------
    field
        A free field such as ``"crust.vp"`` or ``"mantle.top"``, or a property such as ``"vp"`` for
        every layer in which it is free.
    amplitude
        In the field's unit. It holds over the middle third of a cell, and falls to 0 at the edges.
    size, gap
        The width of a cell and of the space between two, in m.
    thickness, vertical_gap
        The same in depth. Without a thickness the cells reach through the layer.
    """

    field: str
    _: KW_ONLY
    amplitude: float
    size: float
    gap: float = 0.0
    thickness: float | None = None
    vertical_gap: float = 0.0

    def __post_init__(self) -> None:
        _check(self, size=self.size, thickness=self.thickness)
        if not (0 <= self.gap < np.inf and 0 <= self.vertical_gap < np.inf):
            raise InputError("A gap cannot be negative.")
        if self.vertical_gap and self.thickness is None:
            raise InputError("A vertical gap needs cells of some thickness. Give `thickness`.")

    def scales(self, model: CrustModel) -> Scales:
        return Scales.of_cells(self.size, self.thickness, self.gap, self.vertical_gap)

    def shape(self, model: CrustModel, easting: Floats, northing: Floats, depth: Floats) -> Floats:
        shape = _alternating(easting - model.region[0], self.size, self.gap)
        if not model.profile:
            shape = shape * _alternating(northing - model.region[2], self.size, self.gap)
        if self.thickness is None:
            return shape
        highest = model.field(f"{model.names[0]}.top").values.min()
        return shape * _alternating(depth - highest, self.thickness, self.vertical_gap)


@dataclass(frozen=True, eq=False)
class Spikes:
    """Lone cells like those of a `Checkerboard`, of plus and minus `amplitude` in turn.

    Each of `at` is a centre in m: its easting, its northing unless the model is a profile, and its
    depth if the cells have a `thickness`.
    """

    field: str
    _: KW_ONLY
    amplitude: float
    at: Sequence[Sequence[float]]
    size: float
    thickness: float | None = None

    def __post_init__(self) -> None:
        _check(self, size=self.size, thickness=self.thickness)
        if not len(self.at):
            raise InputError("There is no spike. Give the centre of one as `at`.")

    def scales(self, model: CrustModel) -> Scales:
        return Scales.of_cells(self.size, self.thickness, self.size, self.thickness or 0.0)

    def shape(self, model: CrustModel, easting: Floats, northing: Floats, depth: Floats) -> Floats:
        axes = {"easting": (easting, self.size)}
        if not model.profile:
            axes["northing"] = northing, self.size
        if self.thickness is not None:
            axes["depth"] = depth, self.thickness
        total = np.zeros(np.broadcast(easting, northing, depth).shape)
        for index, centre in enumerate(self.at):
            cell = np.array((-1.0) ** index)
            for middle, (x, size) in zip(_place(centre, *axes), axes.values(), strict=True):
                cell = cell * _cell((x - middle) / size + 0.5)
            total += cell
        return total


@dataclass(frozen=True, eq=False)
class Step:
    """A step from minus to plus `amplitude`, across a line on the map or a surface in a layer.

    Parameters
    ----------
    field, amplitude
        As for a `Checkerboard`. The whole step is twice the amplitude.
    through, strike
        A point of the line in m (on a profile, its easting alone), and the line's direction in
        degrees from the grid's north. Plus is to its right. By default it halves the region.
    depth
        Makes the step one in depth, with plus below this surface: a depth in m, a grid or a table;
        or a pair of them, for the left and the right of the line.
    width, thickness
        The distances in m over which the step is spread, across the line and in depth. By default
        they are 1/25 of the region's length and 1/40 of the base's depth.
    """

    field: str
    _: KW_ONLY
    amplitude: float
    through: Sequence[float] | None = None
    strike: float = 0.0
    depth: Map | tuple[Map, Map] | None = None
    width: float | None = None
    thickness: float | None = None

    def __post_init__(self) -> None:
        _check(self, width=self.width, thickness=self.thickness)
        if not np.isfinite(self.strike):
            raise InputError("strike must be a number of degrees.")
        if self.depth is None and self.thickness is not None:
            raise InputError("Only a step in depth has a thickness. Give its `depth`.")
        if self.depth is not None and is_surface(self.field):
            raise InputError(f"{self.field} is a surface, so its step takes no `depth`.")
        if isinstance(self.depth, Sequence) and len(self.depth) != 2:
            raise InputError("Give one `depth`, or two: for the left and the right of the line.")

    def scales(self, model: CrustModel) -> Scales:
        west, east, south, north = model.region
        width = self.width or max(east - west, north - south) / 25
        if self.depth is None:
            return Scales(width / 4, 2 * width, None, None)
        thickness = self.thickness or abs(model.base) / 40
        return Scales(width / 4, 2 * width, thickness / 2, 4 * thickness)

    def shape(self, model: CrustModel, easting: Floats, northing: Floats, depth: Floats) -> Floats:
        x, y = np.reshape(model.region, (2, 2)).mean(axis=1)
        if model.profile and self.strike % 180:
            raise InputError("A step crosses a profile at right angles. Leave out `strike`.")
        if self.through is not None:
            x, y, *_ = *_place(self.through, *["easting", "northing"][: 2 - model.profile]), 0.0
        angle, scales = np.radians(self.strike), self.scales(model)
        right = (easting - x) * np.cos(angle) - (northing - y) * np.sin(angle)
        side = _ramp(right / (4 * scales.step))
        if self.depth is None or scales.vertical_step is None:
            return side
        maps = self.depth if isinstance(self.depth, Sequence) else [self.depth] * 2
        first, second = (_surface(model, given, easting, northing) for given in maps)
        surface = first + (second - first) * (side + 1) / 2
        return _ramp((depth - surface) / (2 * scales.vertical_step))


Pattern = Checkerboard | Spikes | Step


def _check(pattern: Pattern, **lengths: float | None) -> None:
    if not (pattern.amplitude and np.isfinite(pattern.amplitude)):
        raise InputError("amplitude must be a number other than 0.")
    for key, length in lengths.items():
        if length is not None and not 0 < length < np.inf:
            raise InputError(f"{key} = {length:g} must be positive.")
    if pattern.thickness is not None and is_surface(pattern.field):
        raise InputError(f"{pattern.field} is a surface, so its pattern takes no `thickness`.")


def _place(given: Sequence[float], *axes: str) -> Floats:
    place = np.atleast_1d(np.asarray(given, dtype=float))
    if place.shape != (len(axes),) or not np.isfinite(place).all():
        raise InputError(
            f"{place.tolist()} is not a place for this pattern. Give its {', '.join(axes)}; a "
            "spike has a depth only if it has a `thickness`."
        )
    return place


def _cell(across: Floats) -> Floats:
    """1 over the middle third of 0 to 1, and 0 outside."""
    return np.sin(np.pi / 2 * np.clip(3 * np.minimum(across, 1 - across), 0, 1))


def _alternating(distance: Floats, size: float, gap: float) -> Floats:
    number, within = np.divmod(distance, size + gap)
    return (1 - 2 * (number % 2)) * _cell(within / size)


def _ramp(across: Floats) -> Floats:
    return np.sin(np.pi * np.clip(across, -0.5, 0.5))


def _surface(model: CrustModel, given: Map, easting: Floats, northing: Floats) -> Floats:
    """A map, read as a layer's top would be."""
    region = model.region[:2] if model.profile else model.region
    layers = [Layer("step", top=given)]
    held = CrustModel(region=region, spacing=model.spacing, base=1e7, layers=layers, crs=model.crs)
    return held.sample("step.top", easting, northing)
