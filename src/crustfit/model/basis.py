"""The weights of an axis' nodes at a position: linear, or those of natural cubic B-splines."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from crustfit.arrays import Floats, Ints


def node_weights(
    nodes: Floats, position: ArrayLike, smooth: bool, *, slope: bool = False
) -> list[tuple[Ints, Floats]]:
    """The nodes that count at each position, with their weights or those weights' derivatives."""
    if nodes.size == 1:
        return [(np.zeros((), dtype=np.int64), np.array(0.0 if slope else 1.0))]
    clipped = np.clip(position, nodes[0], nodes[-1])
    cell = np.minimum(np.searchsorted(nodes, clipped, side="right") - 1, nodes.size - 2)
    width = nodes[cell + 1] - nodes[cell]
    t = (clipped - nodes[cell]) / width
    if not smooth or nodes.size == 2:
        return (
            [(cell, -1 / width), (cell + 1, 1 / width)] if slope else [(cell, 1 - t), (cell + 1, t)]
        )
    found = []
    for slot, cubics in enumerate(cell_cubics(nodes).transpose(1, 2, 0)):
        a, b, c, d = cubics[:, cell]
        weight = (b + t * (2 * c + 3 * t * d)) / width if slope else a + t * (b + t * (c + t * d))
        found.append((np.clip(cell - 1 + slot, 0, nodes.size - 1), weight))
    return found


def cell_cubics(nodes: Floats) -> Floats:
    """[cell, slot, power]: the weight of node ``cell - 1 + slot``, as a cubic across the cell.

    The knots are the nodes. The spline has no curvature at its ends, where it equals the outer
    coefficients, and it never leaves the range of its coefficients.
    """
    return _cubics(nodes.tobytes())


@lru_cache(maxsize=256)
def _cubics(packed: bytes) -> Floats:
    from scipy.interpolate import BSpline

    gaps = np.diff(np.frombuffer(packed))
    knots = np.cumsum([0, *np.pad(gaps, 3, mode="symmetric")])
    shares = np.array([0.1, 0.4, 0.6, 0.9])
    points = knots[3:-4, None] + gaps[:, None] * shares
    values = BSpline.design_matrix(points.ravel(), knots, 3).data.reshape(-1, 4, 4)
    cubics = np.linalg.solve(np.vander(shares, increasing=True), values).transpose(0, 2, 1).copy()
    # The coefficient beyond each end is the mirror image of the second: 2 c[0] - c[1].
    for cell, beyond, outer, inner in ((0, 0, 1, 2), (-1, 3, 2, 1)):
        cubics[cell, outer] += 2 * cubics[cell, beyond]
        cubics[cell, inner] -= cubics[cell, beyond]
        cubics[cell, beyond] = 0
    return cubics


def sampling(nodes: Floats, positions: Floats, smooth: bool) -> sparse.csr_array:
    """The matrix from an axis' coefficients to the values at some positions."""
    rows = np.arange(positions.size)
    total = sparse.csr_array((rows.size, nodes.size))
    for index, weight in node_weights(nodes, positions, smooth):
        _, index, weight = np.broadcast_arrays(rows, index, weight)
        total += sparse.csr_array((weight, (rows, index)), shape=total.shape)
    return total


def through(nodes: Floats, values: Floats, axis: int = 0) -> Floats:
    """The coefficients of the spline that has these values at the nodes."""
    from scipy.sparse.linalg import splu

    moved = np.moveaxis(values, axis, 0)
    solved = splu(sampling(nodes, nodes, True).tocsc()).solve(moved.reshape(nodes.size, -1))
    return np.moveaxis(solved.reshape(moved.shape), 0, axis)


def conversion(nodes: Floats, others: Floats, smooth: bool) -> sparse.csr_array | Floats:
    """The matrix from values at the nodes to the coefficients on `others`, which include them."""
    if not smooth:
        return sampling(nodes, others, smooth)
    return through(others, sampling(nodes, others, smooth) @ through(nodes, np.eye(nodes.size)))
