"""Run a model forward, or fit it to data."""

from collections.abc import Mapping, Sequence
from typing import Literal

import numpy as np

from crustfit.errors import InputError, suggest
from crustfit.inversion.bounds import on_a_bound
from crustfit.inversion.gauss_newton import State, begin, step
from crustfit.inversion.holdout import Holdout
from crustfit.inversion.losses import LOSSES, squared
from crustfit.inversion.prior import Prior
from crustfit.inversion.problem import Problem
from crustfit.model.crust import CrustModel
from crustfit.physics.protocol import Physics
from crustfit.result import Fit, Iteration, Misfit, Result

_STALLED = 0.005  # of the objective, in each of two steps running
_POOR_CHI2 = 4.0


def forward(model: CrustModel, *, data: Mapping[str, Physics]) -> Result:
    """Predict each data set. Observed values may be absent; where present, trends are fitted."""
    problem = Problem(model, {}, data, {})
    state = begin(problem, squared)
    return _result(problem, state, [_record(problem, state, 0)], "forward calculation only")


def invert(
    model: CrustModel,
    *,
    free: Mapping[str, Prior],
    data: Mapping[str, Physics],
    loss: Literal["squared", "huber"] = "squared",
    max_iterations: int = 30,
    target_chi2: float = 1.0,
    holdout: Mapping[str, Holdout] | None = None,
    subspace: int | None = None,
    progress: bool = True,
) -> Result:
    """Fit a model to all of `data` together.

    Parameters
    ----------
    model
        The start, and the mean of the prior.
    free
        A prior for each field that may change, such as ``"mantle.top"``. The rest stay fixed.
    data
        The data sets, by name. Their stated errors weigh them against each other.
    loss
        ``"huber"`` limits the pull of outliers.
    max_iterations, target_chi2
        Stop after this many steps, or when every data set's chi-squared is down to the target.
        The run also stops when it no longer improves.
    holdout
        Rows of some data sets to predict but not fit.
    subspace
        Take each step within this many directions, in place of conjugate gradients.
    progress
        Print a line for each iteration.
    """
    if loss not in LOSSES:
        raise InputError(f"There is no loss '{loss}'. {suggest(loss, LOSSES)}")
    if max_iterations < 0 or not target_chi2 >= 0:
        raise InputError("max_iterations and target_chi2 cannot be negative.")
    if subspace is not None and not 1 <= subspace <= 1000:
        raise InputError(f"subspace = {subspace} must be a number of directions, up to 1000.")
    if not free and not any(physics.parameters.names for physics in data.values()):
        raise InputError(
            f"Nothing is free. Give a prior to a field, such as '{model.names[-1]}.top'."
        )
    problem = Problem(model, free, data, holdout or {})
    _check_observations(problem)
    states = [begin(problem, LOSSES[loss])]
    _check_start(problem, states[0])
    history: list[Iteration] = []
    while True:
        history.append(_record(problem, states[-1], len(history)))
        if progress:
            print(_progress_line(problem, history[-1]), flush=True)
        if reason := _reason_to_stop(states, history[-1], max_iterations, target_chi2):
            break
        following = step(problem, LOSSES[loss], states[-1], subspace)
        if following is None:
            reason = "no step lowers the misfit further"
            break
        states = [states[-1], following]
    _review(problem, states[-1], history[-1])
    return _result(problem, states[-1], history, reason)


def _reason_to_stop(
    states: Sequence[State], last: Iteration, max_iterations: int, target_chi2: float
) -> str | None:
    if all(misfit.chi2 <= target_chi2 for misfit in last.misfits.values()):
        return f"every data set is fitted to chi-squared {target_chi2:g}"
    if all(state.gain < _STALLED for state in states):
        return f"converged, with two steps that each gained under {_STALLED:.1%}"
    if last.number >= max_iterations:
        return f"reached the limit of {max_iterations} iterations"
    return None


