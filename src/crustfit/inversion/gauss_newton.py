"""Gauss-Newton steps on the sum of the losses and the squared whitened unknowns."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from crustfit.arrays import Floats
from crustfit.inversion.bounds import Linearised
from crustfit.inversion.directions import conjugate_gradients, subspace_step
from crustfit.inversion.losses import Loss
from crustfit.inversion.problem import Evaluation, Problem

_TIGHTENING = 3.0
_SHORTER = (0.4, 0.15, 0.05, 0.01, 0.002)
_BOUND_ROUNDS = 6
_LEAST_RADIUS = 1.0  # or one short step would make those after it look converged
# A row that loses its prediction costs twice what it did before, plus a 2 sigma residual.
_LOST_ROW = 4.0


@dataclass(frozen=True, eq=False)
class State:
    """Where the solver stands.

    `slack` is the factor by which the last step widened each data set's variance, and `radius`
    limits the next step, in whitened unknowns. `step_length` is the share of the last step that was
    taken, and `gain` the share of the objective that it removed; infinite while there is slack.
    """

    at: Evaluation
    objective: float
    slack: Floats
    radius: float = np.inf
    step_length: float = 0.0
    gain: float = np.inf


def begin(problem: Problem, loss: Loss) -> State:
    at = problem.first()
    objective = _objective(problem, at, problem.costs(at, loss)[0])
    return State(at, objective, np.full(len(problem.data), np.inf))


def resumed(problem: Problem, loss: Loss, state: State) -> State:
    """The same place, in a problem that is weighed anew."""
    return replace(state, objective=_objective(problem, state.at, problem.costs(state.at, loss)[0]))


def step(
    problem: Problem,
    loss: Loss,
    state: State,
    subspace: int | None = None,
    shares: Sequence[float] = (),
) -> State | None:
    """The next state, or None if no step along the Gauss-Newton direction lowers the objective.

    Far from the answer a data set's error is mostly that of the linearisation, and a precise one
    would drag the model into a false minimum. So its variance is widened to its present misfit,
    and narrowed at every step until it is the stated one.

    A step need go no further than to leave these `shares` of the data sets' squared residuals.
    """
    cost = problem.costs(state.at, loss)[0]
    misfit = [
        np.nansum(cost[rows]) / max(np.isfinite(cost[rows]).sum(), 1)
        for rows in problem.rows.values()
    ]
    slack = np.minimum(misfit, state.slack / _TIGHTENING)
    slack = np.where(slack > _TIGHTENING, slack, 1.0)
    following = _descend(problem, loss, state, slack, subspace, shares)
    if following is None and slack.max() > 1:
        return _descend(problem, loss, state, np.ones_like(slack), subspace, ())
    return following


def _descend(
    problem: Problem,
    loss: Loss,
    state: State,
    slack: Floats,
    subspace: int | None,
    shares: Sequence[float],
) -> State | None:
    at = state.at
    residual = problem.residual(at)
    known = np.isfinite(residual)
    trust = np.ones(residual.size)
    for rows, widened in zip(problem.rows.values(), slack, strict=True):
        trust[rows] = 1 / widened
    cost, weight = problem.costs(at, loss)
    weight, residual = np.where(known, trust * weight, 0.0), np.nan_to_num(residual)
    before, prior = _objective(problem, at, trust * cost), problem.penalised * at.unknowns
    goals = [
        (rows, share * np.sum(residual[rows] ** 2))
        for rows, share in zip(problem.rows.values(), shares, strict=False)
    ]

    def solve(linear: Linearised) -> tuple[Floats, Floats]:
        """The best move for a linear problem, and its change in the data."""
        (jacobian, shift), (springs, wanted) = linear.data(), linear.springs()
        descent = jacobian.rmatvec(weight * (residual - shift)) + springs.rmatvec(wanted) - prior
        left, effect = known * (residual - shift), np.zeros(residual.size)

        def arrived(length: float) -> bool:
            left[:] -= length * known * effect
            return bool(goals) and all(np.sum(left[rows] ** 2) <= goal for rows, goal in goals)

        def hessian(x: Floats) -> Floats:
            effect[:] = jacobian.matvec(x)
            product = jacobian.rmatvec(weight * effect) + problem.penalised * x
            return product + springs.rmatvec(springs.matvec(x)) if wanted.size else product

        if subspace is None:
            move = conjugate_gradients(
                hessian, problem.penalised, descent, state.radius, arrived=arrived
            )
        else:
            move = subspace_step(hessian, problem.classes, descent, subspace)
        return move, shift + jacobian.matvec(move)

    def attempt(move: Floats, change: Floats, length: float) -> State | None:
        """Take a move, if it gains enough of what its linear `change` in the data promises."""
        promise = weight @ (change * (2 * residual - change))
        promise -= move @ (2 * prior + problem.penalised * move)
        if not promise > 0:
            return None
        trial = problem.evaluate(at.unknowns + move)
        trial_cost = problem.costs(trial, loss)[0]
        # Compare like with like: rows that have just gained a prediction count from the next step.
        charged = np.where(np.isnan(trial_cost), 2 * trust * cost + _LOST_ROW, trust * trial_cost)
        gain = before - _objective(problem, trial, charged[known])
        if not gain > 0.1 * promise:
            return None
        size = max(float(np.linalg.norm(move[problem.penalised])), _LEAST_RADIUS)
        return State(
            at=trial,
            objective=_objective(problem, trial, trial_cost),
            slack=slack,
            radius=size if length < 1 or gain < promise / 2 else max(3 * size, state.radius),
            step_length=length,
            gain=gain / before if slack.max() == 1 else np.inf,
        )

    linear = Linearised.about(problem, at, weight * residual)
    move, change = first = solve(linear)
    # A shorter step would stop at the first bound that it meets, so those are dealt with first.
    for rounds_left in reversed(range(_BOUND_ROUNDS)):
        if following := attempt(move, change, 1.0):
            return following
        if not rounds_left or (tighter := linear.holding_crossers(move)) is None:
            break
        linear = tighter
        move, change = solve(linear)
    for length in _SHORTER:
        if following := attempt(length * first[0], length * first[1], length):
            return following
    return None


def _objective(problem: Problem, at: Evaluation, cost: Floats) -> float:
    return float(np.nansum(cost) + np.sum(at.unknowns[problem.penalised] ** 2))
