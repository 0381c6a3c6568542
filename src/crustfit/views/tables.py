"""The report's tables, as HTML."""

from collections.abc import Iterable, Sequence
from html import escape

import numpy as np

from crustfit.arrays import Floats
from crustfit.model.body import BODY_PROPERTIES, AnyBody, Body
from crustfit.model.crust import CrustModel
from crustfit.model.layer import CURIE, PROPERTIES, SHEAR
from crustfit.model.view import ModelView
from crustfit.result import Misfit, Result
from crustfit.views.quantities import Quantity, format_km, format_number


def fits_table(result: Result) -> str:
    first, last = result.history[0], result.history[-1]
    stepped = len(result.history) > 1
    rows = []
    for name, fit in result.fits.items():
        quantity = Quantity.stored_in(fit.observations.unit, "RMS")
        groups = [(escape(name), fit.misfit, first.misfits[name])]
        if name in last.holdout:
            groups.append(("<i>held out</i>", last.holdout[name], first.holdout[name]))
        for label, now, start in groups:
            before = _misfit_cells(start, quantity) if stepped else []
            counts = [f"{now.count:,}", f"{now.failed:,}"]
            rows.append([label, *counts, *_misfit_cells(now, quantity), *before])
    starting = ["Starting RMS", "Starting χ²"] if stepped else []
    return html_table(["Data set", "Rows", "Failed", "RMS", "χ²", *starting], rows)


def layers_table(result: Result) -> str:
    model = result.model
    kinds = ["top", "thickness", *properties_of(result)]
    quantities = [Quantity.of_field(kind) for kind in kinds]
    headings = [quantity.column for quantity in quantities]
    headings[0] = "Top (km)"
    rows = []
    for layer in model.names:
        cells = [escape(layer)]
        for kind, quantity in zip(kinds, quantities, strict=True):
            name = f"{layer}.{kind}"
            text = _span(everywhere(model, layer, kind), quantity)
            if name in model.fields and (tie := model.tie(name)):
                text += f"<small>tied: {escape(tie.name)}</small>"
            cells.append(f"<b>{text}</b>" if name in result.free else text)
        rows.append(cells)
    return html_table(["Layer", *headings], rows)


def bodies_table(result: Result) -> str:
    bodies = result.model.bodies
    kinds = [k for k in BODY_PROPERTIES if any(getattr(body, k) is not None for body in bodies)]
    headings = [Quantity.of_field(kind).column for kind in kinds]
    rows = []
    for body, first in zip(bodies, result.start.bodies, strict=True):
        cells = [escape(body.name), _shape(result, body)]
        for kind in ("top", "bottom", *kinds):
            now, before = _of_body(result.model, body, kind), _of_body(result.start, first, kind)
            text = f"<b>{now}</b>" if f"{body.name}.{kind}" in result.free else now
            cells.append(text if now == before else f"{text}<small>from {before}</small>")
        rows.append(cells)
    return html_table(["Body", "Shape", "Top (km)", "Bottom (km)", *headings], rows)


def layer_fields(model: CrustModel) -> list[str]:
    """The fields that cover the whole region, with both of Vs and Vp/Vs where one is given."""
    names = []
    for name in model.fields:
        layer, _, kind = name.rpartition(".")
        if name == CURIE or layer in model.names:
            names += [f"{layer}.{k}" for k in SHEAR] if kind in SHEAR else [name]
    return names


def properties_of(result: Result) -> list[str]:
    """The properties that the model has. Every layer has a susceptibility, if only of zero."""
    given = {
        name.rpartition(".")[2]
        for name, field in result.model.fields.items()
        if field.values.any() or name in result.free or result.model.tie(name)
    }
    if given.intersection(SHEAR):
        given.update(SHEAR)
    return [kind for kind in PROPERTIES if kind in given]


def survey_points(model: CrustModel) -> tuple[Floats, Floats]:
    """The model's columns, thinned to a number that is quick to sample."""
    easting, northing = (centres[:: 1 + centres.size // 256] for centres in model.columns)
    return easting[None, :], northing[:, None]


def _shape(result: Result, body: AnyBody) -> str:
    name = f"{body.name}.vertices"
    now, before = (model.field(name).values[:, 0] for model in (result.model, result.start))
    kind = "upright" if isinstance(body, Body) else "2.5D" if body.extent else "2D"
    text = f"{kind}, {now.shape[1]} vertices"
    if moved := np.hypot(*(now - before)).max():
        text += f"<small>moved by up to {format_km(moved)} km</small>"
    return f"<b>{text}</b>" if name in result.free else text


def _of_body(model: CrustModel, body: AnyBody, kind: str) -> str:
    given = getattr(body, kind, None)
    if isinstance(given, str):
        return escape(given)
    if given is not None:
        return _span(model.field(f"{body.name}.{kind}").values, Quantity.of_field(kind))
    if kind in BODY_PROPERTIES:
        return "–"
    depths = model.field(f"{body.name}.vertices").values[1]
    return Quantity.of_field(kind).number(round(depths.min() if kind == "top" else depths.max(), 9))


def everywhere(model: CrustModel, layer: str, kind: str) -> Floats:
    """A field's values wherever its layer is present, from the layer's top to its bottom."""
    points = survey_points(model)
    thickness = model.sample(f"{layer}.thickness", *points)
    if kind == "thickness":
        return thickness
    if kind == "top":
        return model.sample(f"{layer}.top", *points)[thickness > 0]
    if not model.has(f"{layer}.{kind}"):
        return np.zeros(0)
    view, index = ModelView(model), model.index(layer)
    levels, degree = view.profile(index, kind)
    if degree == 3:
        # A spline's extremes lie between its levels.
        levels = np.union1d(levels, (levels[1:] + levels[:-1]) / 2)
    values = view.at_level(index, kind, *points, levels[:, None, None]).values
    return values[:, thickness > 0]


def _span(values: Floats, quantity: Quantity) -> str:
    if not values.size:
        return "–"
    low, high = (quantity.number(round(end, 9)) for end in (values.min(), values.max()))
    return low if low == high else f"{low} to {high}"


def _misfit_cells(misfit: Misfit, quantity: Quantity) -> list[str]:
    rms = escape(quantity.amount(misfit.rms)) if np.isfinite(misfit.rms) else "–"
    return [rms, format_number(misfit.chi2)]


def html_table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Lay out cells that are HTML already."""
    head = "".join(f"<th>{heading}</th>" for heading in headings)
    body = "\n".join(f"<tr>{''.join(f'<td>{cell}</td>' for cell in row)}</tr>" for row in rows)
    table = f"<table><thead><tr>{head}</tr></thead>\n<tbody>{body}</tbody></table>"
    return f'<div class="wide">{table}</div>'


def html_list(items: Iterable[str]) -> str:
    return f"<ul>{''.join(f'<li>{item}</li>' for item in items)}</ul>"


def html_note(text: str) -> str:
    return f'<p class="note">{text}</p>'
