"""The commands that compare two models, a job's data sets, or two grids."""

from pathlib import Path
from typing import Annotated, Any

import typer

from crustfit.cli.console import plain_messages
from crustfit.cli.grid_io import FigureFile, GridOut, check_output, write_output
from crustfit.cli.options import parse_lengths, parse_value
from crustfit.errors import InputError, suggest

app = typer.Typer()

Out = Annotated[Path, typer.Option("--out", metavar="DIR", help="The folder to write.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace the earlier output.")]


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=False)


Window = Annotated[
    str | None,
    _option("LENGTH", 'Of the moving window, as "40 km". Left out, a quarter of the map.'),
]


@app.command()
def compare(
    a: Annotated[Path, typer.Argument(metavar="A", help="A result's folder, or a model.nc.")],
    b: Annotated[Path, typer.Argument(metavar="B", help="Another, on any grid or projection.")],
    out: Out,
    pair: Annotated[
        list[str] | None,
        _option("OF_A=OF_B", "Two surfaces, properties or grid files to compare; may be repeated."),
    ] = None,
    moho: Annotated[str | None, _option("LAYER", "The layer whose top is the Moho.")] = None,
    median: Annotated[
        bool, typer.Option("--median", help="Find bodies against the median, not the start.")
    ] = False,
    threshold: Annotated[
        list[str] | None,
        _option("PROPERTY=SIZE", "The departure that outlines a body, as vp=150; may be repeated."),
    ] = None,
    min_volume: Annotated[
        float | None, _option("M3", "Of a body, as 50e9 for 50 km³. Left out, ten cells.")
    ] = None,
    window: Window = None,
    spacing: Annotated[str | None, _option("LENGTH", "The width of the cells compared.")] = None,
    depth_spacing: Annotated[str | None, _option("LENGTH", "Their height.")] = None,
    overwrite: Overwrite = False,
) -> None:
    """Compare two models: their interfaces, magnetic base, properties and anomalous bodies."""
    from crustfit import comparison
    from crustfit.formats.comparison_folder import check_comparison_folder
    from crustfit.model.layer import PROPERTIES, UNITS

    with plain_messages():
        check_comparison_folder(out, overwrite=overwrite)
        thresholds = {}
        for kind, size in (_halves("threshold", text, "vp=150") for text in threshold or []):
            if kind not in PROPERTIES:
                raise InputError(
                    f"--threshold: '{kind}' is no property. {suggest(kind, PROPERTIES)}"
                )
            thresholds[kind] = parse_value("threshold", size, UNITS[kind])
        found = comparison.compare(
            a,
            b,
            pairs=[_halves("pair", text, "crust.top=basement.top") for text in pair or []],
            moho=moho,
            reference="median" if median else "start",
            thresholds=thresholds,
            min_volume=min_volume,
            **parse_lengths(window=window, spacing=spacing, depth_spacing=depth_spacing),
        )
        report = comparison.save_comparison(found, out, overwrite=overwrite)
        print(f"{found}\n\nReport: {report}")


@app.command()
def compare_separately(
    job: Annotated[Path, typer.Argument(metavar="JOB", help="A job with two or more data sets.")],
    out: Out,
    uncertainty: Annotated[
        bool,
        typer.Option("--uncertainty", help="Find each result's uncertainty, for significance."),
    ] = False,
    overwrite: Overwrite = False,
) -> None:
    """Invert a job's data sets one at a time and together, and compare the results."""
    from crustfit.formats.comparison_folder import REPORT
    from crustfit.job import separately

    with plain_messages():
        found = separately.compare_separately(
            job, out, uncertainty=uncertainty, overwrite=overwrite
        )
        for pair, one in found.items():
            print(f"\n{one}\n\nReport: {separately.comparison_home(out, pair) / REPORT}")
        print(f"Results: {out / 'results'}")


@app.command()
def compare_grids(
    first: Annotated[Path, typer.Argument(metavar="FIRST", help="A projected grid.")],
    second: Annotated[Path, typer.Argument(metavar="SECOND", help="A grid in any system.")],
    out: GridOut,
    window: Window = None,
    figure: FigureFile = None,
    overwrite: Overwrite = False,
) -> None:
    """Map the correlation of two grids in a moving window."""
    from crustfit.comparison.grids import moving_correlation

    with plain_messages():
        check_output(out, figure=figure, overwrite=overwrite)
        found = moving_correlation(first, second, **parse_lengths(window=window))
        print(f"Correlation over the whole overlap: {found.attrs['correlation']:.3f}")
        write_output(found, out, figure=figure, overwrite=overwrite)


def _halves(option: str, text: str, example: str) -> tuple[str, str]:
    first, _, second = (part.strip() for part in text.partition("="))
    if not (first and second):
        raise InputError(f"--{option} '{text}' cannot be read. Write it as {example}.")
    return first, second
