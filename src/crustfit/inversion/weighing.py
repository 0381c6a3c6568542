"""From a data set's residuals to independent numbers of unit variance."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from crustfit.arrays import Floats, Mask
from crustfit.errors import InputError
from crustfit.inversion.decorrelation import Neighbours
from crustfit.model.crust import CrustModel
from crustfit.physics.observations import Observations
from crustfit.result import Errors


@dataclass(frozen=True, eq=False)
class Weighing:
    """The errors of the rows that are `fitted`. Their `scale` and `length` are both set."""

    observations: Observations
    model: CrustModel
    fitted: Mask
    errors: Errors

    def __post_init__(self) -> None:
        if self.errors.length and not self.placed:
            raise InputError(
                "correlated errors need one position in each row. For picks, fit delays instead."
            )

    def with_errors(self, errors: Errors) -> "Weighing":
        changed, kept = replace(self, errors=errors), ["neighbours"]
        if (errors.length, errors.share) == (self.errors.length, self.errors.share):
            kept.append("_mixing")
        vars(changed).update({key: vars(self)[key] for key in kept if key in vars(self)})
        return changed

    @property
    def placed(self) -> bool:
        """Whether each row is a value at one place on the map."""
        return bool({"easting", "longitude"} & set(self.observations.table))

    @cached_property
    def sigma(self) -> Floats:
        return np.nan_to_num(self.observations.sigma, nan=1.0) * (self.errors.scale or 1.0)

    @cached_property
    def neighbours(self) -> Neighbours:
        return Neighbours(np.column_stack(self.observations.position(self.model))[self.fitted])

    @cached_property
    def _mixing(self) -> sparse.csr_array | None:
        if not self.errors.length:
            return None
        rows = sparse.eye_array(self.fitted.size, format="csr")[self.fitted]
        return (
            rows.T @ self.neighbours.whitening(self.errors.length, self.errors.share) @ rows
        ).tocsr()

    def residual(self, predicted: Floats) -> Floats:
        """NaN in rows that take no part in the fit."""
        plain = self.observations.values - predicted
        return np.where(self.fitted & np.isfinite(plain), self.apply(np.nan_to_num(plain)), np.nan)

    def apply(self, rows: Floats) -> Floats:
        """To a vector, or to each column of a matrix."""
        rows = (rows.T / self.sigma).T
        return rows if self._mixing is None else self._mixing @ rows

    def adjoint(self, rows: Floats) -> Floats:
        return (rows if self._mixing is None else rows @ self._mixing) / self.sigma
