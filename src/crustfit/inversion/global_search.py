"""Search a small problem globally, where Gauss-Newton steps would end in a false minimum."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Literal

import numpy as np
import pandas as pd

from crustfit.arrays import Floats, Ints
from crustfit.errors import CrustfitWarning, InputError
from crustfit.inversion.gauss_newton import State, begin, resumed
from crustfit.inversion.holdout import Holdout
from crustfit.inversion.iteration import Course, record
from crustfit.inversion.losses import Loss, find_loss
from crustfit.inversion.prior import Prior
from crustfit.inversion.problem import Evaluation, Problem
from crustfit.inversion.reviews import check_observations, review
from crustfit.inversion.run import to_result
from crustfit.inversion.searches import CHAIN, Plan
from crustfit.inversion.trials import Ensemble, Landscape
from crustfit.model.crust import CrustModel
from crustfit.physics.protocol import Physics
from crustfit.result import Result

_MOST_UNKNOWNS = 50
_REACH = 4.0  # in prior standard deviations


@dataclass(frozen=True, eq=False, repr=False)
class Searched(Result):
    """A result whose model is an ensemble's mean. `spread` has a row for each free node."""

    spread: pd.DataFrame = field(kw_only=True)


def search(
    model: CrustModel,
    *,
    free: Mapping[str, Prior],
    data: Mapping[str, Physics],
    methods: str | Sequence[str] = CHAIN,
    evaluations: int = 1000,
    best: int = 70,
    seed: int = 0,
    loss: Literal["squared", "huber"] = "squared",
    holdout: Mapping[str, Holdout] | None = None,
    progress: bool = True,
) -> Searched:
    """Seek the least of `invert`'s objective within four prior standard deviations of `model`.

    Parameters
    ----------
    model, free, data, loss, holdout
        As for `invert`, with up to 50 unknowns.
    methods
        Any of ``"linearised"``, ``"annealing"``, ``"neighbourhood"`` and ``"genetic"``, in the
        order in which they run. Each starts from the models found so far.
    evaluations
        The most models that each method may try.
    best
        The answer is the mean of up to this many distinct models, with weights 1 / misfit.
    progress
        Print a line after each method.

    Returns
    -------
    result
        With `spread`, a table of each free node's `mean` and `spread` among those models. It shows
        how the best models differ, and is not a posterior error.
    """
    plan, cost = Plan(methods, evaluations, best, seed), find_loss(loss)
    problem = Problem(model, free, data, holdout or {})
    _check_size(problem)
    check_observations(problem)
    states = [begin(problem, cost)]
    # What the physics says of wild trials does not belong in the result.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", CrustfitWarning)
        space = _Space(Problem(model, free, data, holdout or {}))
        ensemble = plan.run(space.landscape(cost), partial(print, flush=True) if progress else None)
        stages = [space.completed(white) for white in (*ensemble.leaders, ensemble.mean)]
        found = [space.problem.evaluate(unknowns) for unknowns in stages[:-1]]
    for at in (*found, problem.evaluate(stages[-1])):
        states.append(resumed(problem, cost, State(at, 0.0, np.ones(len(data)), step_length=1.0)))
    for name, prediction in states[-1].at.predictions.items():
        if np.isnan(prediction.values).all():
            raise InputError(
                f"data.{name}: no model predicts these rows. Check their phases and positions."
            )
    if ensemble.split:
        problem.warn(
            "The best models lie in separate minima, and their mean fits worse than they do. Use "
            "best = 1, or narrow the priors."
        )
    if np.abs(ensemble.models[0]).max() > 0.98 * _REACH:
        problem.warn("The best model is at the edge of the search. Widen the priors' `std`.")
    history = [record(problem, state, number) for number, state in enumerate(states)]
    review(problem, states[-1], history[-1], ())
    reason = (
        f"searched {ensemble.tried} models ({', '.join(plan.methods)}; seed {seed}), and took the "
        f"mean of the best {len(ensemble.models)}"
    )
    result = to_result(Course(problem, states[-1], tuple(history), reason=reason))
    return Searched(**vars(result), spread=_spread(space, ensemble))


