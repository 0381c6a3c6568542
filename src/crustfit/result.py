"""What a run found: plain records, shared by the solver, the files and the figures."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from crustfit.arrays import Floats, Mask
from crustfit.errors import InputError
from crustfit.model.crust import CrustModel
from crustfit.physics.observations import Observations, filled_cells
from crustfit.physics.protocol import Physics


@dataclass(frozen=True)
class Misfit:
    """How well some rows are fitted.

    `failed` of the `count` rows have no prediction. `rms` and `chi2`, the mean squared residual
    in units of the stated errors, cover the rest; they are NaN where nothing was observed.
    """

    count: int
    failed: int
    rms: float
    chi2: float

    @classmethod
    def of(cls, observations: Observations, predicted: Floats, rows: Mask) -> "Misfit":
        residual = (observations.values - predicted)[rows]
        return cls(
            count=residual.size,
            failed=int(np.isnan(predicted[rows]).sum()),
            rms=_mean_square(residual) ** 0.5,
            chi2=_mean_square(residual / observations.sigma[rows]),
        )


@dataclass(frozen=True, kw_only=True)
class Errors:
    """How a data set's errors differ from the stated, independent ones.

    With ``weights="auto"``, whichever of `scale` and `length` is left out is found from the data.

    Parameters
    ----------
    scale
        The factor on the stated errors.
    length
        For a grid or points, the distance in m at which the errors' correlation falls to 1/e.
        With 0 they are independent.
    share
        The part of their variance that is correlated. The rest is independent.
    """

    scale: float | None = None
    length: float | None = None
    share: float = 0.9

    def __post_init__(self) -> None:
        if self.scale is not None and not 0 < self.scale < np.inf:
            raise InputError(f"scale = {self.scale:g} must be positive.")
        if self.length is not None and not 0 <= self.length < np.inf:
            raise InputError(f"length = {self.length:g} cannot be negative.")
        if not 0 <= self.share <= 0.9999:
            raise InputError(f"share = {self.share:g} must lie between 0 and 0.9999.")


@dataclass(frozen=True)
class Iteration:
    """The state after one step; number 0 is the starting model.

    `misfits` covers the fitted rows of each data set and `holdout` those left out, if any.
    """

    number: int
    objective: float
    step_length: float
    misfits: Mapping[str, Misfit]
    holdout: Mapping[str, Misfit]


@dataclass(frozen=True, eq=False)
class Fit:
    """One data set beside its prediction, which includes the fitted `parameters` of its own.

    `tables` are whatever else its physics reports, such as ``"events"`` or ``"rays"``. `errors`
    are those that weighed it. `physics` is absent from a result that was read from a folder.
    """

    observations: Observations
    predicted: Floats
    held_out: Mask
    parameters: Mapping[str, float]
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    errors: Errors = Errors(scale=1.0, length=0.0)
    physics: Physics | None = None

    @property
    def residual(self) -> Floats:
        """Observed less predicted."""
        return self.observations.values - self.predicted

    @property
    def misfit(self) -> Misfit:
        return Misfit.of(self.observations, self.predicted, ~self.held_out)

    def to_table(self) -> pd.DataFrame:
        """The input rows with `predicted`, `residual` and, if any were, `held_out`."""
        table = self.observations.table.assign(predicted=self.predicted, residual=self.residual)
        return table.assign(held_out=self.held_out) if self.held_out.any() else table

    def to_grid(self) -> xr.Dataset | None:
        """The columns of `to_table` as grids, for data that came as one."""
        grid = self.observations.grid
        if grid is None:
            return None
        filled = filled_cells(grid)
        grids = xr.Dataset(coords={dim: grid[dim].to_numpy() for dim in grid.dims})
        for name, column in self.to_table().drop(columns=list(grid.dims)).items():
            cells = np.full(grid.shape, np.nan)
            cells[filled] = column
            grids[name] = (grid.dims, cells)
        return grids


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """How well a result is known.

    `fields` has a dataset for each free field, on the nodes of its prior: ``std``, ``prior_std``,
    ``variance_reduction``, ``resolution``, ``std_without`` each `data_set`, the ``deviation`` of
    each `sample`, and the ``point_spread`` of each `point`. `parameters` has the standard
    deviations of each data set's own parameters, less those without a prior.
    """

    fields: Mapping[str, xr.Dataset]
    parameters: Mapping[str, Mapping[str, float]]


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A fitted model, how it fits each data set, and how the run went.

    `settings` holds the options of `invert` as plain values, with the priors as they were used.
    `validation` is the score of each factor on the priors that cross-validation tried. `source`
    tells of the job behind the result, if any: its `name`, `folder` and `text`, and the SHA-256 of
    its `inputs`.
    """

    model: CrustModel
    start: CrustModel
    free: tuple[str, ...]
    fits: Mapping[str, Fit]
    history: tuple[Iteration, ...]
    stop_reason: str
    warnings: tuple[str, ...] = ()
    settings: Mapping[str, Any] = field(default_factory=dict)
    validation: Mapping[float, float] = field(default_factory=dict)
    source: Mapping[str, Any] = field(default_factory=dict)
    uncertainty: Uncertainty | None = None

    @property
    def iterations(self) -> int:
        return self.history[-1].number

    def __repr__(self) -> str:
        fits = ", ".join(f"{name} {fit.misfit.chi2:.3g}" for name, fit in self.fits.items())
        return f"<Result after {self.iterations} iterations; chi2: {fits}; {self.stop_reason}>"


def _mean_square(values: Floats) -> float:
    known = values[np.isfinite(values)]
    return float(np.mean(known**2)) if known.size else float("nan")
