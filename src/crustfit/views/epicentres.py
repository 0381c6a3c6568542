"""An epicentre map, with a depth section below it and another beside it."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from crustfit.arrays import Floats, Mask
from crustfit.views.canvas import GREY, INK, add_legend, new_figure
from crustfit.views.colours import series_colour
from crustfit.views.plan import extent_around, fit_within, frame_map

_SECTION = 1.7  # inches
_CLEAR = 150  # events; more than this are drawn smaller and paler


def draw_events(
    places: Floats, half_axes: Floats, at_surface: Mask, before: Floats, stations: Floats
) -> Figure:
    """Places are (easting, northing, depth) in m. `half_axes` is [event, component, axis]."""
    places, half_axes, before, stations = (x / 1e3 for x in (places, half_axes, before, stations))
    longest = np.linalg.norm(half_axes, axis=1).max(axis=1)
    shown = np.vstack([places, before[np.isfinite(before[:, 0])]])
    # The events fill the map, with their usual error and the nearest stations around them.
    near = np.sort(np.linalg.norm(stations - np.median(places, axis=0), axis=1))[:3]
    reach = max(np.median(longest), min(near.max(initial=0), np.ptp(shown, axis=0).max() / 4))
    around = np.vstack([shown - reach, shown + reach])
    extent = extent_around(around[:, 0], around[:, 1], margin=0.04)
    top, bottom = shown[:, 2].min(), shown[:, 2].max()
    margin = max(0.08 * (bottom - top), 1.8 * np.median(longest))
    width, height = fit_within(extent, 5.6, 5.0)

    title = f"{len(places)} event{'s' * (len(places) > 1)}"
    figure = new_figure(title, width + _SECTION + 1.1, height + _SECTION + 0.9)
    sizes = {"width_ratios": [width, _SECTION], "height_ratios": [height, _SECTION]}
    panels = figure.subplots(2, 2, sharex="col", sharey="row", gridspec_kw=sizes)
    (plan, beside), (below, corner) = panels
    corner.remove()
    frame_map(plan, extent, width=width)
    # Axes that share their limits keep their shapes through their boxes.
    plan.set(aspect="auto", xlabel="", box_aspect=height / width)
    below.set_box_aspect(_SECTION / width)
    beside.set_box_aspect(height / _SECTION)
    below.set(xlabel="Easting (km)", ylabel="Depth (km)", ylim=(bottom + margin, top - margin))
    beside.set(xlabel="Depth (km)", xlim=(top - margin, bottom + margin))
    beside.xaxis.set(ticks_position="top", label_position="top")
    beside.tick_params(labeltop=True)

    pale = min(1.0, (_CLEAR / len(places)) ** 0.5)
    drawn = longest < (extent[1] - extent[0]) / 4
    wide = "" if drawn.all() else f" ({np.sum(~drawn)} too wide to draw)"
    entries: dict[str, Artist] = {}
    for axes, pair in ((plan, [0, 1]), (below, [0, 2]), (beside, [2, 1])):
        at = places[:, pair]
        for label, rows, colour in (("Located", ~at_surface, 0), ("At the surface", at_surface, 5)):
            if rows.any():
                dots = {"s": 4 + 14 * pale**2, "color": series_colour(colour), "lw": 0, "zorder": 3}
                entries[label] = axes.scatter(*at[rows].T, **dots)
        outlines = at[drawn, None] + _outlines(half_axes[drawn][:, pair])
        lines = LineCollection(list(outlines), color=series_colour(4), lw=0.7, alpha=pale**1.5)
        entries[f"68 % ellipsoid{wide}"] = axes.add_collection(lines, autolim=False)
        if (moved := np.isfinite(before[:, 0])).any():
            moves = np.stack([before[moved][:, pair], at[moved]], axis=1)
            lines = LineCollection(list(moves), color=GREY, lw=0.7, alpha=pale**0.5)
            entries["Move from the catalogue"] = axes.add_collection(lines, autolim=False)
    if len(stations):
        marks = {"marker": "^", "s": 34, "color": INK, "ec": "white", "lw": 0.5, "zorder": 4}
        entries["Station"] = plan.scatter(*stations[:, :2].T, **marks)
    add_legend(figure, entries)
    for handle in figure.legends[0].legend_handles:
        if handle is not None:
            handle.set_alpha(1)
    return figure


def _outlines(half_axes: Floats) -> Floats:
    """[event, point, 2] around the shadows of ellipsoids, from two components of their axes."""
    turns, sizes, _ = np.linalg.svd(half_axes, full_matrices=False)
    angle = np.linspace(0, 2 * np.pi, 41)
    return np.einsum("eij,ej,jp->epi", turns, sizes, np.array([np.cos(angle), np.sin(angle)]))
