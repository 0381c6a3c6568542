"""What gravity and magnetic data sets share: stations, and a datum or trend to fit."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from crustfit.arrays import Floats
from crustfit.errors import InputError, warn
from crustfit.model.crust import CrustModel
from crustfit.model.view import ModelView
from crustfit.physics.observations import Observations
from crustfit.physics.potential.survey import Survey
from crustfit.physics.protocol import Parameters, Prediction

_HIGHEST_DEGREE = 4
_NEEDS_DATUM = 500  # mGal or nT
_PER_MAP, _PER_LEVEL, _PER_STATION, _PER_PATCH = 100, 600, 200, 400  # bytes


class Stations:
    """The trend is a polynomial in x and y, which run from -1 to 1 across the model's region."""

    def __init__(
        self,
        data: pd.DataFrame | xr.DataArray,
        *,
        unit: str,
        sigma: float | None,
        height: float | None,
        trend: int | None,
    ) -> None:
        self.observations = Observations.build(data, unit=unit, sigma=sigma, height=height)
        if "height" not in self.observations.table:
            raise InputError(
                f"{self.observations.origin} has no heights. Give `height`, in m above sea level."
            )
        self._depth = self.observations.depth()
        if trend is not None and trend not in range(_HIGHEST_DEGREE + 1):
            raise InputError(f"trend = {trend} must be a degree from 0 to {_HIGHEST_DEGREE}.")
        degrees = range(0 if trend is None else int(trend) + 1)
        self._powers = [(degree - j, j) for degree in degrees for j in range(degree + 1)]
        names = tuple("x" * i + "y" * j or "datum" for i, j in self._powers)
        self.parameters = Parameters(names, np.full(len(names), np.inf))
        self._placed: tuple[tuple, Survey] | None = None

    def __getstate__(self) -> dict[str, Any]:
        """Kernels are quicker to compute again than to send to a worker."""
        return {**vars(self), "_placed": None}

    def memory(self, view: ModelView, kind: str) -> float:
        """Roughly the bytes of one prediction from the property `kind`."""
        profiles = (view.profile(layer, kind) for layer in range(len(view.model.layers)))
        maps = sum((levels.size - 1) * degree + 2 for levels, degree in profiles)
        easting, northing = view.model.columns
        # Uneven stations need filters at several levels, and patches of the columns around them.
        uneven = np.ptp(self._depth) > 0
        per_column = _PER_MAP * maps + _PER_LEVEL * (5 if uneven else 1)
        per_station = _PER_STATION + (_PER_PATCH * maps if uneven else 0)
        return easting.size * northing.size * per_column + self._depth.size * per_station

    def survey(self, model: CrustModel) -> Survey:
        """The stations on this model's columns. The last frame's kernels are kept."""
        frame = model.region, model.spacing, model.base, model.crs
        if self._placed is None or self._placed[0] != frame:
            self.observations.require(
                self._depth < model.base,
                "this station lies below the model's base. Check its height.",
            )
            self._placed = frame, Survey(model, *self.observations.position(model), self._depth)
        return self._placed[1]

    def with_trend(
        self, model: CrustModel, values: Floats, jacobian: LinearOperator, parameters: Floats
    ) -> Prediction:
        if not self._powers:
            if (np.abs(self.observations.values - values) > _NEEDS_DATUM).mean() > 0.5:
                warn(
                    f"{self.observations.origin} differs from the model's field by over "
                    f"{_NEEDS_DATUM} {self.observations.unit}. Fit its datum too, with trend = 0."
                )
            return Prediction(values, jacobian)
        west, east, south, north = model.region
        survey = self.survey(model)
        x = (2 * survey.easting - west - east) / (east - west)
        y = (2 * survey.northing - south - north) / (north - south)
        design = np.column_stack([x**i * y**j for i, j in self._powers])
        return Prediction(values + design @ parameters, jacobian, sparse.csr_array(design))
