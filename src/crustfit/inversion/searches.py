"""Four ways to look for a minimum. Each starts from the trials so far, and adds its own."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from numbers import Integral

import numpy as np
from numpy.random import Generator
from scipy import optimize
from scipy.spatial.distance import cdist
from scipy.stats import qmc

from crustfit.arrays import Floats, Ints
from crustfit.errors import InputError, suggest
from crustfit.inversion.trials import Ensemble, Landscape, Trials

CHAIN = ("linearised", "annealing", "neighbourhood", "genetic", "linearised")
# Points this far apart, as a share of some unknown's range, may lie in different valleys.
_APART = 0.15
_DESCENTS, _STEPS = 5, 40
_CELLS, _WALK = 10, 2


def _linearised(trials: Trials, evaluations: int, random: Generator) -> None:
    """Trust-region Gauss-Newton from the best point, and from the best few that are far from it."""
    end = len(trials.points) + evaluations
    for index in trials.best(_DESCENTS, _APART):
        # Rows that gain a prediction on the way take part in a further descent.
        while (left := end - len(trials.points)) > 1:
            first = len(trials.points)
            _descend(trials, trials.points[index], min(left - 1, _STEPS))
            lost, ranked = trials.lost[index], trials.ranked()
            index = ranked[ranked >= first][0]
            if trials.lost[index] >= lost:
                break


def _descend(trials: Trials, start: Floats, steps: int) -> None:
    landscape = trials.landscape
    latest = trials.attempt(start)[0]
    rows = np.isfinite(latest)

    def roots(point: Floats) -> Floats:
        """Their squares are the costs. SciPy shortens a step that makes one NaN."""
        nonlocal latest
        latest, penalties = trials.attempt(point)
        return np.append(np.sign(latest[rows]) * landscape.loss(latest[rows])[0] ** 0.5, penalties)

    def slopes(point: Floats) -> Floats:
        cost, weight = landscape.loss(latest[rows])
        gain = np.divide(weight * np.abs(latest[rows]), cost**0.5, where=weight < 1, out=weight)
        by_model = gain[:, None] * landscape.jacobian(trials.model(point))[rows]
        return np.vstack([by_model, landscape.penalty]) * trials.width

    # SciPy moves a start off the bounds, where it may lose a row.
    inside = start.clip(1e-6, 1 - 1e-6)
    if rows.any() and np.isfinite(landscape.residuals(trials.model(inside))[rows]).all():
        optimize.least_squares(roots, inside, slopes, (0, 1), ftol=1e-5, max_nfev=steps)


def _annealing(trials: Trials, evaluations: int, random: Generator) -> None:
    """Fast annealing: Cauchy steps shrink from the bounds' width as 1 / time, 50 sweeps a run."""
    optimize.dual_annealing(
        trials.cost,
        [(0, 1)] * trials.width.size,
        x0=trials.points[trials.ranked()[0]],
        maxiter=evaluations,
        maxfun=evaluations,
        initial_temp=1.0,
        restart_temp_ratio=0.02,
        visit=2.0,
        no_local_search=True,
        seed=random,
    )


def _neighbourhood(trials: Trials, evaluations: int, random: Generator) -> None:
    """Sambridge (1999): sample the Voronoi cells of the best points uniformly, again and again."""
    end = len(trials.points) + evaluations
    for point in _scattered(trials, evaluations // 5, random):
        trials.cost(point)
    while (left := end - len(trials.points)) > 0:
        # At first the cells lie apart, or all of them would soon be in one valley.
        cells = trials.best(_CELLS, _APART * (left / evaluations) ** 2)
        for point in walk_cells(np.array(trials.points), cells, _WALK, random)[:left]:
            trials.cost(point)


def walk_cells(points: Floats, cells: Ints, count: int, random: Generator) -> Floats:
    """`count` points of a Gibbs walk in each of some Voronoi cells, within the unit cube."""
    walkers, own, found = points[cells], (np.arange(cells.size), cells), []
    squares = cdist(walkers, points, "sqeuclidean")
    for _ in range(count):
        for axis, along in enumerate(points.T):
            # A move t meets the face shared with point j where 2 t gap = d_j^2 - d_own^2.
            gap = along - along[cells, None]
            with np.errstate(all="ignore"):
                nearness = 2 * gap / np.maximum(squares - squares[own][:, None], 1e-300)
            here = walkers[:, axis]
            ahead = np.minimum(1 / nearness.max(axis=1).clip(min=1), 1 - here)
            behind = np.maximum(1 / nearness.min(axis=1).clip(max=-1), -here)
            move = behind + (ahead - behind) * random.random(cells.size)
            squares += move[:, None] * (move[:, None] + 2 * (here[:, None] - along))
            walkers[:, axis] += move
        found.append(walkers.clip(0, 1))
    return np.vstack(found)


def _genetic(trials: Trials, evaluations: int, random: Generator) -> None:
    """Differential evolution. Up to half of the first generation are the best points so far."""
    size = int(np.clip(evaluations // 40, 10, 10 * max(trials.width.size, 2)))
    parents = np.array(trials.points)[trials.best(size // 2, _APART)]
    optimize.differential_evolution(
        trials.cost,
        [(0, 1)] * trials.width.size,
        strategy="randtobest1bin",
        init=np.vstack([parents, _scattered(trials, size - len(parents), random)]),
        maxiter=evaluations // size - 1,
        tol=0,
        polish=False,
        seed=random,
    )


def _scattered(trials: Trials, count: int, random: Generator) -> Floats:
    return qmc.LatinHypercube(trials.width.size, seed=random).random(count)


METHODS: dict[str, Callable[[Trials, int, Generator], None]] = {
    "linearised": _linearised,
    "annealing": _annealing,
    "neighbourhood": _neighbourhood,
    "genetic": _genetic,
}


@dataclass(frozen=True)
class Plan:
    """Which `methods` run in turn, how many models each may try, and how many of all are kept."""

    methods: Sequence[str] = CHAIN
    evaluations: int = 1000
    best: int = 70
    seed: int = 0

    def __post_init__(self) -> None:
        names = self.methods.split(",") if isinstance(self.methods, str) else self.methods
        object.__setattr__(self, "methods", tuple(str(name).strip() for name in names))
        for name in self.methods or [""]:
            if name not in METHODS:
                raise InputError(f"There is no method '{name}'. {suggest(name, METHODS)}")
        for key, least in ("evaluations", 20), ("best", 1), ("seed", 0):
            value = getattr(self, key)
            if not (isinstance(value, Integral) and int(value) >= least):
                raise InputError(f"{key} = {value} must be a whole number, {least} or more.")

    def run(self, landscape: Landscape, report: Callable[[str], None] | None = None) -> Ensemble:
        trials, random, leaders = Trials(landscape), np.random.default_rng(self.seed), []
        for name in self.methods:
            METHODS[name](trials, self.evaluations, random)
            best = trials.ranked()[0]
            leaders.append(trials.model(trials.points[best]))
            if report:
                lost = f", {trials.lost[best]} rows lost" if trials.lost[best] else ""
                tried = f"{len(trials.points):6d} models"
                report(f"{name:<14}{tried}, least misfit {trials.misfits[best]:.4g}{lost}")
        return trials.ensemble(self.best, np.array(leaders))
