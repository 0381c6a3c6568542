"""The figures of a comparison."""

from collections.abc import Iterator

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from crustfit.views.canvas import INK, NAME_BOX, add_legend, literal
from crustfit.views.colours import Scale, diverging, sequential
from crustfit.views.comparison_panels import (
    Panel,
    blank,
    draw_cross_plot,
    draw_panel,
    draw_section,
    edges,
    is_profile,
    outline,
)
from crustfit.views.comparison_words import (
    MOST_SHOWN,
    Row,
    bodies_of,
    coefficient,
    km,
    line_equation,
    owned,
    title,
)
from crustfit.views.quantities import KM, Quantity, format_km

_STYLES = {"A": "solid", "B": "dashed"}
_SECTIONS = 2


def draw_comparison(summary: Row, grids: xr.Dataset) -> Iterator[tuple[str, Figure]]:
    """Each figure that has something to show, with the name of its file."""
    names = literal(f"A: {summary['a']['name']}    B: {summary['b']['name']}", width=110)
    for name, figure in _figures(summary, grids):
        figure.suptitle(f"{figure.get_suptitle()}\n{names}", fontweight="bold", color=INK)
        yield name, figure


def _figures(summary: Row, grids: xr.Dataset) -> Iterator[tuple[str, Figure]]:
    for row in summary["interfaces"]:
        if not row["same"]:
            yield row["key"], _surfaces(summary, grids, row, title(row))
    for row in summary["magnetic_bases"]:
        if not row["same"]:
            yield row["key"], _surfaces(summary, grids, row, "The magnetic base against the Moho")
    for row in summary["maps"]:
        panels = []
        for key in "ab":
            shown = Quantity.stored_in(row[key]["unit"], "Value")
            values = grids[f"{row['key']}.{key}"].to_numpy() / shown.size
            panels.append(Panel(owned(row[key]), values, sequential(values), shown.label()))
        yield row["key"], _of_panels(title(row), grids, panels + _moving(summary, grids, row))
    for row in summary["properties"]:
        if row["cells"]:
            yield row["key"], _properties(summary, grids, row)
        if row["overlaps"] or row["unmatched"]:
            yield f"{row['key']}-bodies", _bodies(summary, grids, row)


def _of_panels(heading: str, grids: xr.Dataset, panels: list[Panel]) -> Figure:
    figure, every = blank(heading, grids, len(panels))
    for axes, panel in zip(every, panels, strict=True):
        draw_panel(axes, grids, panel)
    return figure


def _moving(summary: Row, grids: xr.Dataset, row: Row) -> list[Panel]:
    values = grids[f"{row['key']}.correlation"].to_numpy()
    heading = f"Correlation within {km(summary['settings']['window'])} km"
    panel = Panel(heading, values, Scale("PuOr", Normalize(-1, 1)), "Correlation")
    return [panel] if np.isfinite(values).any() else []


def _surfaces(summary: Row, grids: xr.Dataset, row: Row, heading: str) -> Figure:
    a, b, gap = (grids[f"{row['key']}.{key}"].to_numpy() / KM for key in ("a", "b", "difference"))
    scale = sequential(np.array([a, b]), cmap="viridis_r")
    word = "Thickness" if row["a"]["name"].endswith(".thickness") else "Depth"
    panels = [
        Panel(owned(row["a"]), a, scale, f"{word} (km)", True),
        Panel(owned(row["b"]), b, scale, f"{word} (km)", True),
        Panel("The first less the second", gap, diverging(gap), "Difference (km)"),
    ]
    if (name := f"{row['key']}.score") in grids:
        score, known = grids[name].to_numpy(), [row[k] for k in "ab" if row[k]["has_std"]]
        whose = "of both" if len(known) == 2 else f"of {known[0]['model']} alone"
        scale = diverging(score, limit=4)
        panels.append(Panel(f"Over the errors {whose}", score, scale, "Standard deviations"))
    figure = _of_panels(heading, grids, panels + _moving(summary, grids, row))
    if name in grids and row["beyond_95_percent"] and not is_profile(grids):
        at = grids["easting"] / KM, grids["northing"] / KM
        figure.axes[2].contourf(*at, abs(score), [1.96, np.inf], colors="none", hatches=["//"])
        add_legend(figure, {"beyond the 95 % interval": Patch(fill=False, hatch="//")})
    return figure


