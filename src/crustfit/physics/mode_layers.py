"""Turn columns of a model into stacks of uniform sublayers.

Each layer is cut into slices, and each slice into two sublayers that take the values at 1/6 and 5/6
of it. That keeps the slice's gradient as well as its mean, which values at their middles would not.
"""

from dataclasses import dataclass

import numpy as np

from crustfit.arrays import Floats
from crustfit.model.crust import CrustModel
from crustfit.model.field import merge_nodes
from crustfit.model.sampled import Sampled
from crustfit.model.view import ModelView

_KINDS = ("vp", "vs", "density")
# The most that a property changes across a slice, and its thickness in shortest wavelengths.
_CHANGE, _WAVELENGTHS = 0.04, 0.25
_HALVINGS = 24
# On a sphere the mantle is followed down this many m for each s of period, or to the core.
_REACH, _CORE = 18e3, 2.9e6


@dataclass(frozen=True, eq=False)
class Division:
    """For each layer, its sublayers' shares of its thickness and the levels of their values.

    `below` holds the thicknesses of sublayers under the base, the half-space's 0 last.
    """

    shares: list[Floats]
    levels: list[Floats]
    below: Floats


def divide(model: CrustModel, places: Floats, periods: Floats, highest_mode: int) -> Division:
    """One division that serves every column.

    Slices come from halving, so a small change of the model seldom moves them.
    """
    view, at = ModelView(model), (places[:, :1], places[:, 1:])
    tops = [top.values for top in view.tops(*at)]
    ground = tops[int(model.layers[0].water)]
    # A mode that reaches a depth varies on a scale in proportion to it.
    growth = 1 / (2 + highest_mode)
    shares, levels = [], []
    for layer in range(len(model.layers)):
        profiles = [view.profile(layer, kind) for kind in _KINDS]
        # Flattening gives a gradient even to a uniform layer.
        if model.crs is None and not any(degree for _, degree in profiles):
            shares.append(np.ones(1))
            levels.append(np.full(1, 0.5))
            continue
        edges, thickness = (
            merge_nodes([nodes for nodes, _ in profiles]),
            tops[layer + 1] - tops[layer],
        )
        for _ in range(_HALVINGS):
            vp, vs, density = (view.at_level(layer, kind, *at, edges).values for kind in _KINDS)
            speed = np.maximum(vp if model.layers[layer].water else vs, 1.0)
            change = np.abs(np.diff(np.log(np.maximum([vp, speed, density], 1.0))))
            widest = np.maximum(
                _WAVELENGTHS * periods.min() * speed[:, :-1],
                growth * (tops[layer] + edges[:-1] * thickness - ground),
            )
            coarse = (change.max(axis=0) > _CHANGE) | (thickness * np.diff(edges) > widest)
            if not coarse.any():
                break
            edges = np.union1d(edges, (edges[:-1] + np.diff(edges) / 2)[coarse.any(axis=0)])
        shares.append(np.repeat(np.diff(edges) / 2, 2))
        levels.append((edges[:-1, None] + np.diff(edges)[:, None] * [1 / 6, 5 / 6]).ravel())
    below = np.zeros(0)
    if model.crs is not None:
        # Measured from the base, which no step of an inversion moves.
        first = max(model.base, _REACH * periods.min() / 100)
        count = np.log1p(min(_REACH * periods.max(), _CORE) / first) / np.log1p(growth / 3)
        below = first * np.diff((1 + growth / 3) ** np.arange(int(count) + 2))
    return Division(shares, levels, np.append(below, 0.0))


def sublayers(view: ModelView, places: Floats, division: Division) -> Sampled:
    """``[column, sublayer, (thickness, vp, vs, density)]``, down to the half-space."""
    at = places[:, :1], places[:, 1:]
    tops, last = view.tops(*at), len(division.levels) - 1
    thicknesses = [(tops[j + 1] - tops[j]) * share for j, share in enumerate(division.shares)]
    thicknesses.append(Sampled.fixed(np.tile(division.below, (len(places), 1)), view.size))
    levels = [*enumerate(division.levels), (last, np.ones(division.below.size))]
    parts = [
        part
        for thickness, (layer, level) in zip(thicknesses, levels, strict=True)
        for part in (thickness, *(view.at_level(layer, kind, *at, level) for kind in _KINDS))
    ]
    starts = np.cumsum([0, *(part.values.size for part in parts)])
    rows = [
        start + np.arange(part.values.size).reshape(part.values.shape)
        for start, part in zip(starts, parts, strict=False)
    ]
    order = np.stack([np.hstack(rows[kind::4]) for kind in range(4)], axis=-1)
    return Sampled.concatenate([Sampled(part.values.ravel(), part.derivative) for part in parts])[
        order
    ]
