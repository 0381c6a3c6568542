"""The uncertainty of a fitted model, linearised about it."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from crustfit.arrays import Floats
from crustfit.cluster import distribute
from crustfit.inversion.covariance import Covariance
from crustfit.inversion.curvature import Curvature, each
from crustfit.inversion.losses import Loss
from crustfit.inversion.posterior_maps import Point, field_maps, nearest_nodes
from crustfit.inversion.problem import Evaluation, Problem
from crustfit.result import Uncertainty

_BATCH = 48  # samples; one batch corrects the variances, however few are kept


class _Linearised:
    """A problem at its fitted model. It travels to a worker without its operators."""

    def __init__(self, problem: Problem, at: Evaluation, loss: Loss, seed: int) -> None:
        self.problem, self.loss, self.seed = problem, loss, seed
        self._place, self.at = (at.model, at.unknowns), at
        self._last: tuple[tuple[str, ...], Covariance] | None = None

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "at"} | {"_last": None}

    @cached_property
    def at(self) -> Evaluation:
        return self.problem.evaluate_model(*self._place)

    def covariance(self, without: tuple[str, ...]) -> Covariance:
        last = self._last
        if last is None or last[0] != without:
            self._last = last = None  # its basis is large
            curvature = Curvature(self.problem, self.at, self.loss, without=without)
            self._last = last = without, Covariance(curvature, np.random.default_rng(self.seed))
        return last[1]


class _Batch(NamedTuple):
    """A numbered batch of samples without some data sets, and any spikes to spread."""

    without: tuple[str, ...]
    number: int = 0
    spikes: Sequence[tuple[str, int]] | None = None
    label: str = ""


def posterior(
    problem: Problem,
    at: Evaluation,
    loss: Loss,
    *,
    samples: int,
    points: Sequence[Point] | None,
    seed: int,
    progress: bool,
) -> Uncertainty:
    spikes, names = nearest_nodes(problem, points), tuple(problem.data)
    batches = [_Batch((), 0, spikes, "all data" * progress)]
    batches += [_Batch((), number) for number in range(1, -(-samples // _BATCH))]
    count = len(batches)
    batches += [
        _Batch((name,), label=f"without {name}" * progress) for name in names if len(names) > 1
    ]
    results = distribute(
        _run, _Linearised(problem, at, loss, seed), [*batches, _Batch(names)], threads=False
    )
    if not all(result["converged"] for result in results):
        problem.warn(
            "The uncertainty's solver did not converge, so its figures are too small in places."
        )
    variance = _variance(results[:count])
    *lacking, prior = (_variance([result]) for result in results[count:])
    found = {
        "std": np.sqrt(variance),
        "prior_std": np.sqrt(prior),
        "variance_reduction": np.clip(1 - variance / prior, 0, 1),
        "resolution": results[0]["resolution"],
        # Less data cannot know more: that would be the samples' noise.
        "std_without": np.sqrt(np.maximum(lacking or [prior], variance)),
        "point_spread": results[0]["point_spread"],
        "deviation": np.concatenate([result["samples"] for result in results[:count]])[:samples],
    }
    parameters = {}
    for name, own in problem.own.items():
        keys, known = problem.data[name].parameters.names, np.flatnonzero(problem.penalised[own])
        if known.size:
            parameters[name] = {keys[n]: float(found["std"][own][n]) for n in known}
    fields = {name: field_maps(problem, name, found, spikes) for name in problem.fields}
    return Uncertainty(fields, parameters)


def _run(shared: _Linearised, batch: _Batch) -> dict[str, Any]:
    if batch.label:
        print(f"uncertainty: {batch.label}", flush=True)
    problem, covariance = shared.problem, shared.covariance(batch.without)
    drawn = covariance.samples(_BATCH, np.random.default_rng([shared.seed, batch.number + 1]))
    true, rough = (_at_nodes(problem, block) for block in drawn)
    found: dict[str, Any] = {"true": np.sum(true**2, axis=0), "rough": np.sum(rough**2, axis=0)}
    if not batch.without:
        found["samples"] = true
    if batch.number == 0:
        found["variance"] = _rough_variance(problem, covariance)
    if batch.spikes is not None:
        data = Curvature(problem, shared.at, shared.loss, charged=False)
        found["resolution"] = _resolution(problem, covariance, data if shared.at.charges else None)
        found["point_spread"] = _point_spreads(problem, covariance, data, batch.spikes)
    return {**found, "converged": covariance.converged}


def _variance(results: Sequence[dict[str, Any]]) -> Floats:
    """M's variances are exact. Samples give the ratio of the true ones to them."""
    true, rough = (np.sum([result[key] for result in results], axis=0) for key in ("true", "rough"))
    return results[0]["variance"] * np.minimum(true / rough, 1)


def _at_nodes(problem: Problem, block: Floats, *, dual: bool = False) -> Floats:
    """From whitened unknowns to the priors' nodes, or the transpose of the way back."""
    found = block / problem.scale if dual else block * problem.scale
    for name, field in problem.fields.items():
        root, part = field.root.dual if dual else field.root, problem.white[name]
        for row, white in zip(found, block, strict=True):
            row[part] = root.apply(white[part].reshape(field.shape)).ravel()
    return found


def _rough_variance(problem: Problem, covariance: Covariance) -> Floats:
    variance = problem.scale**2
    for name, field in problem.fields.items():
        variance[problem.white[name]] = field.root.variance(field.shape).ravel()
    least = 1e-12 * variance
    for strengths, block in covariance.directions():
        variance -= strengths / (1 + strengths) @ _at_nodes(problem, block) ** 2
    return np.maximum(variance, least)


def _resolution(problem: Problem, covariance: Covariance, data: Curvature | None) -> Floats:
    """The diagonal of the resolution matrix. `data` is needed where G holds penalties too."""
    diagonal = np.zeros(problem.scale.size)
    for strengths, block in covariance.directions():
        curved = strengths[:, None] * block if data is None else each(data.normal, block)
        both = _at_nodes(problem, block) * _at_nodes(problem, curved, dual=True)
        diagonal += 1 / (1 + strengths) @ both
    return diagonal


def _point_spreads(
    problem: Problem, covariance: Covariance, data: Curvature, spikes: Sequence[tuple[str, int]]
) -> Floats:
    whites = np.zeros((len(spikes), problem.scale.size))
    for white, (name, node) in zip(whites, spikes, strict=True):
        field = problem.fields[name]
        spike = np.eye(1, field.size, node).reshape(field.shape)
        white[problem.white[name]] = field.root.dual.adjoint(spike).ravel()
    return _at_nodes(problem, covariance.solve(each(data.normal, whites).reshape(whites.shape)))
