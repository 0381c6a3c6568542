"""Rays through a model: pack it for the kernels, and chain their derivatives to its nodes."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from crustfit.arrays import Floats, Ints
from crustfit.coordinates import curvature, ground_distance, heading
from crustfit.kernels.rays.medium import Medium
from crustfit.kernels.rays.route import Phases
from crustfit.kernels.rays.sensitivity import COLUMNS
from crustfit.kernels.rays.trace import trace
from crustfit.model.anisotropy import squared_stretch
from crustfit.model.basis import cell_cubics
from crustfit.model.crust import CrustModel
from crustfit.model.field import Field, shared_axes
from crustfit.model.sampled import Sampled
from crustfit.model.view import ModelView
from crustfit.parallel import map_chunks
from crustfit.physics.phases import WAVES

_SHOWN_RAYS, _SHOWN_POINTS = 2000, 24


class Traced(NamedTuple):
    """Traveltimes, their gradients [ray, (east, north, down)] at the source, and some paths."""

    times: Sampled
    by_source: Floats
    paths: pd.DataFrame


@dataclass(frozen=True, eq=False)
class Rays:
    """Wanted rays: `ends` is [ray, end, (easting, northing, depth)]; `phase` indexes `phases`."""

    ends: Floats
    phase: Ints
    phases: Phases
    tolerance: float

    def trace(self, view: ModelView, *, whole: bool = False) -> Traced:
        """Times between the ends, or the ground beneath them; NaN where there is no ray.

        The paths are just enough for a figure, unless they are wanted `whole`.
        """
        model = view.model
        medium, frames = _pack(model), self._frames(model)
        # Multiples of the golden ratio keep no step with the order of the picks.
        shown = np.arange(len(self.ends)) * 0.618034 % 1 < _SHOWN_RAYS / len(self.ends)

        def work(chunk: slice) -> tuple[Sampled, Floats, Floats]:
            times, by_source, rows = trace(
                medium,
                self.phases,
                self.ends[chunk],
                frames[chunk],
                self.phase[chunk],
                self.tolerance,
            )
            sampled = Sampled(times, _chain(view, rows, frames[chunk, 1]))
            rows[:, 0] += chunk.start
            points = rows[:, :5]
            return (
                sampled,
                by_source,
                points if whole else _thinned(points[shown[rows[:, 0].astype(int)]]),
            )

        times, by_source, points = zip(*map_chunks(work, len(self.ends), largest=256), strict=True)
        paths = pd.DataFrame(np.concatenate(points), columns=COLUMNS[:5]).astype({"ray": int})
        wave, layer = np.divmod(paths["layer"].to_numpy(int), len(model.layers))
        paths["layer"] = pd.Categorical.from_codes(layer, model.names)
        paths.insert(2, "wave", pd.Categorical.from_codes(wave, WAVES))
        return Traced(Sampled.concatenate(times), np.concatenate(by_source), paths)

    def _frames(self, model: CrustModel) -> Floats:
        """For each ray, true distance over distance on the map, and the azimuth of north there."""
        start, end = ((self.ends[:, n, 0], self.ends[:, n, 1]) for n in range(2))
        mapped, true = (ground_distance(crs, start, end) for crs in (None, model.crs))
        stretch = np.divide(true, mapped, out=np.ones_like(mapped), where=mapped > 1)
        return np.column_stack(
            [stretch, heading(None, start, end) - heading(model.crs, start, end)]
        )


def _thinned(points: Floats) -> Floats:
    """About `_SHOWN_POINTS` of each ray's points, with the ends of all its legs."""
    ray = points[:, 0].astype(int)
    stride = 1 + np.bincount(ray)[ray] // _SHOWN_POINTS
    edge = (np.diff(points[:, :2], axis=0, prepend=-1, append=-1) != 0).any(axis=1)
    return points[edge[1:] | edge[:-1] | (np.arange(ray.size) % stride == 0)].round(2)


