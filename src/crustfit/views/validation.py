"""The curve from which cross-validation chose the priors' strength."""

from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from crustfit.result import Result
from crustfit.views.canvas import add_legend, new_figure
from crustfit.views.colours import series_colour
from crustfit.views.curves import frame_curves


def factor_words(factor: float) -> str:
    return f"{factor:g}" if factor >= 1 else f"1/{1 / factor:g}"


def plot_validation(result: Result) -> Figure:
    scores, chosen = result.validation, result.settings.get("prior_factor", 1.0)
    figure = new_figure("Cross-validation", 7.0, 3.2, compress=False)
    axes = figure.add_subplot()
    axes.plot(list(scores), list(scores.values()), "o-", color=series_colour(0), ms=4)
    ring: dict = {"color": series_colour(5), "mfc": "none", "ms": 13, "mew": 1.6}
    legend: dict[str, Artist] = {}
    (legend[f"chosen: {factor_words(chosen)}"],) = axes.plot(chosen, scores[chosen], "o", **ring)
    frame_curves(axes, "Factor on the priors' standard deviations", "Misfit of left-out blocks")
    axes.set_xscale("log")
    axes.set_xticks(list(scores), [factor_words(factor) for factor in scores])
    axes.xaxis.set_minor_locator(NullLocator())
    axes.margins(0.08, 0.12)
    add_legend(figure, legend)
    return figure
