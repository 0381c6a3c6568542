"""The loop of an inversion: weigh the data, take a step, and decide whether to stop."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from crustfit.inversion.error_estimates import recorrelated, rescaled
from crustfit.inversion.gauss_newton import State, begin, resumed, step
from crustfit.inversion.losses import LOSSES
from crustfit.inversion.problem import Problem
from crustfit.result import Errors, Iteration, Misfit

_STALLED = 0.005  # of the objective, in each of two steps running
_AIM = 0.95  # of a target misfit, which leaves room for the error of the linearisation
_STEADY = 0.03  # the change in an error scale that no longer matters
# After these the errors' correlations stay, so that they cannot swing for ever.
_CORRELATION_STEPS = 15
_MOST_FAILURES = 10


@dataclass(frozen=True, eq=False)
class Course:
    """All that an inversion needs to go on. It has ended once it has a `reason`.

    `stalled` counts the last steps that gained little.
    """

    problem: Problem
    state: State
    history: tuple[Iteration, ...]
    stalled: int = 0
    reason: str = ""


def start(problem: Problem, loss: str) -> Course:
    state = begin(problem, LOSSES[loss])
    return Course(problem, state, (record(problem, state, 0),))


def advanced(course: Course, settings: Mapping[str, Any]) -> Course:
    """The course after one more step, or with the reason for its end."""
    loss, limit = LOSSES[settings["loss"]], settings["max_iterations"]
    given = {name: Errors(**settings["errors"].get(name, {})) for name in course.problem.data}
    auto = given if settings["weights"] == "auto" else {}
    scales = [name for name, errors in auto.items() if errors.scale is None]
    lengths = [name for name, errors in auto.items() if errors.length is None]
    last, at = course.history[-1], course.state.at
    target, recent = settings["target_chi2"], course.history[-1:]
    if target is None:
        as_stated = not (auto or settings["errors"])
        # A fit that has only just reached its errors is still far from the posterior's peak, and
        # one that goes on for long can wander to where the model is freer to fit noise.
        ready = last.number > 0 and as_stated and (course.stalled > 0 or not at.charges)
        target, recent = float(ready), course.history[-2:]
    if all(misfit.chi2 <= target for one in recent for misfit in one.misfits.values()):
        return replace(course, reason=f"every data set is fitted to chi-squared {target:g}")
    aim = _AIM * (settings["target_chi2"] or 0.0)
    shares = [aim / max(misfit.chi2, 1e-30) for misfit in last.misfits.values() if aim]
    # Where no step helps, one may yet do so with other weights.
    for failures in range(_MOST_FAILURES):
        problem = course.problem
        if last.number < _CORRELATION_STEPS:
            problem = recorrelated(problem, at, lengths)
        problem = rescaled(problem, at, loss, scales)
        if _alike(problem, course.problem):
            if failures:
                break
            if course.stalled >= 2:
                reason = f"converged, with two steps that each gained under {_STALLED:.1%}"
                return replace(course, reason=reason)
        if last.number >= limit:
            return replace(course, reason=f"reached the limit of {limit} iterations")
        course = replace(course, problem=problem, state=resumed(problem, loss, course.state))
        if (state := step(problem, loss, course.state, settings["subspace"], shares)) is not None:
            history = (*course.history, record(problem, state, last.number + 1))
            return Course(
                problem, state, history, course.stalled + 1 if state.gain < _STALLED else 0
            )
    return replace(course, reason="no step lowers the misfit further")


def _alike(problem: Problem, other: Problem) -> bool:
    for name, weighing in problem.weighings.items():
        new, old = weighing.errors, other.weighings[name].errors
        change = np.log((new.scale or 1.0) / (old.scale or 1.0))
        if abs(change) > _STEADY or replace(new, scale=None) != replace(old, scale=None):
            return False
    return True


def record(problem: Problem, state: State, number: int) -> Iteration:
    misfits, holdout = {}, {}
    for name, physics in problem.data.items():
        predicted, held_out = state.at.predictions[name].values, problem.held_out[name]
        misfits[name] = Misfit.of(physics.observations, predicted, ~held_out)
        if held_out.any():
            holdout[name] = Misfit.of(physics.observations, predicted, held_out)
    return Iteration(number, state.objective, state.step_length, misfits, holdout)