def _pack(model: CrustModel) -> Medium:
    def each(kind: str, default: float) -> list[Field]:
        return [fields.get(f"{name}.{kind}", Field.constant(default)) for name in model.names]

    fields = model.fields
    tops, vp = ([model.field(f"{name}.{kind}") for name in model.names] for kind in ("top", "vp"))
    shear = [_shear(model, layer) for layer in range(len(tops))]
    speeds, others = vp + shear, each("anisotropy", 0) + each("vp_vs", 1)
    arrays: list[Floats] = []
    layout, start = [], 0
    for field in tops + speeds + others:
        smooth = field.smooth and max(field.values.shape) > 2
        parts = [field.values.ravel(), *(_packed_axis(nodes, smooth) for nodes in field.axes)]
        starts = start + np.cumsum([0, *map(len, parts)])
        layout.append([start, *np.column_stack([starts[1:4], field.values.shape]).ravel(), smooth])
        arrays, start = arrays + parts, starts[-1]
    spacing = [
        min(field.spacing for field in (speed, other, *tops[n % len(tops) :][:2]))
        for n, (speed, other) in enumerate(zip(speeds, others, strict=True))
    ]
    isotropic = all(layer.anisotropy is None for layer in model.layers)
    return Medium(
        numbers=np.concatenate(arrays),
        layout=np.array(layout, dtype=np.int64),
        spacing=np.array(spacing),
        layers=len(tops),
        base=model.base,
        water=bool(model.layers[0].water),
        curvature=curvature(model.crs),
        stretch=1.0,
        turn=(1.0, 0.0),
        planar=isotropic and all(field.northing.size == 1 for field in tops + speeds + others),
    )


def _shear(model: CrustModel, layer: int) -> Field:
    """A layer's Vs, or its Vp where it has none. A tied Vs is taken at nodes close in depth."""
    name, view = model.names[layer], ModelView(model)
    if model.tie(f"{name}.vs") is None:
        return model.fields.get(f"{name}.vs") or model.field(f"{name}.vp")
    fields = view.behind(layer, "vs")
    level, northing, easting = shared_axes([field.axes for field in fields])
    steps = np.arange(level.size)
    level = np.interp(np.linspace(0, steps[-1], steps[-1] * -(-24 // level.size) + 1), steps, level)
    values = view.at_level(layer, "vs", easting, northing[:, None], level[:, None, None]).values
    linear = Field(values, level, northing, easting)
    return linear.smoothed() if fields[0].smooth else linear


def _packed_axis(nodes: Floats, smooth: bool) -> Floats:
    gaps = np.diff(nodes)
    if not gaps.size:
        return nodes
    cubics = cell_cubics(nodes).ravel() if smooth else np.zeros(0)
    return np.concatenate([nodes, 1 / gaps, [1 / gaps.mean()], cubics])


def _chain(view: ModelView, rows: Floats, north: Floats) -> sparse.csr_array:
    count = north.size
    total = sparse.csr_array((count, view.size))
    for carrier in np.unique(rows[:, 1]).astype(int) if view.size else ():
        ray, _, x, y, _, level, *slopes = rows[rows[:, 1] == carrier].T
        shear, layer = divmod(carrier, len(view.model.layers))
        speed = view.at_level(layer, "vs" if shear else "vp", x, y, level)
        sampled = [speed, *view.tops(x, y)[layer : layer + 2]]
        if not shear and view.model.layers[layer].anisotropy is not None:
            east, ahead = np.diff(x, append=0), np.diff(y, append=0)
            azimuth = np.degrees(np.arctan2(east, ahead)) - north[ray.astype(int)]
            stretch = squared_stretch(*view.anisotropy(layer, x + east / 2, y + ahead / 2), azimuth)
            sampled.append(stretch * (east**2 + ahead**2))
        starts = np.searchsorted(ray, np.arange(count + 1))
        for slope, part in zip(slopes, sampled, strict=False):
            by_ray = sparse.csr_array((slope, np.arange(ray.size), starts), (count, ray.size))
            total = total + by_ray @ part.derivative
    return total
