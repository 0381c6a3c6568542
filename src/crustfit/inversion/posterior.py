"""The uncertainty of a fitted model, linearised about it."""

from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from crustfit.arrays import Floats
from crustfit.errors import InputError, suggest
from crustfit.inversion.covariance import Covariance
from crustfit.inversion.curvature import Curvature, each
from crustfit.inversion.losses import Loss
from crustfit.inversion.problem import Evaluation, Problem
from crustfit.model.layer import VECTORS, unit_of
from crustfit.result import Uncertainty

Point = tuple[str, float, float] | tuple[str, float, float, float]

# The samples that correct the variances, however few are kept.
_FEWEST_SAMPLES = 48


class _Spread(NamedTuple):
    """The posterior of the priors' nodes and the data sets' parameters."""

    covariance: Covariance
    variance: Floats
    samples: Floats


def posterior(
    problem: Problem,
    at: Evaluation,
    loss: Loss,
    *,
    samples: int,
    points: Sequence[Point] | None,
    seed: int,
    say: Callable[[str], None],
) -> Uncertainty:
    spikes = _spikes(problem, points)

    def spread(without: Collection[str], count: int = 0) -> _Spread:
        curvature = Curvature(problem, at, loss, without=without)
        return _spread(problem, curvature, max(count, _FEWEST_SAMPLES), seed)

    say("all data")
    full, prior = spread((), samples), spread(problem.data).variance
    data_only = Curvature(problem, at, loss, charged=False)
    found = {
        "std": np.sqrt(full.variance),
        "prior_std": np.sqrt(prior),
        "variance_reduction": np.clip(1 - full.variance / prior, 0, 1),
        "resolution": _resolution(problem, full.covariance, data_only if at.charges else None),
        "deviation": full.samples[:samples],
        "point_spread": _point_spreads(problem, full.covariance, data_only, spikes),
    }
    variance, lacking = full.variance, []
    del full  # its basis is large
    for name in problem.data if len(problem.data) > 1 else ():
        say(f"without {name}")
        # Less data cannot know more: that would be the samples' noise.
        lacking.append(np.maximum(spread([name]).variance, variance))
    found["std_without"] = np.sqrt(lacking or [prior])

    parameters = {}
    for name, own in problem.own.items():
        values = zip(
            problem.data[name].parameters.names,
            found["std"][own],
            problem.penalised[own],
            strict=True,
        )
        parameters[name] = {key: float(std) for key, std, known in values if known}
    parameters = {name: stds for name, stds in parameters.items() if stds}
    fields = {name: _dataset(problem, name, found, spikes) for name in problem.fields}
    return Uncertainty(fields, parameters)


def _at_nodes(problem: Problem, block: Floats, *, dual: bool = False) -> Floats:
    """From whitened unknowns to the priors' nodes, or the transpose of the way back."""
    found = block / problem.scale if dual else block * problem.scale
    for name, field in problem.fields.items():
        root, part = field.root.dual if dual else field.root, problem.white[name]
        for row, white in zip(found, block, strict=True):
            row[part] = root.apply(white[part].reshape(field.shape)).ravel()
    return found


def _spread(problem: Problem, curvature: Curvature, count: int, seed: int) -> _Spread:
    """M's variances are exact. Samples give the ratio of the true ones to them."""
    first, second = np.random.default_rng(seed).spawn(2)
    covariance = Covariance(curvature, first)
    variance = problem.scale**2
    for name, field in problem.fields.items():
        variance[problem.white[name]] = field.root.variance(field.shape).ravel()
    least = 1e-12 * variance
    for strengths, block in covariance.directions():
        variance -= strengths / (1 + strengths) @ _at_nodes(problem, block) ** 2
    true, rough = (_at_nodes(problem, block) for block in covariance.samples(count, second))
    if not covariance.converged:
        problem.warn(
            "The uncertainty's solver did not converge, so its figures are too small in places."
        )
    ratio = np.sum(true**2, axis=0) / np.sum(rough**2, axis=0)
    return _Spread(covariance, np.maximum(variance, least) * np.minimum(ratio, 1), true)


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


def _spikes(problem: Problem, points: Sequence[Point] | None) -> list[tuple[str, int]]:
    """The field and the node nearest to each point."""
    west, east, south, north = problem.start.region
    if points is None:
        middle = (west + east) / 2, (south + north) / 2
        points = [
            (name, *middle)
            for name, field in problem.fields.items()
            if field.prior.spacing or field.prior.nodes
        ]
    found = []
    for name, x, y, *level in points:
        if name not in problem.fields:
            raise InputError(
                f"'{name}' was not free, so it has no point spread. {suggest(name, problem.fields)}"
            )
        if not (west <= x <= east and south <= y <= north and all(0 <= f <= 1 for f in level)):
            raise InputError(
                f"The point of {name} lies outside the model. Give its easting and northing in m, "
                "and any level from 0 to 1."
            )
        field, place = problem.fields[name], (*(level or [0.5]), y, x)
        index = [np.abs(nodes - at).argmin() for nodes, at in zip(field.axes, place, strict=True)]
        found.append((name, int(np.ravel_multi_index(index, field.shape))))
    return found


def _dataset(
    problem: Problem, name: str, found: dict[str, Floats], spikes: Sequence[tuple[str, int]]
) -> xr.Dataset:
    field, kind = problem.fields[name], name.rpartition(".")[2]
    dims = [
        "component" if kind in VECTORS else "level",
        "northing",
        "vertex" if kind == "vertices" else "easting",
    ]
    leading = {"deviation": ["sample"], "point_spread": ["point"], "std_without": ["data_set"]}
    dataset = xr.Dataset(
        coords={**dict(zip(dims, field.axes, strict=True)), "data_set": list(problem.data)}
    )
    for key, values in found.items():
        own = values[..., problem.white[name]].reshape(*values.shape[:-1], *field.shape)
        dataset[key] = leading.get(key, []) + dims, own
        if "std" in key or key == "deviation":
            dataset[key].attrs["units"] = unit_of(name)
    dataset.coords["point_field"] = "point", np.array([other for other, _ in spikes], dtype=str)
    for axis, label in enumerate(("level", "northing", "easting")):
        places = [
            problem.fields[other].axes[axis][
                np.unravel_index(node, problem.fields[other].shape)[axis]
            ]
            for other, node in spikes
        ]
        dataset.coords[f"point_{label}"] = "point", np.array(places)
    return dataset.squeeze([dim for dim in dims if dataset.sizes[dim] == 1], drop=True)
