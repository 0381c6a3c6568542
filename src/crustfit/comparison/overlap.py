"""The cells that two models share, in the first one's frame."""

from dataclasses import dataclass

import numpy as np
import pyproj

from crustfit.arrays import Floats, Mask
from crustfit.comparison.sides import Side
from crustfit.coordinates import Region, transform
from crustfit.errors import InputError
from crustfit.model.crust import CrustModel

_ALONG, _DOWN = 150, 60  # cells, unless a spacing is given
_MOST_CELLS = 20_000_000


@dataclass(frozen=True, eq=False)
class Overlap:
    """Cells' centres, their `sizes` in depth, northing and easting, and the columns `inside` both.

    A profile has one row, 1 m wide, so that its volumes are areas.
    """

    crs: pyproj.CRS | None
    depth: Floats
    northing: Floats
    easting: Floats
    sizes: tuple[float, float, float]
    inside: Mask

    @property
    def cell(self) -> float:
        return float(np.prod(self.sizes))

    def places(self, model: CrustModel) -> tuple[Floats, Floats]:
        """Easting and northing of every column, in a model's own frame."""
        return _moved(self.crs, model.crs, *np.meshgrid(self.easting, self.northing))

    def sample(self, side: Side, name: str) -> Floats:
        """A map of one of a model's fields."""
        try:
            values = side.model.sample(name, *self.places(side.model))
        except InputError as error:
            raise InputError(f"{side.letter} ({side.name}): {error}") from None
        return np.where(self.inside, values, np.nan)


def find_overlap(a: Side, b: Side, spacing: float | None, depth_spacing: float | None) -> Overlap:
    one, other = a.model, b.model
    if (one.crs is None) != (other.crs is None):
        has, lacks = (b, a) if one.crs is None else (a, b)
        raise InputError(
            f"{has.letter} ({has.name}) has a coordinate system and {lacks.letter} ({lacks.name}) "
            f"has none, so their places cannot be matched. Give {lacks.letter} its crs."
        )
    if other.profile and not one.profile:
        raise InputError("B is a profile, so they can be compared along it only. Name it first.")
    apart = InputError(
        f"The models do not overlap: A covers {_words(one)}, and B {_words(other)}. Check their "
        "regions and coordinate systems."
    )
    west, east, south, north = _shared_box(one, other)
    if west >= east or south >= north:
        raise apart
    longest = max(east - west, north - south)
    spacing = spacing or max(min(one.spacing, other.spacing), longest / _ALONG)
    surfaces = [model.field(f"{model.names[0]}.top").values.min() for model in (one, other)]
    top, base = float(max(surfaces)), min(one.base, other.base)
    if top >= base:
        raise InputError("The models share no depths. Check their tops and their bases.")
    spans = base - top, north - south, east - west
    steps = depth_spacing or spans[0] / _DOWN, spacing, spacing
    counts = [max(3, round(span / step)) for span, step in zip(spans, steps, strict=True)]
    if one.profile:
        counts[1], south, north = 1, -0.5, 0.5
    if (cells := np.prod(counts, dtype=float)) > _MOST_CELLS:
        raise InputError(
            f"A spacing of {spacing:g} m, and {steps[0]:g} m in depth, makes {cells:.2g} cells. "
            "Widen them; they are in metres."
        )
    ends = (top, base), (south, north), (west, east)
    dz, dy, dx = ((high - low) / count for (low, high), count in zip(ends, counts, strict=True))
    depth, northing, easting = (
        low + step * (np.arange(count) + 0.5)
        for (low, _), step, count in zip(ends, (dz, dy, dx), counts, strict=True)
    )
    x, y = _moved(one.crs, other.crs, *np.meshgrid(easting, northing))
    west, east, south, north = other.region
    inside = (west <= x) & (x <= east) & (south <= y) & (y <= north)
    if not inside.any():
        raise apart
    return Overlap(one.crs, depth, northing, easting, (dz, dy, dx), inside)


def _shared_box(one: CrustModel, other: CrustModel) -> Region:
    west, east, south, north = other.region
    net = np.meshgrid(np.linspace(west, east, 21), np.linspace(south, north, 21))
    x, y = _moved(other.crs, one.crs, *net)
    west, east, south, north = one.region
    if not np.isfinite([x, y]).all():  # the other reaches beyond this projection
        return west, east, south, north
    return max(west, x.min()), min(east, x.max()), max(south, y.min()), min(north, y.max())


def _moved(
    source: pyproj.CRS | None, target: pyproj.CRS | None, x: Floats, y: Floats
) -> tuple[Floats, Floats]:
    if source is None or target is None or source == target:
        return x, y
    return transform(source, target, x, y)


def _words(model: CrustModel) -> str:
    west, east, south, north = (f"{edge / 1e3:.6g}" for edge in model.region)
    across = "" if model.profile else f", northing {south} to {north} km"
    system = f" in {model.crs.name}" if model.crs and model.crs.name != "unknown" else ""
    return f"easting {west} to {east} km{across}{system}"
