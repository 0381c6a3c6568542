"""The contract between a physics and the inversion."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from crustfit.arrays import Floats
from crustfit.model.view import ModelView
from crustfit.physics.observations import Observations
from crustfit.unit import Unit

__all__ = ["Parameters", "Physics", "Prediction", "Unit"]


@dataclass(frozen=True, eq=False)
class Parameters:
    """Unknowns that belong to a data set, not to the crust. Each starts at zero.

    `std` is the prior standard deviation of each. One whose `std` is infinite, such as a datum,
    has no prior; it must act linearly, and is fitted to the starting model too.
    """

    names: tuple[str, ...] = ()
    std: Floats = field(default_factory=lambda: np.zeros(0))


@dataclass(frozen=True, eq=False)
class Prediction:
    """A value for each observation, NaN where there is none, and the values' derivatives.

    `jacobian` has a column for each of the view's free nodes, and `parameter_jacobian` one for
    each of the physics' own parameters. Rows without a value hold zeros.

    `parameter_bounds` is the least and the greatest of each parameter in this model. Beyond one,
    the physics gives the values and the derivatives at the bound. `tables`, such as relocated
    events, go into the result under their names.
    """

    values: Floats
    jacobian: LinearOperator
    parameter_jacobian: sparse.csr_array | None = None
    parameter_bounds: tuple[Floats, Floats] | None = None
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)


class Physics(Protocol):
    """A data set, and the means to predict it.

    A job file builds one as ``cls(data, **options)`` from the entry-point group
    ``crustfit.physics``: `data` is a table or a grid, and the constructor's annotated keyword-only
    arguments are the job's keys. It may also have a method ``memory(view)``, which estimates the
    bytes that one prediction holds, without making it.
    """

    @property
    def observations(self) -> Observations: ...

    @property
    def parameters(self) -> Parameters: ...

    def predict(self, view: ModelView, parameters: Floats) -> Prediction: ...
