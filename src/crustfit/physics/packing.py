"""A model as the ray kernels read it."""

from functools import lru_cache

import numpy as np

from crustfit.arrays import Floats
from crustfit.coordinates import curvature
from crustfit.kernels.rays.medium import Medium
from crustfit.model.basis import cell_cubics
from crustfit.model.crust import CrustModel
from crustfit.model.field import Field, shared_axes
from crustfit.model.view import ModelView


@lru_cache(maxsize=1)
def pack_model(model: CrustModel) -> Medium:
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
