"""The commands. Each imports its work when it runs, so that `--help` stays quick."""

from pathlib import Path
from typing import Annotated

import typer

from crustfit.cli import (
    anisotropy,
    appraisal,
    compare,
    dispersion_forward,
    dispersion_invert,
    dispersion_measure,
    earthquakes,
    exchange,
    figures,
    grid_files,
    grid_filters,
    noise,
    search,
    section,
    spectra,
    uncertainty,
    view,
)
from crustfit.cli.console import plain_messages, print_fits

app = typer.Typer(
    name="crustfit", no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False
)
grid = typer.Typer(no_args_is_help=True, help="Make, convert and transform grids.")
grid.add_typer(grid_files.app)
grid.add_typer(grid_filters.app)
app.add_typer(grid, name="grid")
app.add_typer(spectra.app)
app.add_typer(section.app)
app.add_typer(anisotropy.app)
app.add_typer(uncertainty.app)
app.add_typer(view.app)
app.add_typer(figures.app)
app.add_typer(compare.app)
app.add_typer(search.app)
app.add_typer(exchange.app)
app.add_typer(earthquakes.app)
app.add_typer(appraisal.app)
dispersion = typer.Typer(no_args_is_help=True, help="Compute, measure and invert dispersion.")
for part in (dispersion_forward, dispersion_measure, dispersion_invert):
    dispersion.add_typer(part.app)
app.add_typer(dispersion, name="dispersion")
app.add_typer(noise.app, name="noise")

JobFile = Annotated[Path, typer.Argument(metavar="JOB", help="The job file (TOML).")]
Out = Annotated[Path, typer.Option("--out", metavar="DIR", help="The folder for the result.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace an earlier result in DIR.")]


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"crustfit {version('crustfit')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Fit one layered 3D model of the crust to seismic picks, gravity and magnetics together."""


@app.command()
def demo(out: Out, overwrite: Overwrite = False) -> None:
    """Run a synthetic joint study of a craton margin, and write its report."""
    from crustfit.job.output import REPORT, check_folder

    with plain_messages():
        check_folder(out, overwrite=overwrite)
        from crustfit.job.demo import run_demo

        print_fits(run_demo(out, overwrite=overwrite), out / REPORT)


@app.command()
def forward(job: JobFile, out: Out, overwrite: Overwrite = False) -> None:
    """Predict a job's data from its starting model. Observed values may be absent."""
    _run(job, out, overwrite=overwrite, fit=False)


@app.command()
def invert(job: JobFile, out: Out, overwrite: Overwrite = False) -> None:
    """Fit a job's free fields to its data."""
    _run(job, out, overwrite=overwrite, fit=True)


def _run(path: Path, out: Path, *, overwrite: bool, fit: bool) -> None:
    from crustfit.job.load import load_job
    from crustfit.job.output import check_folder, save_result

    with plain_messages():
        job = load_job(path)
        check_folder(out, job.data, overwrite=overwrite)
        result = job.invert() if fit else job.forward()
        print_fits(result, save_result(result, out, overwrite=overwrite))
