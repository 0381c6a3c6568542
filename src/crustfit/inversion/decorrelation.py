"""Errors that are alike at nearby places: remove their correlation, or measure it.

Each error is predicted from its nearest predecessors in a random order, and what cannot be
predicted is independent (Vecchia, 1988). That needs no grid, so gaps and scattered points work.
"""

from functools import cache
from itertools import product

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from crustfit.arrays import Floats, Ints
from crustfit.inversion.correlation import matern
from crustfit.parallel import map_chunks

_NEIGHBOURS = 24
_TRIED_ROWS = 1000
# A higher share would stake the fit on the detail between neighbours, which no model gets right.
_SHARES = (0.2, 0.4, 0.6, 0.75, 0.85, 0.92, 0.96)
# Twice the gain in log-likelihood that chance gives two more parameters once in 20,000 times.
_SIGNIFICANT = 20.0
_WORTH_A_MOVE = 2.0
# The Matern correlation is read from a table: Bessel functions would take most of the time.
_TABLE_END, _TABLE_SIZE = 12.0, 2**16


class Neighbours:
    """Points, each with the ones from which its error is predicted."""

    def __init__(self, points: Floats) -> None:
        self._points, self._tree, count = points, KDTree(points), len(points)
        order = np.random.default_rng(0).permutation(count)
        # A row is its neighbours, -1 where there are too few, and last the point itself.
        self._rows = np.full((count, _NEIGHBOURS + 1), -1)
        self._rows[:, -1] = np.arange(count)
        start = 1
        while start < count:
            stop = min(start + 1 + start // 4, count)
            asked = min(2 * _NEIGHBOURS, stop)
            near = KDTree(points[order[:stop]]).query(points[order[start:stop]], asked)[1]
            earlier = near < np.arange(start, stop)[:, None]
            first = np.argsort(~earlier, axis=1, kind="stable")[:, :_NEIGHBOURS]
            found = np.take_along_axis(np.where(earlier, order[near], -1), first, axis=1)
            self._rows[order[start:stop], : found.shape[1]] = found
            start = stop

    def whitening(self, length: float, share: float) -> sparse.csr_array:
        """The matrix that makes errors of unit variance independent."""

        def work(chunk: slice) -> Floats:
            return _weights(self._correlations(self._rows[chunk], length), share)

        count, width = self._rows.shape
        weights = np.concatenate(map_chunks(work, count, largest=2048))
        layout = weights.ravel(), self._rows.clip(0).ravel(), width * np.arange(count + 1)
        return sparse.csr_array(layout, shape=(count, count))

    def fitted(self, errors: Floats, length: float, share: float) -> tuple[float, float]:
        """The likeliest length and share, sought from these. It is 0 if independence will do."""
        rows = self._rows[:: -(-len(errors) // _TRIED_ROWS)]
        nearest = np.median(self._tree.query(self._points[rows[:, -1]], 2)[0][:, 1])
        extent = np.ptp(self._points, axis=0).max()
        if not (extent > 0 and errors[rows[:, -1]].any()):
            return 0.0, share
        lengths = np.geomspace(max(nearest, extent / 1e3), extent / 3, 12)
        correlations = cache(lambda i: self._correlations(rows, float(lengths[i])))

        @cache
        def cost(place: tuple[int, int]) -> float:
            """Minus twice the log-likelihood, at the best scale."""
            if not (0 <= place[0] < lengths.size and 0 <= place[1] < len(_SHARES)):
                return np.inf
            weights = _weights(correlations(place[0]), _SHARES[place[1]])
            white = np.sum(weights * errors[rows], axis=1)
            return len(rows) * np.log(np.mean(white**2)) - 2 * np.log(weights[:, -1]).sum()

        i = int(np.abs(lengths - (length or lengths[4])).argmin())
        j = int(np.abs(np.subtract(_SHARES, share)).argmin())
        while True:
            best = min(product((i - 1, i, i + 1), (j - 1, j, j + 1)), key=cost)
            if cost(best) > cost((i, j)) - _WORTH_A_MOVE:
                break
            i, j = best
        independent = len(rows) * np.log(np.mean(errors[rows[:, -1]] ** 2))
        if cost((i, j)) > independent - _SIGNIFICANT:
            return 0.0, share
        return float(lengths[i]), _SHARES[j]

    def _correlations(self, rows: Ints, length: float) -> Floats:
        x, y = self._points[rows].transpose(2, 0, 1) / length
        apart = np.hypot(x[:, :, None] - x[:, None], y[:, :, None] - y[:, None])
        place = np.minimum(apart * (_TABLE_SIZE / _TABLE_END), _TABLE_SIZE - 1)
        index, table = place.astype(int), _table()
        found = table[index] + (place - index) * (table[index + 1] - table[index])
        return found * ((rows >= 0)[:, :, None] & (rows >= 0)[:, None])


@cache
def _table() -> Floats:
    return matern(np.linspace(0, _TABLE_END, _TABLE_SIZE + 1))


def _weights(correlations: Floats, share: float) -> Floats:
    """The last rows of the inverse Cholesky factors."""
    count, width, _ = correlations.shape
    matrices = share * correlations
    matrices[:, np.arange(width), np.arange(width)] = 1.0
    last = np.broadcast_to(np.eye(width)[:, -1:], (count, width, 1))
    solved = np.linalg.solve(matrices, last)[:, :, 0]
    return solved / np.sqrt(solved[:, -1:])
