"""The thesis's checkerboard, spike and Moho-step tests, and its ray density."""

import fits
import numpy as np
import synthetic
import xarray as xr
from run import EASTING, NETWORK, NORTHING, OUT, TRUTH

import crustfit as cf
from crustfit import appraisal


def at(longitude, latitude, depth):
    return *synthetic.project(longitude, latitude), depth


PATTERNS = {
    "checkerboard": appraisal.Checkerboard(
        "vp", amplitude=800, size=80e3, gap=20e3, thickness=16e3, vertical_gap=4e3
    ),
    "spikes": appraisal.Spikes(
        "vp",
        amplitude=600,
        at=[at(15.0, 45.6, 10e3), at(17.5, 43.6, 20e3), at(17.0, 45.0, 45e3), at(15.3, 44.3, 45e3)],
        size=60e3,
        thickness=12e3,
    ),
    # As in the thesis: mantle where the start has crust, and crust where it has mantle.
    "moho-step": appraisal.Spikes(
        "vp",
        amplitude=1200,
        at=[at(16.6, 45.5, 30e3), at(15.6, 44.8, 42e3)],
        size=100e3,
        thickness=12e3,
    ),
}


def recovered(start, picks, name):
    data = {"picks": cf.Traveltimes(picks, tolerance=fits.TOLERANCE)}
    options = {"free": fits.VELOCITIES, "data": data, "max_iterations": fits.ITERATIONS}
    return appraisal.recover(start, PATTERNS[name], **options)


def in_network(grids):
    near = xr.DataArray(NETWORK * 1.0, coords=[("northing", NORTHING), ("easting", EASTING)])
    return near.interp(easting=grids["easting"], northing=grids["northing"]) > 0.5


def likeness(grids):
    """Within the network: the correlation, and the share of the amplitude that comes back."""
    true, found = (grids[name].where(in_network(grids)) for name in ("pattern", "recovered"))
    product, power = float((true * found).sum()), float((true**2).sum())
    return product / np.sqrt(power * float((found**2).sum())), product / power


def main():
    picks = synthetic.picks(TRUTH)
    start = fits.smooth_start(picks)
    data = {"picks": cf.Traveltimes(picks, tolerance=fits.TOLERANCE)}
    rays = appraisal.ray_density(TRUTH, data=data, size=21e3, thickness=4e3)
    print(appraisal.save_ray_density(rays, OUT / "rays", overwrite=True))
    deep = rays["length"].where(rays["depth"] > 55e3).sum() / rays["length"].sum()
    print(f"== {float(deep):.1%} of the rays' length lies below 55 km")
    for name in PATTERNS:
        test = recovered(start, picks, name)
        print(appraisal.save_recovery(test, OUT / name, overwrite=True))
        print("== {}: correlation {:.2f}, amplitude {:.0%}".format(name, *likeness(test.grids)))
        for top in range(0, 80, 20) if name == "checkerboard" else ():
            tier = likeness(test.grids.sel(depth=slice(top * 1e3, top * 1e3 + 16e3)))
            print("   {} to {} km: {:.2f}, {:.0%}".format(top, top + 16, *tier))


if __name__ == "__main__":
    main()
