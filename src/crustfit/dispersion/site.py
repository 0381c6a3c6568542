"""Fit the layers under one site to its dispersion curves."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from crustfit.arrays import Floats, Ints
from crustfit.dispersion.site_space import SiteSpace
from crustfit.errors import InputError, warn
from crustfit.inversion.losses import find_loss
from crustfit.inversion.searches import CHAIN, Plan
from crustfit.inversion.trials import Ensemble, Landscape
from crustfit.physics.dispersion import Dispersion
from crustfit.physics.observations import Observations
from crustfit.table_checks import origin

AXES = ("easting", "northing", "longitude", "latitude")
_POOR_CHI2 = 4.0


@dataclass(frozen=True, eq=False, repr=False)
class SiteFit:
    """The `layers` that were found, and the `fit`: each velocity with `predicted` and `residual`.

    `layers` has `thickness`, `vp`, `vs`, `density`, `vp_vs` and `top`. Each of `thickness`, `vs`
    and `vp_vs` also has its ``_start``, its ``_spread`` among the best models, and its linearised
    ``_error``. From `invert_sites`, both tables have a column `site`.
    """

    layers: pd.DataFrame
    fit: pd.DataFrame

    @property
    def chi2(self) -> float:
        """The mean squared residual in units of the errors, over the rows that are predicted."""
        return float(((self.fit["residual"] / self.fit["sigma"]) ** 2).mean())

    def __repr__(self) -> str:
        return f"<SiteFit of {len(self.fit)} velocities; chi2 {self.chi2:.3g}>"


@dataclass(frozen=True, eq=False)
class Settings:
    """The options of `invert_site`."""

    free: Mapping[str, ArrayLike] | None = None
    damping: float = 1.0
    smoothing: float = 0.0
    loss: str = "squared"
    methods: str | Sequence[str] = CHAIN
    evaluations: int = 1000
    best: int = 70
    seed: int = 0

    def __post_init__(self) -> None:
        if not (0 <= self.damping < np.inf and 0 <= self.smoothing < np.inf):
            raise InputError("damping and smoothing must be numbers, 0 or more.")


def invert_site(
    curves: pd.DataFrame,
    layers: pd.DataFrame,
    *,
    free: Mapping[str, ArrayLike] | None = None,
    wave: Literal["rayleigh", "love"] | None = None,
    velocity: Literal["phase", "group"] | None = None,
    sigma: float | None = None,
    min_sigma: float = 0.0,
    damping: float = 1.0,
    smoothing: float = 0.0,
    loss: Literal["squared", "huber"] = "squared",
    methods: str | Sequence[str] = CHAIN,
    evaluations: int = 1000,
    best: int = 70,
    seed: int = 0,
) -> SiteFit:
    """Search for the layers that fit one site's curves.

    Parameters
    ----------
    curves, wave, velocity, sigma
        As for `crustfit.Dispersion`. Rows without a velocity take no part.
    min_sigma
        In m/s. Smaller errors are raised to it.
    layers
        The start, as for `curves`, or from `column_layers`. Density stays as it is.
    free
        The fraction by which ``"vs"``, ``"vp_vs"`` or ``"thickness"`` may change either way: one,
        or one for each layer. ``"vp_vs"`` alone holds Vp, and ``"vs"`` alone holds Vp/Vs. Left
        out, it is ``{"vp_vs": 0.15}``.
    damping, smoothing
        The weights of each squared change, and of its squared difference from the next layer's.
        Changes are in units of their limits, and a residual of one sigma weighs 1.
    loss, methods, evaluations, best, seed
        As for `crustfit.search`.
    """
    settings = Settings(free, damping, smoothing, loss, methods, evaluations, best, seed)
    rows = measured(curves, wave=wave, velocity=velocity, sigma=sigma, min_sigma=min_sigma).table
    if (count := site_numbers(rows).max() + 1) > 1:
        raise InputError(
            f"{origin(rows)} holds the curves of {count} places. Select one, or use invert_sites."
        )
    found, doubts = fit_site(rows, layers, settings)
    for doubt in doubts:
        warn(f"{origin(rows, 'The site')}: {doubt}")
    return found


def measured(curves: pd.DataFrame, *, min_sigma: float = 0.0, **options: Any) -> Observations:
    """One row for each velocity that was measured."""
    every = Dispersion(curves, **options).observations
    if not 0 <= min_sigma < np.inf:
        raise InputError(f"min_sigma = {min_sigma:g} must be an error in m/s, 0 or more.")
    table = every.table.assign(sigma=np.maximum(every.sigma, min_sigma))
    found = replace(every, table=table[np.isfinite(every.values)])
    if found.table.empty:
        kinds = " or ".join(f"{kind}_velocity" for kind in every.table["kind"].unique())
        raise InputError(f"{every.origin} has no {kinds} to fit.")
    found.require(np.isfinite(found.sigma), "there is no error to weigh this by. Give `sigma`.")
    return found


def site_numbers(rows: pd.DataFrame) -> Ints:
    """Each row's place or path, counted from 0 in order of appearance."""
    keys = [name for name in rows if str(name).rpartition("_")[2] in AXES]
    if not keys:
        return np.zeros(len(rows), dtype=int)
    return rows.groupby(keys, sort=False, dropna=False).ngroup().to_numpy()


