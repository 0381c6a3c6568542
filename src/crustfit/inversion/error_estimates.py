"""Find each data set's errors from its residuals."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from crustfit.arrays import Floats
from crustfit.inversion.curvature import Curvature, each
from crustfit.inversion.directions import conjugate_gradients
from crustfit.inversion.losses import Loss
from crustfit.inversion.problem import Evaluation, Problem
from crustfit.inversion.weighing import Weighing

FEWEST_ROWS = 10
SMALLEST_SCALE = 0.02  # or data without noise would be trusted without end
_FEWEST_PLACES = 100  # to measure a correlation
_FAR = 4.0  # while a scale changes by more than this, the freedom that the fit takes is ignored
_PROBED_ROWS, _MOST_PROBES = 800, 8


def rescaled(problem: Problem, at: Evaluation, loss: Loss, names: Collection[str]) -> Problem:
    """With each scale such that the residuals match their degrees of freedom (MacKay, 1992).

    That makes the data likeliest under the prior. A data set has a degree of freedom for each row,
    less the number of unknowns that it settles.
    """
    residual = problem.residual(at)
    parts = {name: residual[problem.rows[name]] for name in names}
    parts = {name: part[np.isfinite(part)] for name, part in parts.items()}
    parts = {name: part for name, part in parts.items() if part.size >= FEWEST_ROWS}
    factors = {name: _spread(part, part.size, loss) for name, part in parts.items()}
    if factors and all(1 / _FAR < factor < _FAR for factor in factors.values()):
        probes = min(-(-_PROBED_ROWS // min(part.size for part in parts.values())), _MOST_PROBES)
        settled = _leverage(problem, at, loss, probes)
        for name, part in parts.items():
            loose = np.count_nonzero(~problem.penalised[problem.own[name]])
            freedom = part.size - settled[problem.rows[name]].sum() - loose
            factors[name] = _spread(part, np.clip(freedom, part.size / 10, part.size), loss)
    changed = {}
    for name, factor in factors.items():
        old = problem.weighings[name]
        if old.errors.length:
            # Residuals that are smoother than the errors' model look small once they are whitened.
            plain = _plain(old, at.predictions[name].values)
            factor = max(factor, _spread(plain, plain.size, loss))
        scale = max(factor * (old.errors.scale or 1.0), SMALLEST_SCALE)
        changed[name] = old.with_errors(replace(old.errors, scale=float(scale)))
    return problem.with_weighings(changed)


def recorrelated(problem: Problem, at: Evaluation, names: Collection[str]) -> Problem:
    """With the correlation that the residuals of each grid or set of points show."""
    changed = {}
    for name in names:
        old = problem.weighings[name]
        if not old.placed or old.fitted.sum() < _FEWEST_PLACES:
            continue
        plain = _plain(old, at.predictions[name].values)
        length, share = old.neighbours.fitted(plain, old.errors.length or 0.0, old.errors.share)
        changed[name] = old.with_errors(replace(old.errors, length=length, share=share))
    return problem.with_weighings(changed)


def _plain(weighing: Weighing, predicted: Floats) -> Floats:
    """The fitted rows' residuals over their errors, with their correlation left in."""
    return np.nan_to_num((weighing.observations.values - predicted) / weighing.sigma)[
        weighing.fitted
    ]


def _spread(residual: Floats, freedom: float, loss: Loss) -> float:
    """The scale at which the residuals' pull is that of Gaussian errors (Huber's proposal 2)."""
    normal = np.linspace(-8, 8, 1601)
    expected = np.average((normal * loss(normal)[1]) ** 2, weights=np.exp(-(normal**2) / 2))
    scale = float(np.sqrt(residual @ residual / freedom))
    for _ in range(30 if scale else 0):
        scaled = residual / scale
        scale *= np.sqrt(np.sum((scaled * loss(scaled)[1]) ** 2) / (expected * freedom))
    return scale


def _leverage(problem: Problem, at: Evaluation, loss: Loss, probes: int) -> Floats:
    """Each row's hold on its own prediction, by random signs (Hutchinson, 1990)."""
    curvature = Curvature(problem, at, loss)

    def probe(signs: Floats) -> Floats:
        solution = conjugate_gradients(
            lambda x: x + curvature.normal(x), problem.penalised, curvature.back(signs), np.inf
        )
        return signs * curvature.forward(solution)

    signs = np.random.default_rng(0).choice([-1.0, 1.0], size=(probes, curvature.rows))
    return each(probe, signs).mean(axis=0)
