"""Choose the priors' strength by how well the model predicts blocks that it has not seen."""

from dataclasses import dataclass, replace

import numpy as np

from crustfit.arrays import Floats, Ints
from crustfit.errors import InputError
from crustfit.inversion.curvature import each
from crustfit.inversion.directions import conjugate_gradients
from crustfit.inversion.losses import Loss
from crustfit.inversion.problem import Evaluation, Problem
from crustfit.result import Errors

_BLOCKS_ACROSS = 8
WIDEST = 32.0
_WORTHWHILE = 0.995  # a factor further from 1 must lower the score to this share
_RESTARTS = 3


@dataclass(frozen=True, kw_only=True)
class CrossValidation:
    """Deal squares `block` m wide into `folds`, and leave out each fold in turn.

    A pick belongs to its receiver's square. Left out, `block` is an eighth of the region.
    """

    block: float | None = None
    folds: int = 4
    seed: int = 0

    def __post_init__(self) -> None:
        if self.block is not None and not self.block > 0:
            raise InputError(f"block = {self.block:g} must be positive.")
        if not 2 <= self.folds <= 50:
            raise InputError(f"folds = {self.folds} must lie between 2 and 50.")


def validation_scores(
    problem: Problem, at: Evaluation, loss: Loss, plan: CrossValidation
) -> dict[float, float]:
    """For factors on each smooth prior's `std`, the data sets' geometric mean cost when left out.

    The problem is linearised about the fitted model, so that nothing is predicted again.
    """
    fold = _folds(problem, plan)
    moving = np.ones(problem.std.size, dtype=bool)
    plain = problem.with_weighings(
        {
            name: old.with_errors(Errors(scale=1.0, length=0.0))
            for name, old in problem.weighings.items()
        }
    )
    whole, observed = plain.jacobian(at, moving), plain.residual(at)
    parts = [
        problem.with_weighings(
            {
                name: replace(old, fitted=old.fitted & (fold[problem.rows[name]] != number))
                for name, old in problem.weighings.items()
            }
        )
        for number in range(plan.folds)
    ]

    def score(factor: float) -> float:
        stretch = np.ones(at.unknowns.size)
        for name, field in problem.fields.items():
            stretch[problem.white[name]] = 1.0 if field.prior.sharp else factor

        def missed(number: int) -> Floats:
            change = _solved(parts[number], at, loss, stretch) - at.unknowns
            return np.where(fold == number, (observed - whole.matvec(change))[: fold.size], 0.0)

        residual = np.where(fold >= 0, each(missed, np.arange(plan.folds)).sum(axis=0), np.nan)
        logs = []
        for name, rows in problem.rows.items():
            if np.isfinite(own := residual[rows]).any():
                scale = problem.weighings[name].errors.scale
                logs.append(np.log(np.nanmean(loss(own / scale)[0]) + 1e-30))
        return float(np.exp(np.mean(logs)))

    scores = {1.0: score(1.0)}
    for step in (2.0, 0.5):
        factor = 1.0
        while best_factor(scores) == factor and 1 / WIDEST < factor < WIDEST:
            factor *= step
            scores[factor] = score(factor)
    return dict(sorted(scores.items()))


def best_factor(scores: dict[float, float]) -> float:
    return min(scores, key=lambda factor: scores[factor] / _WORTHWHILE ** abs(np.log2(factor)))


def _solved(problem: Problem, at: Evaluation, loss: Loss, stretch: Floats) -> Floats:
    """The linear problem's unknowns, from zero, so that they know nothing of the rows left out."""
    jacobian = problem.jacobian(at, np.ones(problem.std.size, dtype=bool))
    residual = problem.residual(at)
    weight = np.where(np.isfinite(residual), problem.costs(at, loss)[1], 0.0)
    data = np.nan_to_num(residual) + jacobian.matvec(at.unknowns)

    def hessian(x: Floats) -> Floats:
        return (
            stretch * jacobian.rmatvec(weight * jacobian.matvec(stretch * x))
            + problem.penalised * x
        )

    wanted, found = stretch * jacobian.rmatvec(weight * data), np.zeros(stretch.size)
    for _ in range(_RESTARTS):
        remainder = wanted - hessian(found)
        move = conjugate_gradients(hessian, problem.penalised, remainder, np.inf, enough=1.0)
        found += move
        if move @ remainder < 10:
            break
    return stretch * found


def _folds(problem: Problem, plan: CrossValidation) -> Ints:
    """Each data row's fold. It is -1 in a data set that lies in too few squares to be dealt."""
    west, east, south, north = problem.start.region
    block = plan.block or max(east - west, north - south) / _BLOCKS_ACROSS
    squares = []
    for name, weighing in problem.weighings.items():
        with problem.about(name):
            x, y = weighing.observations.position(
                problem.start, "" if weighing.placed else "receiver_"
            )
        across = 0 if problem.start.profile else np.floor((y - south) / block)
        squares.append(np.floor((x - west) / block) + 1j * across)
    distinct, square = np.unique(np.concatenate(squares), return_inverse=True)
    fold = np.random.default_rng(plan.seed).permutation(distinct.size)[square] % plan.folds
    for rows in problem.rows.values():
        if np.unique(fold[rows]).size < 2:
            fold[rows] = -1
    if fold.max() < 0:
        raise InputError(
            f"Each data set lies in one fold of {block:g} m squares. Give a smaller `block`."
        )
    return fold
