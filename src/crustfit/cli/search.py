"""`crustfit search`."""

from pathlib import Path
from typing import Annotated

import typer

from crustfit.cli.console import plain_messages, print_fits
from crustfit.cli.options import (
    Out,
    Replace,
)
from crustfit.errors import warn

app = typer.Typer()

CHAIN = "linearised,annealing,neighbourhood,genetic,linearised"
Methods = Annotated[
    str,
    typer.Option(
        help="Any of linearised, annealing, neighbourhood and genetic, in order, with commas "
        "between. Left out: all four, then linearised again.",
        show_default=False,
    ),
]
Evaluations = Annotated[int, typer.Option(help="The most models that each method may try.")]
Best = Annotated[int, typer.Option(help="Average up to this many of the best distinct models.")]
Seed = Annotated[int, typer.Option(help="The same seed gives the same answer.")]


@app.command()
def search(
    job: Annotated[Path, typer.Argument(metavar="JOB", help="The job file (TOML).")],
    out: Out,
    methods: Methods = CHAIN,
    evaluations: Evaluations = 1000,
    best: Best = 70,
    seed: Seed = 0,
    overwrite: Replace = False,
) -> None:
    """Fit a job of up to 50 unknowns by global searches, which can leave a false minimum."""
    from dataclasses import replace

    from crustfit.formats.files import replacing
    from crustfit.formats.fit_file import write_rows
    from crustfit.inversion import global_search
    from crustfit.job.keys import blaming
    from crustfit.job.load import load_job
    from crustfit.job.output import check_folder, save_result

    with plain_messages():
        loaded = load_job(job)
        check_folder(out, loaded.data, overwrite=overwrite)
        if unused := loaded.settings.keys() & {
            "weights",
            "errors",
            "couplings",
            "cross_validation",
        }:
            warn(f"{job.name}: a search does not use the job's {', '.join(sorted(unused))}.")
        with blaming(job.name):
            result = global_search.search(
                loaded.model,
                free=loaded.free,
                data=loaded.data,
                methods=methods,
                evaluations=evaluations,
                best=best,
                seed=seed,
                loss=loaded.settings.get("loss", "squared"),
                holdout=loaded.holdout,
            )
        result = replace(result, warnings=tuple(dict.fromkeys(loaded.warnings + result.warnings)))
        report = save_result(replace(result, source=loaded.source), out, overwrite=overwrite)
        with replacing(out / "search-spread.csv") as scratch:
            write_rows(result.spread, scratch)
        print_fits(result, report)
