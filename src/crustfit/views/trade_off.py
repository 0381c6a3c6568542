"""Trade-off curves."""

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from crustfit.arrays import Floats
from crustfit.views.canvas import GREY, add_legend, new_figure
from crustfit.views.colours import series_colour
from crustfit.views.curves import frame_curves
from crustfit.views.quantities import Quantity

_MEASURES = {
    "size": "Size: RMS change / std",
    "roughness": "Roughness: RMS second difference / std",
}


def plot_trade_off(table: pd.DataFrame) -> Figure:
    """Draw the misfits of `trade_off` against the model's size and its roughness."""
    setting = str(table.columns[0])
    quantity = Quantity.stored_in(table.attrs.get("unit", ""), setting)
    figure = new_figure(f"Trade-off over {quantity.label(setting)}", 10.0, 4.2, compress=False)
    misfit, knee = np.sqrt(table["chi2"].to_numpy()), table["knee"].to_numpy(bool)
    legend: dict[str, Artist] = {}
    for axes, (key, label) in zip(figure.subplots(1, 2), _MEASURES.items(), strict=True):
        x = table[key].to_numpy()
        (legend["fitted rows"],) = axes.plot(x, misfit, "o-", color=series_colour(0), ms=4)
        if "held_out_chi2" in table:
            held_out = np.sqrt(table["held_out_chi2"])
            (legend["held out"],) = axes.plot(x, held_out, "D--", c=series_colour(1), ms=4)
        for value in table[setting][knee]:
            (legend[f"knee: {setting} {quantity.amount(value)}"],) = axes.plot(
                x[knee], misfit[knee], "o", color=series_colour(5), mfc="none", ms=13, mew=1.6
            )
        legend["χ² = 1"] = axes.axhline(1, color=GREY, lw=0.8, ls=":")
        frame_curves(axes, label, "RMS residual / error")
        axes.margins(0.08)
        _label(axes, x, misfit, [quantity.number(value) for value in table[setting]])
    add_legend(figure, legend)
    return figure


def _label(axes: Axes, x: Floats, y: Floats, texts: list[str]) -> None:
    """Label the points that have room."""
    last = np.full(2, np.inf)
    for point, text in zip(np.column_stack([x, y]), texts, strict=True):
        place = point / [np.ptp(axes.get_xlim()), np.ptp(axes.get_ylim())]
        if (np.abs(place - last) > (0.08, 0.05)).any():
            axes.annotate(text, tuple(point), (6, 6), textcoords="offset points", fontsize=9)
            last = place
