"""One self-contained HTML page that shows a result."""

from base64 import b64encode
from collections.abc import Iterator
from html import escape
from importlib.resources import files

import numpy as np
from matplotlib.figure import Figure

from crustfit.arrays import Floats
from crustfit.model.crust import CrustModel
from crustfit.model.layer import CURIE, PROPERTIES
from crustfit.result import Result
from crustfit.views.canvas import to_png
from crustfit.views.colours import is_uniform
from crustfit.views.convergence import plot_convergence
from crustfit.views.correction_tables import delays_table, moves_table, terms_table
from crustfit.views.corrections import delays_of, plot_delays, plot_moves
from crustfit.views.cut import Cut, shared_scale
from crustfit.views.fits import plot_fit
from crustfit.views.interfaces import plot_interfaces
from crustfit.views.maps import map_title, plot_map
from crustfit.views.profiles import along_profile, plot_profile
from crustfit.views.quantities import Quantity, format_km
from crustfit.views.report_places import busiest_line, section_lines, slice_depths
from crustfit.views.sections import plot_cut, plot_section
from crustfit.views.tables import (
    bodies_table,
    everywhere,
    fits_table,
    layer_fields,
    layers_table,
    properties_of,
    survey_points,
)


def render_report(result: Result) -> str:
    """A page of fits, maps and sections, which needs no other file and runs no script."""
    chapters = {
        "Summary": _summary(result),
        "Data": (_image(plot_fit(result, name), f"The fit to {name}") for name in result.fits),
        "Corrections": _corrections(result),
        "Layers": _layers(result),
        "Bodies": _bodies(result),
        "Interfaces" if result.model.profile else "Maps": _maps(result),
        "Sections": _sections(result),
    }
    bodies = {title: body for title, parts in chapters.items() if (body := "\n".join(parts))}
    links = "".join(f'<a href="#{title.lower()}">{title}</a>' for title in bodies)
    main = "\n".join(
        f'<section id="{title.lower()}">\n<h2>{title}</h2>\n{body}\n</section>'
        for title, body in bodies.items()
    )
    title = "crustfit: inversion" if result.free else "crustfit: forward model"
    style = files("crustfit.views").joinpath("report.css").read_text(encoding="utf-8")
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>{title}</title>
<style>
{style}</style>
</head>
<body>
<header><h1>{title}</h1><p>{escape(_frame(result.model))}</p><nav>{links}</nav></header>
<main>
{main}
</main>
</body>
</html>
"""


def _frame(model: CrustModel) -> str:
    west, east, south, north = map(format_km, model.region)
    words = f"Easting {west} to {east} km, northing {south} to {north} km, "
    if model.profile:
        words = f"A profile from {west} to {east} km, "
    words += f"down to {format_km(model.base)} km"
    if model.crs is None:
        return f"{words}, in a flat local frame."
    return f"{words}, in {'a local projection' if model.crs.name == 'unknown' else model.crs.name}."


def _summary(result: Result) -> Iterator[str]:
    steps = f"{result.iterations} iteration{'' if result.iterations == 1 else 's'}"
    lead = f"<b>Stopped after {steps}:</b> " if result.free else ""
    yield f'<p class="outcome">{lead}{escape(result.stop_reason)}</p>'
    if result.warnings:
        items = "".join(f"<li>{escape(warning)}</li>" for warning in result.warnings)
        yield f'<div class="warnings"><h3>Warnings</h3><ul>{items}</ul></div>'
    yield fits_table(result)
    yield html_note(
        "A residual is the observed value less the predicted one. χ² is the mean squared residual "
        "in units of the stated errors: near 1, the model fits the data as well as they are known. "
        "Failed rows have no prediction, and count in neither RMS nor χ²."
        + (" Held-out rows took no part in the fit." if result.history[-1].holdout else "")
    )
    if len(result.history) > 1:
        yield _image(plot_convergence(result), "Chi-squared against iteration")


def _corrections(result: Result) -> Iterator[str]:
    model = result.model
    if terms := terms_table(result):
        yield terms
        yield html_note(
            "Terms are added to the prediction. In a trend, x and y run from −1 to 1 across the "
            "region."
        )
    for name, fit in result.fits.items():
        if result.iterations and (delays := delays_of(fit, model)):
            yield _image(plot_delays(name, delays, model), f"The delays of {name}")
            yield delays_table(delays)
        if result.iterations and "events" in fit.tables:
            yield _image(plot_moves(name, fit, model), f"The events of {name}")
            yield moves_table(fit, model)


def _layers(result: Result) -> Iterator[str]:
    yield layers_table(result)
    yield html_note(
        "The least and greatest values in each layer. Depths are below sea level."
        + (" Fields in bold were free to change." if result.free else "")
    )


def _bodies(result: Result) -> Iterator[str]:
    model = result.model
    if not model.bodies:
        return
    yield bodies_table(result)
    yield html_note(
        "A body's properties replace the layers'; at a dash, the layers' remain."
        + (" Fields in bold were free to change." if result.free else "")
    )
    for name in result.fits:
        if along_profile(result, name):
            yield _image(plot_profile(result, name), f"The polygons under {name}")
    slices = (
        _image(plot_map(model, kind, depth=depth), map_title(kind, depth=depth))
        for depth in ([] if model.profile else slice_depths(result))
        for kind in properties_of(result)
        if any(getattr(body, kind, None) is not None for body in model.bodies)
    )
    yield f'<div class="maps">{"".join(slices)}</div>'


def _maps(result: Result) -> Iterator[str]:
    model, start = result.model, result.start
    points = survey_points(model)
    # Water's top is sea level, and on land a copy of the next top.
    sea_level = [f"{layer.name}.top" for layer in model.layers if layer.water]
    names = [name for name in layer_fields(model) if name not in sea_level or name in result.free]
    pairs, singles, curves, uniform = [], [], [], []
    for name in sorted(names, key=lambda name: not name.endswith(".top")):
        parts = [name]
        if name.endswith(".anisotropy"):
            parts.append(f"{name.rpartition('.')[0]}.fast_azimuth")
        now, before = ([m.sample(part, *points) for part in parts] for m in (model, start))
        changed = not np.allclose(now, before, rtol=1e-9, atol=1e-12)
        title = map_title(name)
        if all(map(is_uniform, now + before)):
            # A map of one colour says less than its number does.
            words = f"{title}: {_amounts(parts, now)}"
            if changed:
                words += f", from {_amounts(parts, before)} at the start"
            if changed or name.endswith((".top", ".anisotropy")) or name in (CURIE, *result.free):
                uniform.append(f"<li>{escape(words)}</li>")
        elif model.profile and name.rpartition(".")[2] in PROPERTIES:
            continue
        elif model.profile and name.endswith(".top"):
            curves.append(name)
        elif changed:
            pairs.append(_image(plot_map(model, name), title))
            pairs.append(_image(plot_map(model, name, relative_to=start), f"{title}: change"))
        else:
            singles.append(_image(plot_map(model, name), title))
    if pairs:
        yield html_note("A change is the fitted model less the starting one.")
    if curves:
        yield _image(plot_interfaces(model, start, curves), "Depths of the interfaces")
    if pairs or singles:
        layout = "" if model.profile else ' class="maps"'
        yield f"<div{layout}>{''.join(pairs + singles)}</div>"
    if uniform:
        yield f"<h3>The same everywhere</h3><ul>{''.join(uniform)}</ul>"


def _amounts(names: list[str], maps: list[Floats]) -> str:
    """A uniform field's value and, for anisotropy that is not nil, its direction."""
    first, *more = (
        Quantity.of_field(name).amount(round(values.flat[0], 9), digits=4)
        for name, values in zip(names, maps, strict=True)
    )
    return f"{first}, fast towards {more[0]}" if more and maps[0].flat[0] > 1e-6 else first


