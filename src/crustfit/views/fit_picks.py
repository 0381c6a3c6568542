"""The fit of rows that have a source and a receiver."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle

from crustfit.arrays import Floats
from crustfit.coordinates import ground_distance, locate
from crustfit.errors import InputError
from crustfit.model.crust import CrustModel
from crustfit.views.canvas import GREY, INK, add_legend, literal, new_figure
from crustfit.views.colours import series_colour
from crustfit.views.curves import dot_size, draw_dots, frame_curves
from crustfit.views.gathers import choose_gathers, draw_times
from crustfit.views.histogram import draw_histogram
from crustfit.views.plan import extent_around, fit_within, frame_map
from crustfit.views.quantities import KM
from crustfit.views.shown import ShownFit
from crustfit.views.survey import MARKS, phase_rows

_Positions = tuple[Floats, Floats]


def plot_fit_picks(
    name: str,
    shown: ShownFit,
    model: CrustModel,
    *,
    reduction: float | None = None,
    shots: Sequence[str] | None = None,
) -> Figure:
    table = shown.fit.observations.table
    ends = {role: locate(table, model.crs, f"{role}_", profile=model.profile) for role in MARKS}
    offset = ground_distance(model.crs, ends["source"], ends["receiver"]) / KM
    shift, label = _reduced(shown, offset, reduction)
    phases, x, xlabel = phase_rows(table), offset, "Offset (km)"
    legend: dict[str, Artist] = {
        phase: Patch(color=series_colour(index)) for index, phase in enumerate(phases) if phase
    }
    if model.profile or shots is not None:
        role, gathers, count = choose_gathers(table, {k: v[0] for k, v in ends.items()}, shots)
        if model.profile:
            x, xlabel = ends["receiver" if role == "source" else "source"][0] / KM, "Easting (km)"
        some = f": {len(gathers)} of {count} {role}s" if len(gathers) < count else ""
        figure, panels = _gather_panels(name + some, len(gathers), shown.has_observed)
        for index, (title, rows) in enumerate(gathers.items()):
            axes, apex = panels[index], ends[role][0][rows][0] / KM if model.profile else None
            draw_times(axes, shown, x, shift, {k: v & rows for k, v in phases.items()}, apex=apex)
            if apex is not None:
                axes.axvline(apex, color=GREY, lw=0.8, ls=":")
            frame_curves(axes, xlabel, label)
            axes.set_title(literal(title), fontsize=10)
        if shown.has_observed:
            legend["predicted"] = Line2D(
                [], [], color=INK, lw=0.7 * model.profile, marker=".", ms=3
            )
    else:
        figure = new_figure(name, 10.5, 7.4 if shown.has_observed else 4.2, compress=False)
        mosaic: list = [["times", "map"], ["residual", "histogram"]][: 1 + shown.has_observed]
        panels = figure.subplot_mosaic(
            mosaic, width_ratios=[2, 1], height_ratios=[1.5, 1][: len(mosaic)]
        )
        axes = panels["times"]
        draw_times(axes, shown, x, shift, phases)
        frame_curves(axes, xlabel, label)
        axes.set_title(
            "Observed (colour) and predicted (black)" if shown.has_observed else "Predicted"
        )
        legend |= _draw_survey(panels["map"], model, ends)

    if shown.has_observed:
        panels["residual"].sharex(axes)
        for index, rows in enumerate(phases.values()):
            style = shown.fit.held_out[rows], series_colour(index), dot_size(x.size)
            draw_dots(panels["residual"], x[rows], shown.residual[rows], *style)
        frame_curves(panels["residual"], xlabel, shown.quantity.label("Residual"), zero=True)
        draw_histogram(panels["histogram"], shown)
    add_legend(figure, legend | shown.legend())
    return figure


def reduction_velocity(offset: Floats, time: Floats) -> float | None:
    """A round velocity in km/s that lays the picks flat, if they move out like a refraction."""
    known = np.isfinite(time)
    offset, time = offset[known], time[known]
    if offset.size < 2 or np.ptp(offset) <= 1e-6:
        return None
    slowness = np.cov(offset, time)[0, 1] / np.var(offset, ddof=1)
    if slowness < 1 / 12:
        return None
    return round(2 / slowness) / 2 if slowness < 0.5 else float(f"{1 / slowness:.2g}")


def _reduced(shown: ShownFit, offset: Floats, reduction: float | None) -> tuple[Floats, str]:
    """What to take from each time, and the label of the rest."""
    if reduction is None:
        times = shown.observed if shown.has_observed else shown.predicted
        velocity = reduction_velocity(offset, times) if shown.quantity.unit == "s" else None
    elif reduction == 0 or 15 <= reduction < np.inf:
        velocity = reduction / KM
    else:
        raise InputError(f"reduction = {reduction:g} is not a velocity in m/s. Write 8000, or 0.")
    if not velocity:
        return np.zeros_like(offset), shown.quantity.label()
    return offset / velocity, shown.quantity.label(f"Time − offset / {velocity:g} km/s")


def _gather_panels(title: str, count: int, residuals: bool) -> tuple[Figure, dict]:
    """Panels by number, on one horizontal scale, above those of all rows' residuals."""
    across = 1 if count <= 3 else 2
    down = math.ceil(count / across)
    figure = new_figure(title, 10.5, 2.7 * (down + residuals) + 0.6 * (count == 1), compress=False)
    cells = figure.add_gridspec(down + residuals, 2)
    panels: dict = {}
    for index in range(count):
        cell = cells[index, :] if across == 1 else cells[divmod(index, 2)]
        panels[index] = figure.add_subplot(cell, sharex=panels.get(0))
    for column, key in enumerate(("residual", "histogram") if residuals else ()):
        panels[key] = figure.add_subplot(cells[down, column])
    return figure, panels


def _draw_survey(axes: Axes, model: CrustModel, ends: dict[str, _Positions]) -> dict[str, Artist]:
    west, east, south, north = (edge / KM for edge in model.region)
    axes.add_patch(
        Rectangle((west, south), east - west, north - south, fill=False, ec=GREY, ls=":")
    )
    legend: dict[str, Artist] = {}
    places = [np.unique(x + 1j * y) / KM for x, y in ends.values()]
    for (word, (marker, colour)), place in zip(MARKS.items(), places, strict=True):
        size = dot_size(place.size) * (2 if marker == "*" else 1.1)
        # The rarer of the two goes on top.
        axes.plot(
            place.real, place.imag, marker, c=colour, ms=size, mew=0, zorder=2 + 1 / place.size
        )
        legend[f"{word}s ({place.size:,})"] = Line2D([], [], marker=marker, c=colour, ls="")
    legend["model's region"] = Line2D([], [], c=GREY, ls=":")
    corners = np.concatenate([*places, [west + 1j * south, east + 1j * north]])
    extent = extent_around(corners.real, corners.imag, margin=0.03)
    frame_map(axes, extent, width=fit_within(extent, 3.0, 3.4)[0])
    axes.set_title("Sources and receivers")
    return legend
