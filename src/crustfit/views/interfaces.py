"""A profile's interfaces as curves."""

from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from crustfit.model.crust import CrustModel
from crustfit.views.canvas import GREY, add_legend, literal, new_figure
from crustfit.views.colours import series_colour
from crustfit.views.curves import frame_curves
from crustfit.views.maps import map_title
from crustfit.views.quantities import KM


def plot_interfaces(model: CrustModel, start: CrustModel, names: Sequence[str]) -> Figure:
    """Each on a depth scale of its own, beside its start if it has moved."""
    figure = new_figure("Interfaces", 10.0, 1.7 * len(names) + 0.6, compress=False)
    panels = figure.subplots(len(names), sharex=True, squeeze=False)[:, 0]
    x, legend = np.linspace(model.region[0], model.region[1], 801), dict[str, Artist]()
    for axes, name in zip(panels, names, strict=True):
        now, before = (one.sample(name, x, 0.0) / KM for one in (model, start))
        (line,) = axes.plot(x / KM, now, color=series_colour(0))
        if not np.allclose(now, before):
            legend["fitted"] = line
            (legend["start"],) = axes.plot(x / KM, before, "--", color=GREY, lw=1)
        frame_curves(axes, "Easting (km)" if axes is panels[-1] else "", "Depth (km)")
        axes.set_title(literal(map_title(name)), fontsize=10)
        axes.margins(x=0)
        axes.invert_yaxis()
    add_legend(figure, legend)
    return figure
