"""Draw and save what was found at one site or at many."""

from pathlib import Path

import pyproj
import xarray as xr
from matplotlib.figure import Figure

from crustfit.dispersion.site import SiteFit
from crustfit.errors import InputError
from crustfit.formats.files import FilePath, check_free, replacing
from crustfit.formats.fit_file import write_rows
from crustfit.formats.model96 import write_model96
from crustfit.formats.netcdf import write_netcdf
from crustfit.views.canvas import to_png
from crustfit.views.site import draw_site
from crustfit.views.site_maps import plot_site_maps

__all__ = ["plot_site", "plot_site_maps", "save_site"]

ONE_SITE = ("layers.csv", "fit.csv", "layers.mod", "site.png")
MANY_SITES = ("sites.csv", "sites-fit.csv", "maps.nc", "vs.png", "vp_vs.png")


def plot_site(found: SiteFit, *, site: int | None = None) -> Figure:
    """Draw one site's layers beside the fit of its curves. `site` chooses one of many."""
    layers, fit = found.layers, found.fit
    if "site" not in layers:
        return draw_site(layers, fit, f"Layers and fit: chi-squared {found.chi2:.3g}")
    if site not in range(count := layers["site"].max() + 1):
        raise InputError(f"Choose a `site` to draw, from 0 to {count - 1}.")
    one = SiteFit(layers[layers["site"] == site], fit[fit["site"] == site])
    return draw_site(one.layers, one.fit, f"Site {site}: chi-squared {one.chi2:.3g}")


def save_site(
    found: SiteFit, folder: FilePath, *, maps: xr.Dataset | None = None, overwrite: bool = False
) -> list[Path]:
    """Write one site, or many with any `maps`, and return the files' paths."""
    many = "site" in found.layers
    names = MANY_SITES[: 2 if maps is None else None] if many else ONE_SITE
    paths = [Path(folder) / name for name in names]
    for path in paths:
        check_free(path, overwrite=overwrite)
    for table, path in zip((found.layers, found.fit), paths, strict=False):
        with replacing(path) as scratch:
            write_rows(table, scratch)
    figures = []
    if not many:
        write_model96(found.layers, paths[2], overwrite=overwrite)
        figures = [plot_site(found)]
    elif maps is not None:
        with replacing(paths[2]) as scratch:
            crs = pyproj.CRS(maps.attrs["crs"]) if "crs" in maps.attrs else None
            write_netcdf(maps, scratch, crs=crs)
        figures = [plot_site_maps(maps, name, sites=found.layers) for name in ("vs", "vp_vs")]
    for figure, path in zip(figures, paths[3:], strict=True):
        with replacing(path) as scratch:
            scratch.write_bytes(to_png(figure))
    return paths
