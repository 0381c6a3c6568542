"""A quantity given on nodes, and linear or a cubic spline between them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from crustfit.arrays import Floats, Ints
from crustfit.model.basis import node_weights, through

Axes = tuple[Floats, Floats, Floats]


@dataclass(frozen=True, eq=False)
class Field:
    """Values on (level, northing, easting) nodes, continued unchanged beyond the outer ones.

    A level is a fraction of the way from a layer's top (0) to its bottom (1). Axes ascend and need
    not be evenly spaced. The field is constant along an axis that has a single node. The values
    of a `smooth` field are the coefficients of cubic B-splines.
    """

    values: Floats
    level: Floats
    northing: Floats
    easting: Floats
    smooth: bool = False

    def __post_init__(self) -> None:
        for name in ("values", "level", "northing", "easting"):
            array = np.array(getattr(self, name), dtype=float, order="C")
            array.flags.writeable = False
            object.__setattr__(self, name, array)

    @classmethod
    def constant(cls, value: float) -> "Field":
        return cls(np.full((1, 1, 1), value), np.zeros(1), np.zeros(1), np.zeros(1))

    @classmethod
    def from_levels(cls, maps: Sequence["Field"]) -> "Field":
        """Stack maps at even steps from a layer's top to its bottom."""
        axes = shared_axes([field.axes for field in maps])
        values = np.concatenate([field.on(axes).values for field in maps])
        return cls(values, np.linspace(0, 1, len(maps)), *axes[1:])

    @property
    def axes(self) -> Axes:
        return self.level, self.northing, self.easting

    @property
    def spacing(self) -> float:
        """The mean distance between nodes along the finer map axis; infinite if it has none."""
        varying = (nodes for nodes in self.axes[1:] if nodes.size > 1)
        return min((float(np.ptp(nodes)) / (nodes.size - 1) for nodes in varying), default=np.inf)

    def with_values(self, values: Floats) -> "Field":
        return replace(self, values=values.reshape(self.values.shape))

    def smoothed(self) -> "Field":
        """The cubic spline through a linear field's values at its nodes."""
        if self.smooth:
            return self
        values = self.values
        for axis, nodes in enumerate(self.axes):
            values = through(nodes, values, axis) if nodes.size > 2 else values
        return replace(self, values=values, smooth=True)

    def on(self, axes: Axes) -> "Field":
        """The field at other nodes."""
        level, northing, easting = axes
        linear = Field(self.sample(easting, northing[:, None], level[:, None, None]), *axes)
        return linear.smoothed() if self.smooth else linear

    def sample(self, easting: ArrayLike, northing: ArrayLike, level: ArrayLike = 0.0) -> Floats:
        return self._sum(self._corners(easting, northing, level), easting, northing, level)

    def weights(
        self, easting: ArrayLike, northing: ArrayLike, level: ArrayLike = 0.0
    ) -> sparse.csr_array:
        """The matrix that takes the node values to the values at these points."""
        points = np.broadcast(easting, northing, level)
        corners = list(self._corners(easting, northing, level))
        indices, weights = (
            np.stack([np.broadcast_to(part, points.shape) for part in parts], axis=-1).ravel()
            for parts in zip(*corners, strict=True)
        )
        starts = np.arange(points.size + 1) * len(corners)
        return sparse.csr_array((weights, indices, starts), shape=(points.size, self.values.size))

    def level_slope(self, easting: ArrayLike, northing: ArrayLike, level: ArrayLike) -> Floats:
        """The derivative with respect to level."""
        return self._sum(
            self._corners(easting, northing, level, slope=True), easting, northing, level
        )

    def _sum(self, corners: Iterator[tuple[Ints, Floats]], *points: ArrayLike) -> Floats:
        total = np.zeros(np.broadcast(*points).shape)
        for index, weight in corners:
            total += weight * self.values.ravel()[index]
        return total

    def _corners(
        self, easting: ArrayLike, northing: ArrayLike, level: ArrayLike, *, slope: bool = False
    ) -> Iterator[tuple[Ints, Floats]]:
        _, rows, columns = self.values.shape
        for (k, wk), (j, wj), (i, wi) in product(
            node_weights(self.level, level, self.smooth, slope=slope),
            node_weights(self.northing, northing, self.smooth),
            node_weights(self.easting, easting, self.smooth),
        ):
            yield (k * rows + j) * columns + i, wk * wj * wi


def shared_axes(all_axes: Sequence[Axes]) -> Axes:
    """Nodes on which any sum of fields with these axes is exact."""
    level, northing, easting = (merge_nodes(nodes) for nodes in zip(*all_axes, strict=True))
    return level, northing, easting


def merge_nodes(axes: Sequence[Floats]) -> Floats:
    varying = [nodes for nodes in axes if nodes.size > 1]
    if not varying:
        return np.zeros(1)
    nodes = np.sort(np.concatenate(varying))
    distinct = np.diff(nodes, prepend=-np.inf) > 1e-9 * np.ptp(nodes)
    return nodes[distinct]