class _Space:
    """A problem as a function of the unknowns that have a prior.

    The rest, such as trends, are linear, and are fitted anew to each trial.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, self.searched = problem, problem.penalised
        self.rows = np.concatenate([weighing.fitted for weighing in problem.weighings.values()])

    def landscape(self, loss: Loss) -> Landscape:
        count = int(self.searched.sum())
        start = np.zeros(count)
        bounds = start - _REACH, start + _REACH
        return Landscape(start, *bounds, self._residuals, self._jacobian, np.eye(count), loss)

    def unknowns(self, white: Floats) -> Floats:
        unknowns = np.zeros(self.searched.size)
        unknowns[self.searched] = white
        return unknowns

    def completed(self, white: Floats) -> Floats:
        at = self.problem.evaluate(unknowns := self.unknowns(white))
        unknowns[~self.searched] = self._absorbed(at, self.problem.residual(at)[self.rows])[0]
        return unknowns

    def _residuals(self, white: Floats) -> Floats:
        try:
            at = self.problem.evaluate(self.unknowns(white))
        except InputError:
            # The start was accepted, so it is this model that a physics refuses.
            return np.full(self.rows.sum(), np.nan)
        return self._absorbed(at, self.problem.residual(at)[self.rows])[1]

    def _jacobian(self, white: Floats) -> Floats:
        at = self.problem.evaluate(self.unknowns(white))
        return -self._absorbed(at, self._columns(at, np.flatnonzero(self.searched)))[1]

    def _absorbed(self, at: Evaluation, values: Floats) -> tuple[Floats, Floats]:
        """The linear unknowns that best explain `values`, and what is left."""
        if self.searched.all():
            return np.zeros(0), values
        known = np.isfinite(self.problem.residual(at)[self.rows])
        design = self._columns(at, np.flatnonzero(~self.searched))
        fitted = np.asarray(np.linalg.lstsq(design[known], values[known])[0], dtype=float)
        return fitted, values - design @ fitted

    def _columns(self, at: Evaluation, indices: Ints) -> Floats:
        raw = self.problem.unclipped(at.unknowns)
        jacobian = self.problem.jacobian(at, (at.low <= raw) & (raw <= at.high))
        units = np.eye(self.searched.size)[indices]
        return np.column_stack([jacobian.matvec(unit) for unit in units])[self.rows]


def _check_size(problem: Problem) -> None:
    count = int(problem.penalised.sum())
    if any(free.prior.sharp for free in problem.fields.values()):
        raise InputError("A search cannot use a sharp prior. Remove `sharp`.")
    if not problem.fields:
        raise InputError("Nothing is free. Give a prior to a field, such as a layer's top.")
    if count > _MOST_UNKNOWNS:
        sizes = {name: free.size for name, free in problem.fields.items()}
        sizes["the data's own parameters"] = count - sum(sizes.values())
        largest = max(sizes, key=sizes.__getitem__)
        raise InputError(
            f"A search can cover {_MOST_UNKNOWNS} unknowns, and this problem has {count} "
            f"({sizes[largest]} in {largest}). Widen or remove the priors' `spacing` and search "
            "that coarse problem, then start `invert` from its model."
        )


def _spread(space: _Space, ensemble: Ensemble) -> pd.DataFrame:
    tables = []
    for name, free in space.problem.fields.items():
        whites = (space.unknowns(white)[space.problem.white[name]] for white in ensemble.models)
        level, northing, easting = (a.ravel() for a in np.meshgrid(*free.axes, indexing="ij"))
        values = np.array([free.field(white).sample(easting, northing, level) for white in whites])
        mean, spread = ensemble.moments(values)
        place = {"easting": easting, "northing": northing, "level": level}
        tables.append(pd.DataFrame({"field": name, **place, "mean": mean, "spread": spread}))
    return pd.concat(tables, ignore_index=True)
