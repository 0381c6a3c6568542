"""Run a model forward, or fit it to data."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from itertools import chain
from typing import Any, Literal

import numpy as np

from crustfit.errors import InputError, suggest
from crustfit.inversion.holdout import Holdout
from crustfit.inversion.iteration import Course, iterate, start
from crustfit.inversion.losses import find_loss
from crustfit.inversion.penalties import CrossGradient
from crustfit.inversion.prior import Prior
from crustfit.inversion.problem import Problem
from crustfit.inversion.reviews import check_observations, check_start, review
from crustfit.inversion.validation import CrossValidation, best_factor, validation_scores
from crustfit.model.crust import CrustModel
from crustfit.physics.protocol import Physics
from crustfit.result import Errors, Fit, Result

_WEIGHTS = ("stated", "auto")


def forward(model: CrustModel, *, data: Mapping[str, Physics]) -> Result:
    """Predict each data set. Observed values may be absent; where present, trends are fitted."""
    course = start(Problem(model, {}, data, {}), "squared")
    return to_result(replace(course, reason="forward calculation only"))


def invert(
    model: CrustModel,
    *,
    free: Mapping[str, Prior],
    data: Mapping[str, Physics],
    loss: Literal["squared", "huber"] = "squared",
    weights: Literal["stated", "auto"] = "stated",
    errors: Mapping[str, Errors] | None = None,
    couplings: Sequence[CrossGradient] = (),
    cross_validation: CrossValidation | None = None,
    max_iterations: int = 30,
    target_chi2: float | None = None,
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
        The data sets, by name. Their errors weigh them against each other.
    loss
        ``"huber"`` limits the pull of outliers.
    weights
        ``"auto"`` finds the scale of each data set's errors, and their correlation, from the data.
    errors
        What is known of that scale and correlation for some data sets.
    couplings
        Pairs of fields that should change in the same places.
    cross_validation
        Multiply the priors' `std` by the factor that best predicts blocks of data left out.
    max_iterations, target_chi2
        Stop after this many steps, or when every data set's chi-squared is down to the target.
        The run also stops when it no longer improves, which is best for its uncertainty.
    holdout
        Rows of some data sets to predict but not fit.
    subspace
        Take each step within this many directions, in place of conjugate gradients.
    progress
        Print a line for each iteration.
    """
    cost = find_loss(loss)
    if weights not in _WEIGHTS:
        raise InputError(f"weights cannot be '{weights}'. {suggest(weights, _WEIGHTS)}")
    if max_iterations < 0 or not (target_chi2 or 0) >= 0:
        raise InputError("max_iterations and target_chi2 cannot be negative.")
    if subspace is not None and not 1 <= subspace <= 1000:
        raise InputError(f"subspace = {subspace} must be a number of directions, up to 1000.")
    if not free and not any(physics.parameters.names for physics in data.values()):
        raise InputError(
            f"Nothing is free. Give a prior to a field, such as '{model.names[-1]}.top'."
        )
    settings = {
        "free": _plain(free),
        "loss": loss,
        "weights": weights,
        "errors": _plain(errors or {}),
        "couplings": [asdict(coupling) for coupling in couplings],
        "cross_validation": cross_validation and asdict(cross_validation),
        "max_iterations": max_iterations,
        "target_chi2": target_chi2,
        "holdout": _plain(holdout or {}),
        "subspace": subspace,
    }
    course, scores = _descent(model, data, settings, progress), {}
    if cross_validation is not None:
        scores = validation_scores(course.problem, course.state.at, cost, cross_validation)
        factor = best_factor(scores)
        if progress:
            print(f"cross-validation: the priors' std is multiplied by {factor:g}", flush=True)
        if factor != 1:
            scaled = {
                name: p if p.sharp else replace(p, std=p.std * factor) for name, p in free.items()
            }
            settings = {**settings, "free": _plain(scaled), "prior_factor": factor}
            course = _descent(model, data, settings, progress)
    estimated = [
        name for name in data if weights == "auto" and not (errors or {}).get(name, Errors()).scale
    ]
    review(course.problem, course.state, course.history[-1], estimated)
    return replace(to_result(course), settings={"prior_factor": 1.0, **settings}, validation=scores)


def problem_of(
    model: CrustModel, data: Mapping[str, Physics], settings: Mapping[str, Any]
) -> Problem:
    """The problem that a result's `settings` describe."""
    return Problem(
        model,
        {name: Prior(**keys) for name, keys in settings["free"].items()},
        data,
        {name: Holdout(**keys) for name, keys in settings["holdout"].items()},
        {name: Errors(**keys) for name, keys in settings["errors"].items()},
        [CrossGradient(**keys) for keys in settings["couplings"]],
    )


def _plain(records: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    return {name: asdict(record) for name, record in records.items()}


def _descent(
    model: CrustModel, data: Mapping[str, Physics], settings: Mapping[str, Any], progress: bool
) -> Course:
    problem = problem_of(model, data, settings)
    check_observations(problem)
    first = start(problem, settings["loss"])
    check_start(problem, first.state)
    for course in chain([first], iterate(first, settings)):
        if progress and not course.reason:
            print(_progress_line(course), flush=True)
    return course


def _progress_line(course: Course) -> str:
    problem, iteration, parts = course.problem, course.history[-1], []
    for name, misfit in iteration.misfits.items():
        failed = f", {misfit.failed} failed" if misfit.failed else ""
        unit = problem.data[name].observations.unit.removeprefix("ratio")
        parts.append(f"{name} {misfit.chi2:7.2f} ({misfit.rms:.3g} {unit}{failed})")
    return f"iteration {iteration.number:2d}  chi2:  " + "   ".join(parts)


def to_result(course: Course) -> Result:
    problem, state, fits = course.problem, course.state, {}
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
            problem.weighings[name].errors,
            physics,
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
        history=course.history,
        stop_reason=course.reason,
        warnings=tuple(problem.warnings),
    )
