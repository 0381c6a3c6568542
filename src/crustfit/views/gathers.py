"""Reduced times with error bars and predictions, a panel for each shot."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from crustfit.arrays import Floats, Mask
from crustfit.errors import InputError, suggest
from crustfit.views.canvas import INK
from crustfit.views.colours import series_colour
from crustfit.views.curves import dot_size, draw_dots, mark_failed
from crustfit.views.quantities import format_km
from crustfit.views.shown import ShownFit

_MOST_PANELS, _MOST_BARS = 8, 3000


def choose_gathers(
    table: pd.DataFrame, eastings: dict[str, Floats], shots: Sequence[str] | None
) -> tuple[str, dict[str, Mask], int]:
    """The end that gathers share, the rows of those to draw by title, and how many there are.

    That end is the one with fewer places: on the sea floor, the receiver.
    """
    roles = sorted(eastings, key=lambda role: np.unique(eastings[role]).size)
    if shots is not None:
        wanted = [str(shot) for shot in np.atleast_1d(np.asarray(shots, dtype=object))]
        names = {role: table[role].to_numpy(str) for role in roles if role in table}
        if not (wanted and names):
            raise InputError("shots must list names from a `source` or `receiver` column.")
        role = max(names, key=lambda role: np.isin(wanted, names[role]).sum())
        for shot in sorted(set(wanted) - set(names[role])):
            raise InputError(f"There is no shot '{shot}'. {suggest(shot, np.unique(names[role]))}")
        found = {f"{role.title()} {shot}": names[role] == shot for shot in wanted}
        return role, found, np.unique(names[role]).size
    role, found = roles[0], {}
    places = np.unique(eastings[role])
    for place in places[
        np.unique(np.linspace(0, places.size - 1, _MOST_PANELS).round()).astype(int)
    ]:
        rows = eastings[role] == place
        name = f" {table[role][rows].iloc[0]}" if role in table else ""
        title = f"{role.title()}{name} at {format_km(place)} km"
        found[title] = rows | found.get(title, False)
    return role, found, places.size


def draw_times(
    axes: Axes,
    shown: ShownFit,
    x: Floats,
    shift: Floats,
    phases: dict[str, Mask],
    *,
    apex: float | None = None,
) -> None:
    """Draw these phases' rows less `shift`. Either side of an `apex`, predictions are joined."""
    drawn = np.any(list(phases.values()), axis=0)
    observed, predicted = shown.observed - shift, shown.predicted - shift
    coloured, size = observed if shown.has_observed else predicted, dot_size(max(drawn.sum(), 1))
    size *= 1.0 if apex is None else 0.65
    sigma = shown.fit.observations.sigma / shown.quantity.size
    for index, rows in enumerate(phases.values()):
        colour = series_colour(index)
        draw_dots(axes, x[rows], coloured[rows], shown.fit.held_out[rows], colour, size)
        if shown.has_observed and drawn.sum() <= _MOST_BARS and rows.any():
            ends = observed[rows] - sigma[rows], observed[rows] + sigma[rows]
            axes.vlines(x[rows], *ends, color=colour, lw=0.7, gid="errors")
    if shown.has_observed:
        # Paler observations let the predictions show through them.
        for line in axes.lines:
            line.set_alpha(0.55 if apex is None else 0.9)
        dots: dict = {"c": INK, "mew": 0, "rasterized": True, "zorder": 3}
        axes.plot(x[drawn], predicted[drawn], "o", ms=(0.5 if apex is None else 0.4) * size, **dots)
        if apex is not None:
            for rows in phases.values():
                axes.plot(*_branches(x[rows], predicted[rows], apex), c=INK, lw=0.7, zorder=3)
    failed = shown.failed & drawn
    mark_failed(axes, x[failed], observed[failed])


def _branches(x: Floats, y: Floats, apex: float) -> tuple[Floats, Floats]:
    """A curve in order of x, broken at the apex and at gaps in the picks."""
    order = np.argsort(x, kind="stable")
    x, y = x[order], y[order]
    steps = np.diff(x)
    gap = steps > 6 * np.median(steps[steps > 0]) if steps.any() else False
    breaks = 1 + np.flatnonzero(gap | np.diff(x > apex))
    return np.insert(x, breaks, np.nan), np.insert(y, breaks, np.nan)
