"""One self-contained HTML page that shows a comparison."""

from base64 import b64encode
from collections.abc import Iterable, Iterator, Mapping
from html import escape
from importlib.resources import files

from crustfit.views import comparison_words as words
from crustfit.views.comparison_words import MOST_SHOWN, Row, coefficient, km, owned, size, title
from crustfit.views.quantities import Quantity
from crustfit.views.tables import html_note, html_table

_SIGNIFICANCE = (
    "A difference is significant beyond 1.96 times its standard deviation, the root of the two "
    "variances' sum. That takes the errors as independent. Results that share data, or a start and "
    "priors, agree more than this expects. By chance alone, 5 % of the area is significant."
)
_MAGNETIC_BASE = (
    "The magnetic base is the Curie surface, or else the deepest rock with 0.001 SI or 0.04 A/m. "
    "Where it is a layer's top, the magnetisation ends there because the model was built so."
)
_PROPERTIES = (
    "A departure is the value less its reference at the same level in the same layer. The plots "
    "hold the cells of layers in which both depart, and the line is that of B on A by least "
    "squares. Neighbouring cells are not independent, so no significance is given. The window "
    "correlates the departures' means through depth. The cross-gradient is Σ|∇a × ∇b| / Σ|∇a||∇b|."
)
_REFERENCES = {"start": "the starting model", "median": "the lateral median"}


def render_comparison(summary: Row, figures: Mapping[str, bytes]) -> str:
    """A page that needs no other file and runs no script. `figures` are PNG, by name."""

    def image(row: Row, suffix: str = "") -> str:
        if (png := figures.get(row["key"] + suffix)) is None:
            return ""
        data = b64encode(png).decode()
        return f'<img alt="{escape(title(row))}" src="data:image/png;base64,{data}">'

    chapters = {"Summary": "".join(_summary(summary))}
    for heading, part, note in (
        ("Interfaces", "interfaces", _SIGNIFICANCE),
        ("Magnetic base", "magnetic_bases", _MAGNETIC_BASE),
    ):
        if rows := summary[part]:
            chapters[heading] = _surfaces(rows) + html_note(note) + "".join(map(image, rows))
    if rows := summary["properties"]:
        chapters["Properties"] = html_note(_PROPERTIES) + "".join(map(image, rows))
        pairs = (image(row, "-bodies") + _overlaps(summary, row) for row in rows)
        chapters["Bodies"] = "".join([*pairs, *_bodies(summary), _rules(summary)])
    if summary["maps"]:
        chapters["Maps"] = "".join(map(image, summary["maps"]))
    ids = {heading: heading.lower().replace(" ", "-") for heading in chapters}
    style = files("crustfit.views").joinpath("report.css").read_text(encoding="utf-8")
    lead = f"A is {summary['a']['name']}; B is {summary['b']['name']}. {words.extent(summary)}"
    return "\n".join(
        [
            '<!DOCTYPE html><html lang="en"><head><meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            '<link rel="icon" href="data:,"><title>crustfit: comparison</title>',
            f"<style>{style}</style></head><body><header><h1>crustfit: comparison</h1>",
            f"<p>{escape(lead)}</p><nav>",
            *(f'<a href="#{ids[heading]}">{heading}</a>' for heading in chapters),
            "</nav></header><main>",
            *(
                f'<section id="{ids[h]}"><h2>{h}</h2>{body}</section>'
                for h, body in chapters.items()
            ),
            "</main></body></html>\n",
        ]
    )


def _list(heading: str, lines: Iterable[str]) -> str:
    return f"<h3>{escape(heading)}</h3><ul>{''.join(f'<li>{escape(s)}</li>' for s in lines)}</ul>"


def _table(headings: list[str], rows: Iterable[list[str]]) -> str:
    return html_table(headings, ([escape(cell) for cell in row] for row in rows))


