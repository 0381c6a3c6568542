"""The models that a search has tried, and the ensemble of the best.

Models are points of the unit cube. They rank by how many rows they fail to predict, and only then
by misfit, so losing a row never pays.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtri

from crustfit.arrays import Floats, Ints
from crustfit.inversion.losses import Loss, squared

# Models are distinct if some unknown differs by this share of its range.
_DISTINCT = 0.005
# An ensemble stays within the best model's 99 % confidence region.
_UNLIKELY = 0.01
# The logarithm of a misfit stays within half of this, the cost of one lost row.
_LOST_ROW, _LEAST, _MOST = 100.0, 1e-20, 1e20


@dataclass(frozen=True, eq=False)
class Landscape:
    """A misfit over the vectors from `low` to `high`.

    It is the sum of the `loss` of each residual and of the squares of ``penalty @ (x - start)``,
    over the number of residuals. A residual is in units of its error, and NaN where it is lost.
    `jacobian` gives the residuals' derivatives.
    """

    start: Floats
    low: Floats
    high: Floats
    residuals: Callable[[Floats], Floats]
    jacobian: Callable[[Floats], Floats]
    penalty: Floats
    loss: Loss = squared


@dataclass(frozen=True, eq=False)
class Ensemble:
    """The best distinct `models`, best first, of the `tried`. `leaders` is each method's best.

    `split` says that their mean fits significantly worse than they do, as between two minima.
    """

    models: Floats
    misfits: Floats
    leaders: Floats
    tried: int
    split: bool = False

    @property
    def mean(self) -> Floats:
        return self.moments(self.models)[0]

    def moments(self, values: Floats) -> tuple[Floats, Floats]:
        """The mean and standard deviation of a value of each model, with weights 1 / misfit."""
        weights = 1 / self.misfits
        change = np.average(values - values[0], axis=0, weights=weights)
        squares = (values - values[0] - change) ** 2
        return values[0] + change, np.sqrt(np.average(squares, axis=0, weights=weights))


class Trials:
    """Every point that has been tried, with its misfit and its number of lost rows."""

    def __init__(self, landscape: Landscape) -> None:
        self.landscape, self.width = landscape, landscape.high - landscape.low
        self.points: list[Floats] = []
        self.misfits: list[float] = []
        self.lost: list[int] = []
        self.cost((landscape.start - landscape.low) / self.width)

    def model(self, point: Floats) -> Floats:
        return self.landscape.low + point * self.width

    def attempt(self, point: Floats) -> tuple[Floats, Floats]:
        """Try a point, and return its residuals and its penalties."""
        residuals, penalties, misfit = _assess(self.landscape, self.model(point))
        self.points.append(point.copy())
        self.misfits.append(misfit)
        self.lost.append(int(np.isnan(residuals).sum()))
        return residuals, penalties

    def cost(self, point: Floats) -> float:
        """Try a point, and return one number that keeps the ranking."""
        self.attempt(point)
        return _LOST_ROW * self.lost[-1] + float(np.log(self.misfits[-1]))

    def ranked(self) -> Ints:
        return np.lexsort((self.misfits, self.lost))

    def best(self, count: int, apart: float = _DISTINCT) -> Ints:
        """Up to `count` trials in order of rank, each `apart` from all that are better."""
        points, left, chosen = np.array(self.points), self.ranked(), list[int]()
        while left.size and len(chosen) < count:
            chosen.append(left[0])
            left = left[np.abs(points[left] - points[left[0]]).max(axis=1) > apart]
        return np.array(chosen)

    def ensemble(self, count: int, leaders: Floats) -> Ensemble:
        chosen = self.best(count)
        misfits, lost = np.take(self.misfits, chosen), np.take(self.lost, chosen)
        # A short search has few good models, and its first guesses must not make up the number.
        rows = self.landscape.residuals(self.landscape.start).size
        limit = misfits[0] + max(misfits[0], 1) * chdtri(self.width.size, _UNLIKELY) / rows
        good = (lost == lost[0]) & (misfits <= limit)
        models = self.model(np.array(self.points)[chosen[good]])
        found = Ensemble(models, misfits[good], leaders, len(self.points))
        residuals, _, misfit = _assess(self.landscape, found.mean)
        return replace(found, split=bool(np.isnan(residuals).sum() > lost[0] or misfit > limit))


def _assess(landscape: Landscape, model: Floats) -> tuple[Floats, Floats, float]:
    """A model's residuals, its penalties and its misfit."""
    residuals = landscape.residuals(model)
    penalties = landscape.penalty @ (model - landscape.start)
    total = np.nansum(landscape.loss(residuals)[0]) + penalties @ penalties
    return residuals, penalties, min(max(float(total) / residuals.size, _LEAST), _MOST)
