"""Made-up results for the 3D views, and reading what a plotter shows."""

from dataclasses import replace

import made_up
import numpy as np
import pandas as pd
import xarray as xr

from crustfit.result import Uncertainty


def events():
    axes = {"major_axis": 3e3, "middle_axis": 2e3, "minor_axis": 1e3}
    turns = {"major_azimuth": 0, "major_plunge": 90, "minor_azimuth": 0, "minor_plunge": 0}
    place = {"source": ["a"], "easting": 50e3, "northing": 60e3, "depth": 8e3}
    return pd.DataFrame(place | axes | turns)


def with_rays(**tables):
    """Twelve picks whose rays are two straight legs that meet 9 km down."""
    picks = made_up.picks(12).assign(source_depth=0.0, receiver_depth=0.0)
    paths = pd.DataFrame({"ray": np.repeat(picks.index, 3), "wave": "P"})
    for axis in ("easting", "northing"):
        ends = picks[f"source_{axis}"], picks[f"receiver_{axis}"]
        paths[axis] = np.linspace(*ends, 3).T.ravel()
    paths["depth"] = np.tile([0, 9e3, 0], 12)
    fit = replace(made_up.fit(picks, unit="s"), tables={"rays": paths, **tables})
    return made_up.result({"picks": fit, "bouguer": made_up.fit(made_up.grid(made_up.bump))})


def uncertain():
    """The crust and the Moho are unknown west of 101 km, and well known east of 139 km."""

    def spread(prior, share):
        return xr.Dataset({"std": prior * (1 - share) ** 0.5, "variance_reduction": share})

    share = xr.DataArray([0, 0.9], {"easting": [101e3, 139e3]})
    fields = {
        "crust.vp": spread(300, share.expand_dims(level=[0.0, 1.0])),
        "mantle.top": spread(4e3, share),
        "mantle.vp": spread(80, xr.DataArray(0.75)),
    }
    return replace(with_rays(), uncertainty=Uncertainty(fields, {}))


def pixel(plotter, panel, easting, northing, depth):
    """The column and row of a true place in the plotter's picture, by VTK's own projection."""
    renderer = plotter.renderers[panel]
    renderer.SetWorldPoint(easting, northing, -depth * renderer.scale[2], 1)
    renderer.WorldToDisplay()
    across, up, _ = renderer.GetDisplayPoint()
    return round(across), plotter.window_size[1] - round(up)


def texts(plotter, panel):
    """The words in a panel, each with its column and row."""
    renderer = plotter.renderers[panel]
    found = []
    for prop in renderer.GetViewProps():
        if prop.IsA("vtkTextActor") and prop.GetVisibility():
            across, up = prop.GetPositionCoordinate().GetComputedDisplayValue(renderer)
            found.append((prop.GetInput(), across, plotter.window_size[1] - up))
    return found