def _summary(summary: Row) -> Iterator[str]:
    for heading, lines in words.findings(summary).items():
        yield _list(heading, lines)
    own = [f"{key.upper()}: {said}" for key in "ab" for said in summary[key]["warnings"]]
    if notes := summary["notes"] + own:
        yield f'<div class="warnings">{_list("Notes", notes)}</div>'


def _surfaces(rows: list[Row]) -> str:
    spans = "mean", "rms", "least", "greatest"
    headings = ["Mean (km)", "RMS (km)", "Least (km)", "Greatest (km)", "Correlation"]
    return _table(
        ["Difference", *headings, "Errors of", "Beyond 95 %"],
        (
            [
                f"{owned(row['a'])} less {owned(row['b'])}",
                *(km(row[key]) for key in spans),
                coefficient(row["correlation"]),
                " and ".join(row[key]["model"] for key in "ab" if row[key]["has_std"]) or "neither",
                "–"
                if (share := row["beyond_95_percent"]) is None
                else f"{share:.0f} % of the area",
            ]
            for row in rows
        ),
    )


def _overlaps(summary: Row, row: Row) -> str:
    a, b = (words.bodies_of(summary, row[key]) for key in "ab")
    if not row["overlaps"]:
        return ""
    axes = "easting", "northing", "depth"
    return _table(
        ["Pair", "Shared", "Of the smaller", "Of their union", "Offset east, north, down (km)"],
        (
            [
                f"{words.body_name(a, pair['a'])} {pair['verdict']} "
                + words.body_name(b, pair["b"]),
                size(pair["shared"], summary),
                *(f"{100 * pair[key]:.0f} %" for key in ("overlap", "jaccard")),
                ", ".join(km(pair["offset"][axis]) for axis in axes),
            ]
            for pair in row["overlaps"][:MOST_SHOWN]
        ),
    )


def _bodies(summary: Row) -> Iterator[str]:
    for own in summary["bodies"]:
        shown, found = Quantity.of_field(own["name"]), own["found"]
        yield f"<h3>{escape(owned(own))}, less {_REFERENCES[own['reference']]}</h3>"
        labels = [shown.label(word) for word in ("Values", "Peak", "Threshold")]
        rows = [
            [
                words.body_name(own, body["number"]) + ", cut by the edge" * body["at_edge"],
                size(body["volume"], summary),
                words.place(body, summary),
                f"{km(body['top'])} to {km(body['bottom'])}",
                f"{shown.number(body['least'])} to {shown.number(body['greatest'])}",
                *(shown.number(body[key], digits=2) for key in ("peak", "threshold")),
            ]
            for body in found[:MOST_SHOWN]
        ]
        headings = ["Body", "Size", "Centre (km)", "Depths (km)", *labels]
        yield _table(headings, rows) if rows else "<p>No body.</p>"
        if left := len(found[MOST_SHOWN:]) + own["too_small"]:
            yield html_note(f"Smaller ones, not listed: {left}.")


def _rules(summary: Row) -> str:
    rules = summary["settings"]
    kinds = dict.fromkeys(own["name"].rpartition(".")[2] for own in summary["bodies"])
    levels = [
        f"for {shown.word}, {shown.amount(rules['thresholds'][kind])}"
        if kind in rules["thresholds"]
        else f"for {shown.word}, half its peak and at least {shown.amount(rules['floors'][kind])}"
        for kind, shown in ((kind, Quantity.of_field(kind)) for kind in kinds)
    ]
    return html_note(
        f"A body is a connected part, of {size(rules['min_volume'], summary)} or more, whose "
        f"departure passes a threshold: {'; '.join(levels)}. Two coincide if they share "
        f"{100 * rules['most']:.0f} % of the smaller and the larger is at most {rules['unlike']:g} "
        f"times its size. One that shares under {100 * rules['some']:.0f} % with any other has no "
        "counterpart. That cannot be judged where the other property was held fixed, or where its "
        f"data removed under {100 * rules['resolved']:.0f} % of its variance."
    )