def _check_observations(problem: Problem) -> None:
    for name, physics in problem.data.items():
        observations = physics.observations
        missing = np.isnan(observations.values)
        if missing.all():
            raise InputError(
                f"data.{name}: {observations.origin} has no observed '{observations.value}' to "
                "fit. Name the column with `columns`."
            )
        observations.require(
            missing | np.isfinite(observations.sigma),
            f"there is no error to weigh this by. Give `sigma` for data.{name}.",
        )
        if missing.any():
            problem.warn(
                f"data.{name}: {missing.sum()} of {missing.size} rows have no observed value. They "
                "are predicted, but not fitted."
            )


def _check_start(problem: Problem, state: State) -> None:
    """Catch data that nothing predicts, and fields that no data see."""
    sensed = np.zeros(sum(field.start.values.size for field in problem.fields.values()), dtype=bool)
    for name, prediction in state.at.predictions.items():
        if np.isnan(prediction.values).all():
            raise InputError(
                f"data.{name}: the starting model predicts none of these rows. Check the phases "
                "and positions against the model."
            )
        probe = np.random.default_rng(0).normal(size=prediction.values.size)
        sensed |= prediction.jacobian.rmatvec(probe) != 0
    for name, nodes in problem.nodes.items():
        if not sensed[nodes].any():
            problem.warn(f"{name} is free, but in the starting model no data depend on it.")


def _review(problem: Problem, state: State, last: Iteration) -> None:
    for name, misfit in last.misfits.items():
        if misfit.chi2 > _POOR_CHI2:
            problem.warn(
                f"data.{name}: chi-squared ends at {misfit.chi2:.3g}. Its errors are understated, "
                "it has outliers, or the free fields cannot explain it."
            )
    bounded = on_a_bound(problem, state.at)
    for name, nodes in problem.nodes.items():
        held = bounded[nodes].mean()
        if held:
            problem.warn(f"{name} is held at a bound at {100 * held:.3g} % of its nodes.")


def _record(problem: Problem, state: State, number: int) -> Iteration:
    misfits, holdout = {}, {}
    for name, physics in problem.data.items():
        predicted, held_out = state.at.predictions[name].values, problem.held_out[name]
        misfits[name] = Misfit.of(physics.observations, predicted, ~held_out)
        if held_out.any():
            holdout[name] = Misfit.of(physics.observations, predicted, held_out)
    return Iteration(number, state.objective, state.step_length, misfits, holdout)


def _progress_line(problem: Problem, iteration: Iteration) -> str:
    parts = []
    for name, misfit in iteration.misfits.items():
        failed = f", {misfit.failed} failed" if misfit.failed else ""
        unit = problem.data[name].observations.unit
        parts.append(f"{name} {misfit.chi2:7.2f} ({misfit.rms:.3g} {unit}{failed})")
    return f"iteration {iteration.number:2d}  chi2:  " + "   ".join(parts)


def _result(problem: Problem, state: State, history: Sequence[Iteration], reason: str) -> Result:
    fits = {}
    for name, physics in problem.data.items():
        prediction = state.at.predictions[name]
        predicted, values = prediction.values, problem.parameters(state.at.unknowns, name)
        if prediction.parameter_bounds is not None:
            values = values.clip(*prediction.parameter_bounds)
        fits[name] = Fit(
            physics.observations,
            predicted,
            problem.held_out[name],
            dict(zip(physics.parameters.names, values.tolist(), strict=True)),
            prediction.tables,
        )
        if failed := np.isnan(predicted).sum():
            problem.warn(
                f"data.{name}: {failed} of {predicted.size} rows have no prediction in this model, "
                "and count in no misfit."
            )
    return Result(
        model=state.at.model,
        start=problem.start,
        free=tuple(problem.fields),
        fits=fits,
        history=tuple(history),
        stop_reason=reason,
        warnings=tuple(problem.warnings),
    )
