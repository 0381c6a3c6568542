"""What an inversion makes of a spike at one node."""

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from crustfit.errors import InputError
from crustfit.result import Result, Uncertainty
from crustfit.views.canvas import INK, add_legend, literal, new_figure
from crustfit.views.colours import add_colour_bar, diverging, series_colour
from crustfit.views.curves import frame_curves
from crustfit.views.known import field_words, level_words, over_layer, uncertainty_of, varies
from crustfit.views.maps import pixels
from crustfit.views.panels import draw_panel, panel_figure
from crustfit.views.quantities import KM

_TITLE, _LABEL = "Point-spread functions", "Spike returned (%)"


def plot_point_spreads(result: Result) -> Figure:
    """Draw what comes back of each spike of `add_uncertainty`, in its own field and level."""
    model, found = result.model, spikes(uncertainty_of(result))
    if not found:
        raise InputError("No field with nodes has a point spread. Give add_uncertainty `points`.")
    easting, northing = pixels(model)
    if model.profile:
        figure = new_figure(_TITLE, 10.0, 1.4 * len(found) + 0.6, compress=False)
        panels = list(figure.subplots(len(found), sharex=True, squeeze=False)[:, 0])
    else:
        figure, panels = panel_figure(_TITLE, model, [len(found)])
    legend: dict[str, Artist] = {}
    for axes, spread in zip(panels, found, strict=True):
        level, x, y = (float(spread[f"point_{axis}"]) for axis in ("level", "easting", "northing"))
        values = 100 * over_layer(spread, easting, northing, level)
        title = field_words(model, str(spread["point_field"].item()))
        if "level" in spread.dims:
            title += f"\n{level_words(level)}"
        if model.profile:
            axes.plot(easting[0] / KM, values[0], color=series_colour(0))
            legend["the spike"] = axes.axvline(x / KM, color=INK, lw=0.8, ls=":")
            frame_curves(axes, "Easting (km)" * (axes is panels[-1]), "Returned (%)", zero=True)
            axes.set_title(literal(title, width=100), fontsize=10)
            axes.margins(x=0)
        else:
            scale = diverging(np.asarray(values))
            draw_panel(axes, model, values, scale, title)
            (legend["the spike"],) = axes.plot(x / KM, y / KM, "+", ms=5, mew=0.7, c=INK)
            add_colour_bar(axes, scale, _LABEL)
        if np.abs(values).max() < 1e-6:
            axes.text(0.5, 0.8, "no data see this node", ha="center", transform=axes.transAxes)
    add_legend(figure, legend)
    return figure


def spikes(found: Uncertainty) -> list[xr.DataArray]:
    """The spread of each spike in its own field."""
    return [
        known["point_spread"].isel(point=index)
        for name, known in found.fields.items()
        if varies(known) and "point_field" in known.coords
        for index in np.flatnonzero(known["point_field"].to_numpy() == name)
    ]
