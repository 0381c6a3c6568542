"""Fit the curves of many places or station pairs, each on its own."""

from typing import Any

import numpy as np
import pandas as pd
import pyproj

from crustfit.arrays import Floats
from crustfit.cluster import distribute
from crustfit.coordinates import locate
from crustfit.dispersion.site import AXES, Settings, SiteFit, fit_site, measured, site_numbers
from crustfit.errors import InputError, warn
from crustfit.model.crust import CrustModel
from crustfit.physics.observations import Observations
from crustfit.processing.layer_table import PROPERTIES
from crustfit.processing.projection import plane_for


def column_layers(model: CrustModel, easting: float, northing: float) -> pd.DataFrame:
    """A model's layers under one place, each with its mean values. The last is the half-space."""
    columns = {
        kind: [float(model.sample(f"{name}.{kind}", easting, northing)) for name in model.names]
        for kind in PROPERTIES
    }
    table = pd.DataFrame({"name": model.names, **columns})
    table.attrs["spherical"] = model.crs is not None
    return table


def invert_sites(
    curves: pd.DataFrame, layers: pd.DataFrame | CrustModel, **options: Any
) -> SiteFit:
    """Run `invert_site`, with its `options`, for each place or path of a table.

    A path belongs to its midpoint. `layers` is one start for all, or a model that gives each its
    `column_layers`. The result's layers gain `site`, `easting`, `northing` and the site's `chi2`;
    longitudes and latitudes are projected into ``layers.attrs["crs"]``.
    """
    keys = options.keys() & {"wave", "velocity", "sigma", "min_sigma"}
    reading = {key: options.pop(key) for key in keys}
    found, settings = measured(curves, **reading), Settings(**options)
    number = site_numbers(found.table)
    places, crs = midpoints(found, layers)
    places = places[np.unique(number, return_index=True)[1]]
    rows = [part for _, part in found.table.assign(site=number).groupby("site")]
    starts = [
        column_layers(layers, *place) if isinstance(layers, CrustModel) else layers
        for place in places
    ]

    sites = list(zip(rows, starts, strict=True))
    fits, doubts = zip(*distribute(_fit, settings, sites, threads=True), strict=True)
    for doubt in dict.fromkeys(doubt for own in doubts for doubt in own):
        doubted = [str(site) for site, own in enumerate(doubts) if doubt in own]
        listed = ", ".join(doubted[:8]) + ", ..." * (len(doubted) > 8)
        warn(f"At {len(doubted)} of {len(rows)} sites ({listed}), {doubt}")
    tables = [
        fit.layers.assign(site=site, easting=easting, northing=northing, chi2=fit.chi2)
        for site, (fit, (easting, northing)) in enumerate(zip(fits, places, strict=True))
    ]
    table = pd.concat(tables, ignore_index=True)
    if crs is not None:
        table.attrs["crs"] = crs.to_wkt()
    return SiteFit(table, pd.concat([fit.fit for fit in fits]))


def _fit(settings: Settings, site: tuple[pd.DataFrame, pd.DataFrame]) -> tuple[SiteFit, list[str]]:
    return fit_site(*site, settings)


def midpoints(
    found: Observations, layers: pd.DataFrame | CrustModel
) -> tuple[Floats, pyproj.CRS | None]:
    """Each row's easting and northing, and their system."""
    table = found.table
    ends = ["source_", "receiver_"] if any(f"source_{axis}" in table for axis in AXES) else [""]
    if isinstance(layers, CrustModel):
        places, crs = [found.position(layers, end) for end in ends], layers.crs
    else:
        crs = pyproj.CRS(table.attrs["crs"]) if table.attrs.get("crs") else None
        if f"{ends[0]}easting" not in table and f"{ends[0]}longitude" in table:
            degrees = ([found.numbers(end + axis) for end in ends] for axis in AXES[2:])
            longitude, latitude = map(np.concatenate, degrees)
            if (np.abs(latitude) > 90).any():
                raise InputError(f"{found.origin} has latitudes beyond 90°. Check the columns.")
            crs = plane_for(longitude, latitude, None)
        places = [locate(table, crs, end) for end in ends]
    middle = np.mean(places, axis=0).T
    found.require(np.isfinite(middle).all(axis=1), "the position needs two numbers.")
    return middle, crs
