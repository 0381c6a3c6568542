"""Give a result its uncertainty, and draw models from that."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace

import numpy as np

from crustfit.errors import InputError
from crustfit.inversion.losses import LOSSES
from crustfit.inversion.posterior import posterior
from crustfit.inversion.posterior_maps import Point
from crustfit.inversion.prior import Prior
from crustfit.inversion.run import problem_of
from crustfit.inversion.whitening import FreeField
from crustfit.model.crust import CrustModel
from crustfit.physics.protocol import Physics
from crustfit.result import Result

_MOST_SAMPLES = 5000
_SAME = 0.3  # in stated errors: how near, in RMS, the data must predict what they did in the fit


def add_uncertainty(
    result: Result,
    *,
    data: Mapping[str, Physics] | None = None,
    samples: int = 32,
    points: Sequence[Point] | None = None,
    seed: int = 0,
    progress: bool = True,
) -> Result:
    """The result with its `uncertainty`, from the problem linearised about the fitted model.

    Parameters
    ----------
    data
        The data sets that were fitted. They are needed only for a result read from a folder.
    samples
        How many models to draw from the posterior.
    points
        Where to find point-spread functions: a free field's name, an easting and a northing in m,
        and optionally a level from 0 to 1. Left out, the middle of each field that has nodes.
    """
    if not result.settings.get("free"):
        raise InputError("This result has no free fields with priors. Run an inversion first.")
    if not 1 <= samples <= _MOST_SAMPLES:
        raise InputError(f"samples = {samples} must lie between 1 and {_MOST_SAMPLES}.")
    found = {name: (data or {}).get(name) or fit.physics for name, fit in result.fits.items()}
    if missing := [name for name, physics in found.items() if physics is None]:
        raise InputError(f"A stored result needs its data sets again. Give `data` for {missing}.")
    data = {name: physics for name, physics in found.items() if physics is not None}
    errors = {name: asdict(fit.errors) for name, fit in result.fits.items()}
    problem = problem_of(result.start, data, {**result.settings, "errors": errors})
    problem.warnings.extend(result.warnings)

    unknowns = np.zeros(problem.scale.size)
    for name, own in problem.own.items():
        fit = result.fits[name]
        if (
            tuple(fit.parameters) != data[name].parameters.names
            or fit.predicted.shape != problem.held_out[name].shape
        ):
            raise _other_data(name)
        unknowns[own] = np.array(list(fit.parameters.values())) / problem.scale[own]
    at = problem.evaluate_model(result.model, unknowns)
    for name, fit in result.fits.items():
        moved = np.nan_to_num(
            (at.predictions[name].values - fit.predicted) / fit.observations.sigma
        )
        if np.sqrt(np.mean(moved**2)) > _SAME:
            raise _other_data(name)

    loss = LOSSES[result.settings["loss"]]
    uncertainty = posterior(
        problem, at, loss, samples=samples, points=points, seed=seed, progress=progress
    )
    return replace(result, uncertainty=uncertainty, warnings=tuple(problem.warnings))


def _other_data(name: str) -> InputError:
    return InputError(
        f"data.{name} is not what this result was fitted to. Give the same data and options."
    )


def sample_models(result: Result) -> list[CrustModel]:
    """Models drawn from the posterior: the fitted one plus each of its uncertainty's deviations."""
    if result.uncertainty is None:
        raise InputError(
            "This result has no uncertainty. Call add_uncertainty, or run `crustfit uncertainty`."
        )
    drawn = {}
    for name, dataset in result.uncertainty.fields.items():
        free = FreeField(result.start, name, Prior(**result.settings["free"][name]))
        fitted = result.model.field(name)
        changes = (free.spread(row.reshape(free.shape)) for row in dataset["deviation"].to_numpy())
        drawn[name] = [
            fitted.with_values((fitted.values.ravel() + change).clip(*free.bounds))
            for change in changes
        ]
    return [
        result.model.with_fields(dict(zip(drawn, fields, strict=True)))
        for fields in zip(*drawn.values(), strict=True)
    ]
