"""The commands. Each imports its work when it runs, so that `--help` stays quick."""

import sys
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
from crustfit.cli.options import (
    JobFile,
    Out,
    Replace,
    Scheduler,
)
from crustfit.cluster import on_cluster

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
def demo(out: Out, overwrite: Replace = False) -> None:
    """Run a synthetic joint study of a craton margin, and write its report."""
    from crustfit.job.output import REPORT, check_folder

    with plain_messages():
        check_folder(out, overwrite=overwrite)
        from crustfit.job.demo import run_demo

        print_fits(run_demo(out, overwrite=overwrite), out / REPORT)


@app.command()
def forward(
    job: JobFile, out: Out, overwrite: Replace = False, scheduler: Scheduler = None
) -> None:
    """Predict a job's data from its starting model. Observed values may be absent."""
    from crustfit.job.runs import run_forward

    with plain_messages(), on_cluster(scheduler):
        print_fits(*run_forward(job, out, overwrite=overwrite))


@app.command()
def invert(
    job: JobFile,
    out: Out,
    overwrite: Replace = False,
    resume: Annotated[bool, typer.Option("--resume", help="Go on from DIR's checkpoint.")] = False,
    scheduler: Scheduler = None,
) -> None:
    """Fit a job's free fields to its data."""
    from crustfit.job.runs import run_inversion

    try:
        with plain_messages(), on_cluster(scheduler):
            print_fits(*run_inversion(job, out, overwrite=overwrite, resume=resume))
    except KeyboardInterrupt:
        print("\nStopped. To go on, run the same command with --resume.", file=sys.stderr)
        raise typer.Exit(130) from None
