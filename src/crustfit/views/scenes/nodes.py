"""The nodes on which a model's layers and surfaces are exported."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from math import ceil, prod

import numpy as np

from crustfit.arrays import Floats
from crustfit.errors import warn
from crustfit.model.crust import CrustModel
from crustfit.model.field import Axes, Field, merge_nodes
from crustfit.model.layer import PROPERTIES
from crustfit.model.view import ModelView

_CURVE_STEPS = 4  # straight steps for each cell of a curve
_PINCH_CELLS = 128  # at least, along each axis of a layer that pinches out
_TOUCHING = 1e-6  # m


def layer_nodes(model: CrustModel, index: int, more: Sequence[Field] = ()) -> Axes:
    """Levels, northings and eastings: every node of a layer's fields and of its two surfaces."""
    name = model.names[index]
    own = [field for key, field in model.fields.items() if key.startswith(f"{name}.")]
    plan = surface_nodes(model, range(len(model.layers))[index : index + 2], [*own, *more])
    levels = [np.array([0.0, 1.0]), *(field.level for field in more)]
    for kind in PROPERTIES:
        if model.has(f"{name}.{kind}"):
            breaks, degree = ModelView(model).profile(index, kind)
            levels.append(_divided(breaks, _CURVE_STEPS if degree > 1 else 1))
    return merge_nodes(levels), *plan


def surface_nodes(
    model: CrustModel, layers: Sequence[int], more: Sequence[Field] = ()
) -> tuple[Floats, Floats]:
    """Northings and eastings for the tops of some layers, and for any top that they may meet."""
    every = [model.field(f"{name}.top") for name in model.names]
    upper, lower = every[layers[0]], every[layers[-1]]
    # Water gives way to the next top, and any other top is held down by those above it.
    near = every[: max(layers[-1] + 1, 2 * model.layers[0].water)]
    least = min(upper.values.min(), lower.values.min())
    tops = [top for n, top in enumerate(near) if n >= layers[0] or top.values.max() > least]
    plan = map_nodes(model, [*tops, *more])
    given = [top.sample(plan[1], plan[0][:, None]) for top in tops]
    gaps = (below - above for above, below in combinations([*given, np.array(model.base)], 2))
    if not any(gap.min() < -_TOUCHING and gap.max() > _TOUCHING for gap in gaps):
        return plan
    # Tops cross between their nodes, and the kink is not along a row of them.
    northing, easting = (_divided(nodes, ceil(_PINCH_CELLS / (nodes.size - 1))) for nodes in plan)
    return plan[0] if model.profile else northing, easting


def map_nodes(model: CrustModel, fields: Sequence[Field]) -> tuple[Floats, Floats]:
    """The region's edges, and the fields' northings and eastings between them."""
    west, east, south, north = model.region
    found = []
    for axis, edges in ((1, np.array([south, north])), (2, np.array([west, east]))):
        curved = (field.smooth and field.axes[axis].size > 2 for field in fields)
        every = [
            _divided(field.axes[axis], _CURVE_STEPS if curve else 1)
            for field, curve in zip(fields, curved, strict=True)
        ]
        found.append(merge_nodes([edges, *(nodes.clip(*edges) for nodes in every)]))
    return found[0], found[1]


def thinned(grids: Mapping[str, Axes], most: int) -> dict[str, Axes]:
    """The same grids, with rows and columns left out evenly until they have `most` points."""
    count = _count(grids)
    kept, longest = dict(grids), max(nodes.size for axes in grids.values() for nodes in axes)
    while _count(kept) > most and longest > 2:
        longest = max(2, min(longest - 1, int(0.97 * longest)))
        kept = {
            name: (_some(level, longest), _some(northing, longest), _some(easting, longest))
            for name, (level, northing, easting) in grids.items()
        }
    if _count(kept) < count:
        warn(
            f"The model's grids have {count:,} points, and the limit is {most:,}. They are thinned "
            f"to {longest:,} nodes along each axis at most, so finer detail is lost. To keep it, "
            "raise max_points (--max-points)."
        )
    return kept


def _count(grids: Mapping[str, Axes]) -> int:
    return sum(prod(nodes.size for nodes in axes) for axes in grids.values())


def _some(nodes: Floats, count: int) -> Floats:
    return nodes[np.linspace(0, nodes.size - 1, min(count, nodes.size)).round().astype(int)]


def _divided(nodes: Floats, steps: int) -> Floats:
    return np.interp(np.arange(steps * (nodes.size - 1) + 1) / steps, np.arange(nodes.size), nodes)
