"""The figure of located events."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from crustfit.earthquakes.arrivals import placed
from crustfit.errors import InputError
from crustfit.model.crust import CrustModel
from crustfit.physics.observations import Observations
from crustfit.table_checks import column, numbers
from crustfit.views.corrections import half_axes
from crustfit.views.epicentres import draw_events


def plot_events(
    model: CrustModel, events: pd.DataFrame, *, catalogue: pd.DataFrame | None = None
) -> Figure:
    """A map and two depth sections of an events table, with the outlines of its ellipsoids.

    `events` comes from `locate`, or is a fit's ``tables["events"]``. `catalogue` is the table of
    picks that was given to either; it adds the stations, and each event's move.
    """
    if events.empty:
        raise InputError("There are no events to draw.")
    places = np.column_stack([numbers(events, axis) for axis in ("easting", "northing", "depth")])
    axes = half_axes(events, model)
    before, stations = np.full(places.shape, np.nan), np.empty((0, 3))
    if catalogue is not None:
        picks = Observations.build(catalogue, unit="s", value="time")
        sources = pd.DataFrame(placed(model, picks, "source"))
        sources = sources.groupby(picks.column("source").to_numpy()).first()
        before = sources.reindex(column(events, "source")).to_numpy()
        stations = np.unique(placed(model, picks, "receiver"), axis=0)
    return draw_events(places, axes, column(events, "at_surface").to_numpy(bool), before, stations)
