"""`crustfit dispersion invert`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from crustfit.cli.console import plain_messages
from crustfit.cli.options import Out, Replace, Scheduler
from crustfit.cli.search import CHAIN, Best, Evaluations, Methods, Seed
from crustfit.cluster import on_cluster
from crustfit.errors import InputError

if TYPE_CHECKING:
    from crustfit.dispersion.site import SiteFit

app = typer.Typer()


def _for_maps(text: str) -> Any:
    return typer.Option(help=text, rich_help_panel="Maps", show_default=False)


@app.command()
def invert(
    curves: Annotated[
        Path,
        typer.Argument(metavar="CURVES", help="CSV or SURF96: one site, or many places or pairs."),
    ],
    layers: Annotated[
        Path,
        typer.Argument(
            metavar="LAYERS", help="The start: CSV, model96, or a crustfit model (.nc)."
        ),
    ],
    out: Out,
    free: Annotated[
        list[str] | None,
        typer.Option(
            metavar="vs=0.2",
            help="The fraction by which vs, vp_vs or thickness may change: one, or one for each "
            "layer with commas between. Repeat it for more. Left out: vp_vs=0.15, with Vp held.",
        ),
    ] = None,
    at: Annotated[
        str | None,
        typer.Option(metavar="E,N", help="The site's place in a crustfit model, in m."),
    ] = None,
    wave: Annotated[str | None, typer.Option(help="rayleigh or love, if CURVES has none.")] = None,
    velocity: Annotated[str | None, typer.Option(help="Fit only phase, or only group.")] = None,
    sigma: Annotated[float | None, typer.Option(help="The error in m/s, if none is given.")] = None,
    min_sigma: Annotated[float, typer.Option(help="Raise smaller errors to this, in m/s.")] = 0.0,
    damping: Annotated[float, typer.Option(help="The weight of changes from the start.")] = 1.0,
    smoothing: Annotated[float, typer.Option(help="The weight of their steps with depth.")] = 0.0,
    loss: Annotated[str, typer.Option(help="squared, or huber against wrong picks.")] = "squared",
    methods: Methods = CHAIN,
    evaluations: Evaluations = 1000,
    best: Best = 70,
    seed: Seed = 0,
    radius: Annotated[str | None, _for_maps("Smoothing in m: one, or one for each layer.")] = None,
    spacing: Annotated[float | None, _for_maps("Between nodes, in m.")] = None,
    max_distance: Annotated[float | None, _for_maps("Blank beyond this from sites, in m.")] = None,
    overwrite: Replace = False,
    scheduler: Scheduler = None,
) -> None:
    """Fit layers to the curves of one site, or of many and map them."""
    from crustfit.dispersion.many_sites import column_layers, invert_sites
    from crustfit.dispersion.site import AXES, invert_site
    from crustfit.dispersion.site_maps import check_lengths, map_sites
    from crustfit.dispersion.site_output import MANY_SITES, ONE_SITE, save_site
    from crustfit.formats.files import check_free
    from crustfit.formats.model_file import load_model
    from crustfit.formats.netcdf import is_netcdf
    from crustfit.formats.wave_tables import read_curves, read_layers
    from crustfit.model.crust import CrustModel

    with plain_messages(), on_cluster(scheduler):
        table = read_curves(curves)
        start = load_model(layers) if is_netcdf(layers) else read_layers(layers)
        positions = table[[name for name in table if name.rpartition("_")[2] in AXES]]
        many = not positions.empty and len(positions.drop_duplicates()) > 1
        if at is not None and not (positions.empty and isinstance(start, CrustModel)):
            raise InputError("--at places curves without a position in a 3D model. Remove it.")
        if isinstance(start, CrustModel) and not many:
            start = column_layers(start, *_place(at, table, start))
        lengths: dict[str, Any] = {"spacing": spacing, "max_distance": max_distance}
        lengths["radius"] = None if radius is None else _numbers(radius, "--radius")
        if not many and any(length is not None for length in lengths.values()):
            raise InputError(f"{curves.name} holds one site. Leave out the options for maps.")
        check_lengths(
            **lengths, layers=len(start.names if isinstance(start, CrustModel) else start)
        )
        if out.is_file():
            raise InputError(f"--out {out} is a file. Name a folder.")
        for path in (out / name for name in (MANY_SITES if many else ONE_SITE)):
            if path.exists() and (path.samefile(curves) or path.samefile(layers)):
                raise InputError(f"{path} is an input. Choose another folder for the result.")
            check_free(path, overwrite=overwrite)
        options: dict[str, Any] = {
            **{"wave": wave, "velocity": velocity, "sigma": sigma, "min_sigma": min_sigma},
            **{"damping": damping, "smoothing": smoothing, "loss": loss, "free": _shares(free)},
            **{"methods": methods, "evaluations": evaluations, "best": best, "seed": seed},
        }
        found = (invert_sites if many else invert_site)(table, start, **options)
        # The tables go first, so that maps that cannot be made lose nothing.
        paths = save_site(found, out, overwrite=overwrite)
        if many:
            paths = save_site(found, out, maps=map_sites(found, **lengths), overwrite=True)
    _print(found)
    print(f"Wrote {', '.join(path.name for path in paths)} in {out}.")


def _place(at: str | None, table: Any, model: Any) -> list[float]:
    from crustfit.dispersion.many_sites import midpoints
    from crustfit.physics.observations import Observations

    if at is not None:
        if len(place := _numbers(at, "--at")) != 2:
            raise InputError(f"--at '{at}' must be an easting and a northing, as in 5000,12000.")
        table = table.assign(easting=place[0], northing=place[1])
    elif not any(name.endswith(("easting", "longitude")) for name in table):
        raise InputError("The curves have no position in the model. Give one with --at E,N.")
    return midpoints(Observations(table, "period", "s"), model)[0][0].tolist()


def _numbers(text: str, option: str) -> list[float]:
    try:
        return [float(word) for word in text.split(",")]
    except ValueError:
        raise InputError(f"{option}: '{text}' must be numbers with commas between.") from None


def _shares(free: list[str] | None) -> dict[str, list[float]] | None:
    shares = {}
    for name, equals, text in (item.partition("=") for item in free or ()):
        if not equals or name in shares:
            raise InputError(f"--free {name}: give each property once, as in --free vs=0.2.")
        shares[name] = _numbers(text, f"--free {name}")
    return shares or None


def _print(found: "SiteFit") -> None:
    layers, lost = found.layers, found.fit["predicted"].isna().sum()
    where = f" at {layers['site'].nunique()} sites" if "site" in layers else ""
    if not where:
        shown = layers[["name", "top", "vs_start", "vs", "vs_spread", "vs_error", "vp_vs"]].copy()
        shown[shown.columns[1:-1]] /= 1e3
        print(f"In km and km/s:\n{shown.to_string(index=False, float_format='{:.3f}'.format)}")
    note = f", and {lost} not predicted" if lost else ""
    print(f"Fitted {len(found.fit) - lost} velocities{where} to chi2 {found.chi2:.3g}{note}.")