def fit_site(
    rows: pd.DataFrame, layers: pd.DataFrame, settings: Settings
) -> tuple[SiteFit, list[str]]:
    """The fit, and any reasons to doubt it."""
    space = SiteSpace(rows, layers, {"vp_vs": 0.15} if settings.free is None else settings.free)
    landscape = space.landscape(settings.damping, settings.smoothing, find_loss(settings.loss))
    plan = Plan(settings.methods, settings.evaluations, settings.best, settings.seed)
    ensemble = plan.run(landscape)
    predicted = space.predict(ensemble.mean)
    table = _layers(space, landscape, ensemble)
    table.insert(0, "name", layers["name"].to_numpy() if "name" in layers else table.index + 1)
    fit = rows.assign(predicted=predicted, residual=space.observed - predicted)
    found = SiteFit(table, fit)
    ends = np.minimum(ensemble.mean - landscape.low, landscape.high - ensemble.mean)
    doubts = {
        "some velocities lie beyond their mode's cut-off in the layers found, and count in no "
        "misfit. Check their modes, or make the half-space faster.": np.isnan(predicted).any(),
        f"chi-squared ends above {_POOR_CHI2:g}. The errors are too small (see `min_sigma`), a "
        "mode is mislabelled, or the layers cannot explain the curves.": found.chi2 > _POOR_CHI2,
        "a layer ends on a bound. Widen `free`, or change the start.": ends.min() < 0.02,
        "the best models lie in separate minima, and their mean fits worse than they do. Use "
        "best = 1, or narrow `free`.": ensemble.split,
    }
    return found, [doubt for doubt, holds in doubts.items() if holds]


def _layers(space: SiteSpace, landscape: Landscape, ensemble: Ensemble) -> pd.DataFrame:
    stack = space.stack(ensemble.mean)
    values = _reported(stack)
    spread = ensemble.moments(np.array([_reported(space.stack(x)) for x in ensemble.models]))[1]
    # The bounds count as a prior with the variance of a uniform distribution, 1/3.
    weight = np.nan_to_num(landscape.loss(landscape.residuals(ensemble.mean))[1])
    jacobian = landscape.jacobian(ensemble.mean)
    precision = (weight * jacobian.T) @ jacobian + 3 * np.eye(ensemble.mean.size)
    by_thickness, by_vp, by_vs, _ = space.relative_slopes(ensemble.mean).T
    slopes = np.array([by_thickness, by_vs, by_vp - by_vs])
    error = values * np.sqrt(np.sum(slopes @ np.linalg.inv(precision) * slopes, axis=-1))
    table = pd.DataFrame(stack, columns=["thickness", "vp", "vs", "density"])
    table["vp_vs"], table["top"] = values[2], np.cumsum(stack[:, 0]) - stack[:, 0]
    parts = {"start": _reported(space.start), "spread": spread, "error": error}
    for index, name in enumerate(("thickness", "vs", "vp_vs")):
        for part, columns in parts.items():
            table[f"{name}_{part}"] = columns[index]
    table.attrs["spherical"] = space.spherical
    return table


def _reported(stack: Floats) -> Floats:
    thickness, vp, vs, _ = stack.T
    return np.array([thickness, vs, vp / np.where(vs > 0, vs, np.nan)])