def _sections(result: Result) -> Iterator[str]:
    model, lines = result.model, section_lines(result)
    for kind in properties_of(result):
        if kind == "vp_vs" and _even_in_each_layer(model, kind):
            continue
        heading = Quantity.of_field(kind).heading
        cuts = [Cut.through(model, kind, *ends) for ends in lines.values()]
        scale = shared_scale(cuts)
        for words, cut in zip(lines, cuts, strict=True):
            yield _image(plot_cut(cut, scale), f"{heading}, {words}")
        if model.profile and any(f"{layer}.{kind}" in result.free for layer in model.names):
            change = plot_section(model, kind, relative_to=result.start)
            yield _image(change, f"{heading}, along the profile: change")
        for name, fit in result.fits.items():
            if kind == "vp" and "rays" in fit.tables:
                cut = (
                    cuts[0]
                    if model.profile
                    else Cut.through(model, kind, *busiest_line(fit, model))
                )
                yield _image(plot_cut(cut, scale, rays=fit), f"The rays of {name}")
    places = (
        "Sections follow any profiles, and cross where the layers changed most, or else among the "
        "bodies. "
    )
    yield html_note(
        ("" if model.profile else places)
        + "The colour scales of velocity and density are stretched over the commonest values, to "
        "show structure within the crust: read their ticks."
    )


def _even_in_each_layer(model: CrustModel, kind: str) -> bool:
    return all(is_uniform(everywhere(model, layer, kind)) for layer in model.names)


def _image(figure: Figure, description: str) -> str:
    data = b64encode(to_png(figure)).decode("ascii")
    return f'<img alt="{escape(description)}" src="data:image/png;base64,{data}">'


def html_note(text: str) -> str:
    return f'<p class="note">{text}</p>'
