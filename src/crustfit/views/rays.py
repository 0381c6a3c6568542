"""Rays, sources and receivers over a section."""

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from crustfit.arrays import Floats
from crustfit.errors import InputError
from crustfit.result import Fit
from crustfit.views.canvas import INK
from crustfit.views.colours import series_colour
from crustfit.views.curves import dot_size
from crustfit.views.cut import Cut
from crustfit.views.quantities import KM, format_km
from crustfit.views.survey import MARKS, phase_rows, stated_places

_AXES = ["easting", "northing", "depth"]
_MOST_RAYS = 500
_DASHES = {"P": "solid", "S": (0, (4, 2.5))}


def draw_rays(axes: Axes, cut: Cut, fit: Fit, corridor: float | None) -> dict[str, Artist]:
    """Draw what lies in a corridor `corridor` m wide, and return the legend's entries."""
    if not isinstance(fit, Fit) or "rays" not in fit.tables:
        raise InputError('rays must be a fit of traveltimes, such as result.fits["picks"].')
    if corridor is None:
        corridor = np.inf if cut.model.profile else float(f"{np.ptp(cut.along) * KM / 10:.1g}")
    if not corridor > 0:
        raise InputError(f"corridor = {corridor:g} must be a positive width in m.")
    paths, table = fit.tables["rays"], fit.observations.table
    legs = _legs(paths, _projected(cut, paths[_AXES].to_numpy(float), corridor))
    rays = np.unique([ray for ray, _, _ in legs]).astype(int)
    shown = set(np.random.default_rng(0).permutation(rays)[:_MOST_RAYS])
    width = float(np.clip(9 / max(len(shown), 1) ** 0.5, 0.45, 1.0))
    legend: dict[str, Artist] = {}
    for index, (phase, rows) in enumerate(phase_rows(table).items()):
        for wave, dashes in _DASHES.items():
            if lines := [xy for ray, w, xy in legs if w == wave and ray in shown and rows[ray]]:
                style: dict = {"color": series_colour(index), "lw": width, "linestyle": dashes}
                drawn = LineCollection(lines, gid=f"{phase} {wave}", zorder=2.6, **style)
                axes.add_collection(drawn, autolim=False)
                legend[phase or "ray"] = Line2D([], [], color=series_colour(index))
    if any(wave == "S" for ray, wave, _ in legs if ray in shown):
        legend["S leg"] = Line2D([], [], color=INK, ls=_DASHES["S"], lw=1)
    words = f"{len(shown):,} rays of {len(table):,} picks"
    if np.isfinite(corridor):
        words += f", where they are within {format_km(corridor / 2)} km"
    axes.set_title(words, loc="left", fontsize=9)
    return legend | _draw_ends(axes, cut, fit, corridor)


def _projected(cut: Cut, points: Floats, corridor: float) -> Floats:
    """Distance and depth in km, and the distance aside in half-widths of the corridor."""
    start, end = cut.ends
    way = (end - start) / np.hypot(*(end - start))
    along, aside = np.array([way, (-way[1], way[0])]) @ (points[:, :2] - start).T
    x = cut.along[0] + np.sign(cut.along[-1] - cut.along[0]) * along / KM
    return np.column_stack([x, points[:, 2] / KM, aside / (corridor / 2)])


def _legs(paths: pd.DataFrame, points: Floats) -> list[tuple[int, str, Floats]]:
    """Each unbroken stretch of one ray and one wave inside the corridor."""
    ray, wave = paths["ray"].to_numpy(int), paths["wave"].to_numpy(str)
    step = np.diff(points, axis=0)
    # A straight leg has few points, so its segments are cut at the corridor's walls.
    slope = np.where(np.abs(step[:, 2]) > 1e-12, step[:, 2], 1e-12)
    enter, leave = np.sort((np.array([[-1], [1]]) - points[:-1, 2]) / slope, axis=0).clip(0, 1)
    kept = np.flatnonzero((enter < leave) & (ray[1:] == ray[:-1]) & (wave[1:] == wave[:-1]))
    first, last = ((points[:-1] + share[:, None] * step)[:, :2] for share in (enter, leave))
    runs = np.split(kept, 1 + np.flatnonzero((np.diff(kept) > 1) | (enter[kept[1:]] > 0)))
    return [
        (ray[run[0]], wave[run[0]], np.vstack([first[run[0]], last[run]]))
        for run in runs
        if run.size
    ]


def _draw_ends(axes: Axes, cut: Cut, fit: Fit, corridor: float) -> dict[str, Artist]:
    places = {role: np.unique(stated_places(fit, cut.model, role), axis=0) for role in MARKS}
    words = {role: f"{role}s" for role in MARKS}
    if "events" in fit.tables:
        places["source"] = fit.tables["events"][_AXES].to_numpy(float)
        words["source"] = "relocated events"
    legend: dict[str, Artist] = {}
    for role, (marker, colour) in MARKS.items():
        x, depth, aside = _projected(cut, places[role], corridor).T
        near = (np.abs(aside) <= 1) & (cut.along.min() <= x) & (x <= cut.along.max())
        if count := int(near.sum()):
            style: dict = {"ls": "", "marker": marker, "c": colour, "mec": "white", "gid": role}
            style |= {"ms": dot_size(count) * (2.2 if marker == "*" else 1.3)}
            # Pale edges would hide markers that overlap.
            style["mew"] = 0.4 if count < 80 else 0.0
            (legend[words[role]],) = axes.plot(
                x[near], depth[near], zorder=2.7 + 0.1 / count, clip_on=False, **style
            )
    return legend