def _properties(summary: Row, grids: xr.Dataset, row: Row) -> Figure:
    keys = [f"{row[key]['model']}.{row[key]['name']}" for key in "ab"]
    x, y = (Quantity.of_field(row[key]["name"]) for key in "ab")
    both = np.isfinite(sum(grids[f"{key}.departure"].to_numpy() for key in keys))
    panels = _moving(summary, grids, row)
    if row["cross_gradient"] is not None:
        crossed = grids[f"{row['key']}.cross_gradient"].to_numpy()
        scale = Scale("cividis_r", Normalize(0, 1))
        panels.append(
            Panel("Structure: 0 alike, 1 at right angles", crossed, scale, "Cross-gradient")
        )
    figure, every = blank(title(row), grids, 2 + len(panels), least=2.6)
    for axes, part, suffix in zip(
        every, ("values", "departures"), ("", ".departure"), strict=False
    ):
        a, b = (grids[key + suffix].to_numpy()[both] for key in keys)
        fit, line = row[part], None
        if fit["slope"] is not None:
            line = fit["intercept"] / y.size, fit["slope"] * x.size / y.size
        draw_cross_plot(axes, a / x.size, b / y.size, line)
        heading = (
            f"{part.title()}: r = {coefficient(fit['correlation'])}\n{line_equation(row, part)}"
        )
        axes.set_title(heading, fontsize=11)
        more = suffix.replace(".", " ")
        axes.set(xlabel=x.label(f"A: {x.word}{more}"), ylabel=y.label(f"B: {y.word}{more}"))
    for axes, panel in zip(every[2:], panels, strict=True):
        draw_panel(axes, grids, panel)
    return figure


def _bodies(summary: Row, grids: xr.Dataset, row: Row) -> Figure:
    """Each model in plan and in sections through the largest bodies, under both outlines."""
    sides = [bodies_of(summary, row[key]) for key in "ab"]
    labels = {own["model"]: grids[f"{own['key']}.bodies"].to_numpy() for own in sides}
    largest = [body["northing"] for own in sides for body in own["found"]][:_SECTIONS]
    northing = grids["northing"].to_numpy()
    rows = list(dict.fromkeys(np.abs(northing - at).argmin() for at in largest))
    plans = 0 if is_profile(grids) else 2
    figure, every = blank(f"Bodies: {title(row)}", grids, plans + 2 * len(rows))
    x, depth = edges(grids, "easting"), edges(grids, "depth")
    for column, own in enumerate(sides):
        shown = Quantity.of_field(own["name"])
        departure = grids[f"{own['key']}.departure"].to_numpy() / shown.size
        departure = np.where(grids[own["key"]].isnull(), np.nan, np.nan_to_num(departure))
        scale, label = diverging(departure), shown.label("Departure")
        for axes, index in zip(every[plans + column :: 2], rows, strict=True):
            where = f" at northing {format_km(northing[index])} km" if plans else ""
            draw_section(axes, grids, Panel(owned(own) + where, departure[:, index], scale, label))
            for letter, numbers in labels.items():
                outline(axes, x, depth, numbers[:, index] > 0, _STYLES[letter])
        if not plans:
            for body in own["found"][:MOST_SHOWN]:
                _name(every[column], own, body, "depth")
            continue
        strongest = np.nan_to_num(np.abs(departure), nan=-1).argmax(axis=0)[None]
        plan = np.take_along_axis(departure, strongest, axis=0)[0]
        draw_panel(
            every[column], grids, Panel(f"{owned(own)}, where strongest", plan, scale, label)
        )
        for letter, numbers in labels.items():
            outline(
                every[column], x, edges(grids, "northing"), numbers.max(axis=0) > 0, _STYLES[letter]
            )
        for body in own["found"][:MOST_SHOWN]:
            _name(every[column], own, body, "northing")
    lines = {f"bodies of {k}": Line2D([], [], color=INK, ls=style) for k, style in _STYLES.items()}
    add_legend(figure, lines)
    return figure


def _name(axes: Axes, own: Row, body: Row, upward: str) -> None:
    at = body["easting"] / KM, body[upward] / KM
    axes.text(
        *at, f"{own['model']}{body['number']}", ha="center", va="center", size=8, bbox=NAME_BOX
    )
