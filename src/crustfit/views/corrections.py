"""What a data set fitted besides the crust: delays, and the moves of events."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from crustfit.arrays import Floats
from crustfit.model.crust import CrustModel
from crustfit.result import Fit
from crustfit.views.canvas import GREY, INK, add_legend, new_figure
from crustfit.views.colours import add_colour_bar, diverging, series_colour
from crustfit.views.curves import dot_size, frame_curves
from crustfit.views.plan import extent_around, fit_within, frame_map
from crustfit.views.quantities import KM
from crustfit.views.survey import stated_places

_AXES = ["easting", "northing", "depth"]


def delays_of(fit: Fit, model: CrustModel) -> dict[str, pd.DataFrame]:
    """Tables of `name`, `easting`, `northing` and `delay`, by heading."""
    found = {}
    if "stations" in fit.tables:
        for wave, rows in fit.tables["stations"].groupby("wave"):
            found[f"Receivers, {wave}"] = rows.rename(columns={"receiver": "name"})
    if "source" in fit.observations.table and any(k.startswith("source:") for k in fit.parameters):
        sources = _stated_sources(fit, model).reset_index(names="name")
        sources["delay"] = [fit.parameters.get(f"source:{name}") for name in sources["name"]]
        if sources["delay"].notna().any():
            found["Sources"] = sources
    return found


def moves_of(fit: Fit, model: CrustModel) -> tuple[Floats, Floats]:
    """Each event's easting, northing and depth in m, before and after."""
    events = fit.tables["events"]
    before = _stated_sources(fit, model).loc[events["source"].astype(str)]
    return before.to_numpy(), events[_AXES].to_numpy(float)


def plot_delays(name: str, delays: dict[str, pd.DataFrame], model: CrustModel) -> Figure:
    title, every = f"{name}: fitted delays", pd.concat(delays.values())
    if model.profile:
        figure = new_figure(title, 10.0, 3.0, compress=False)
        axes, legend = figure.add_subplot(), {}
        for index, (heading, rows) in enumerate(delays.items()):
            style: dict = {"c": series_colour(index), "ms": dot_size(len(rows))}
            (legend[heading],) = axes.plot(rows["easting"] / KM, rows["delay"], "o", **style)
        frame_curves(axes, "Easting (km)", "Delay (s)", zero=True)
        add_legend(figure, legend)
        return figure
    extent = extent_around(*every[_AXES[:2]].to_numpy(float).T / KM, margin=0.05)
    width, height = fit_within(extent, min(4.2, 6.6 / len(delays)), 4.0)
    figure = new_figure(title, len(delays) * (max(width, 2.0) + 1.8), height + 1.1)
    panels = figure.subplots(1, len(delays), squeeze=False)[0]
    scale = diverging(every["delay"].to_numpy(float))
    for axes, (heading, rows) in zip(panels, delays.items(), strict=True):
        x, y = rows[_AXES[:2]].to_numpy(float).T / KM
        dots: dict = {"s": 3 * dot_size(x.size) ** 2, "ec": INK, "lw": 0.4}
        axes.scatter(x, y, c=rows["delay"], cmap=scale.cmap, norm=scale.norm, **dots)
        frame_map(axes, extent, width=width)
        axes.set_title(heading)
        add_colour_bar(axes, scale, "Delay (s)")
    return figure


def plot_moves(name: str, fit: Fit, model: CrustModel) -> Figure:
    moves = np.stack(moves_of(fit, model), axis=1) / KM
    extent = extent_around(moves[..., 0].ravel(), moves[..., 1].ravel(), margin=0.05)
    width, height = fit_within(extent, 4.4, 4.2)
    figure = new_figure(f"{name}: relocated events", 10.0, max(height, 2.6) + 0.9, compress=False)
    if model.profile:
        section = figure.add_subplot()
    else:
        plan, section = figure.subplots(1, 2)
        _draw_moves(plan, moves[..., :2])
        frame_map(plan, extent, width=width)
    _draw_moves(section, moves[..., ::2])
    frame_curves(section, "Easting (km)", "Depth (km)")
    section.invert_yaxis()
    dot = Line2D([], [], marker="o", ls="", color=series_colour(5))
    add_legend(figure, {"relocated": dot, "move from the stated place": Line2D([], [], c=GREY)})
    return figure


def _draw_moves(axes: Axes, moves: Floats) -> None:
    axes.add_collection(LineCollection(list(moves), color=GREY, lw=0.8, gid="moves"))
    axes.plot(*moves[:, 1].T, "o", color=series_colour(5), ms=0.8 * dot_size(len(moves)), mew=0)


def _stated_sources(fit: Fit, model: CrustModel) -> pd.DataFrame:
    places = pd.DataFrame(stated_places(fit, model, "source"), columns=_AXES)
    return places.groupby(fit.observations.table["source"].to_numpy(str), sort=False).first()
