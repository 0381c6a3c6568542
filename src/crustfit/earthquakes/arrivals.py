"""Picks by event, with their receivers placed in a model and their sources free to move."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from crustfit.arrays import Floats, Ints, Mask
from crustfit.model.crust import CrustModel
from crustfit.model.view import ModelView
from crustfit.physics.observations import Observations
from crustfit.physics.phases import phases_of
from crustfit.physics.picks import climb
from crustfit.physics.rays import Rays
from crustfit.physics.routes import pack_phases

_PLACE = ("easting", "northing", "longitude", "latitude", "depth", "height")
TOLERANCE = 3e-6
_SAME_PLACE = 10.0  # m


class Arrivals:
    """`event` indexes `names` and `catalogue`, which is NaN for an event without a position."""

    def __init__(
        self,
        model: CrustModel,
        picks: pd.DataFrame,
        phases: Mapping[str, str] | None,
        sigma: float | None,
    ) -> None:
        self.model = model
        self.observations = given = Observations.build(picks, unit="s", value="time", sigma=sigma)
        self.event, self.names = pd.factorize(given.column("source"))
        given.require(self.event >= 0, "source is empty. Name the event.")
        self.phase, self.phases = phases_of(given, phases or {})
        self.waves = np.array([phase.paths[0].end_waves for phase in self.phases])[self.phase]
        self.receivers = placed(model, given, "receiver")
        self.catalogue = self._catalogue()

    def _catalogue(self) -> Floats:
        given = self.observations
        sources = placed(self.model, given, "source")
        catalogue = sources[np.unique(self.event, return_index=True)[1]]
        same = np.isclose(sources, catalogue[self.event], rtol=0, atol=_SAME_PLACE, equal_nan=True)
        given.require(
            same.all(axis=1),
            "this source has another position in an earlier row. Give each event its own name.",
        )
        return catalogue

    @property
    def static(self) -> Floats:
        given = self.observations
        return given.numbers("static") if "static" in given.table else np.zeros(self.event.size)

    def count(self, rows: Mask) -> Ints:
        """How many of some picks each event has."""
        return np.bincount(self.event[rows], minlength=len(self.names))

    def trace(self, rows: Ints, sources: Floats) -> tuple[Floats, Floats]:
        """The times of some picks from these sources, and their gradients there."""
        view, ends = ModelView(self.model), np.stack([sources, self.receivers[rows]], axis=1)
        phases = pack_phases(self.phases, self.model)
        times, _, by_source, _ = Rays(ends, self.phase[rows], phases, TOLERANCE).trace(view)
        for end in range(2):
            times += climb(view, *ends[:, end].T, shear=self.waves[rows, end] > 0).values
        return times, by_source


def ground_of(model: CrustModel) -> str:
    """The field that is the top of the rock."""
    return f"{model.names[model.layers[0].water]}.top"


def placed(model: CrustModel, given: Observations, role: str) -> Floats:
    """[pick, (easting, northing, depth)] of one end. A source whose cells are all empty is NaN."""
    columns = [f"{role}_{axis}" for axis in _PLACE if f"{role}_{axis}" in given.table]
    stated = given.table[columns].notna().to_numpy(bool).any(axis=1) | (role == "receiver")
    places = np.full((stated.size, 3), np.nan)
    if stated.any():
        given = replace(given, table=given.table[stated])
        depth = given.depth(f"{role}_")
        given.require(
            depth <= model.base,
            f"the {role} lies below the model's base. Check its depth, or deepen the base.",
        )
        places[stated] = np.column_stack([*given.position(model, f"{role}_"), depth])
    return places
