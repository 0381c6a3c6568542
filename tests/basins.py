"""A small crust whose Moho gravity and wells see, for tests of weights and uncertainty."""

import numpy as np
import xarray as xr
from crusts import predict, stations

import crustfit as cf
from crustfit.inversion.whitening import FreeField

REGION = (0, 120e3, 0, 90e3)
MOHO = cf.Prior(std=1.5e3, length=30e3, spacing=7.5e3)


def flat(spacing=5e3, **crust):
    layers = [
        cf.Layer("crust", top=0, **{"vp": 6200, "density": 2800, **crust}),
        cf.Layer("mantle", top=15e3, vp=8000, density=3250),
    ]
    return cf.CrustModel(region=REGION, spacing=spacing, base=30e3, layers=layers)


def drawn(model, free, random):
    """A truth from the prior."""
    fields = {name: FreeField(model, name, prior) for name, prior in free.items()}
    return model.with_fields({n: f.field(random.normal(size=f.size)) for n, f in fields.items()})


def gravity_grid(truth, noise=0.0):
    easting, northing = truth.columns
    grid = xr.DataArray(np.nan, coords=[("northing", northing), ("easting", easting)])
    values = predict(truth, cf.Gravity(grid, height=500)).reshape(grid.shape)
    return grid.copy(data=values - values.mean() + noise)


def wells(truth, field, count, sigma, random, east=REGION[1]):
    x, y = random.uniform(0, east, count), random.uniform(0, REGION[3], count)
    values = truth.sample(field, x, y) + random.normal(0, sigma, count)
    return stations(x, y, 0).drop(columns="height").assign(value=values, sigma=sigma)


def error(model, truth, field="mantle.top"):
    x, y = np.meshgrid(*truth.columns)
    return np.sqrt(np.mean((model.sample(field, x, y) - truth.sample(field, x, y)) ** 2))


def fit(model, free, data, **options):
    return cf.invert(model, free=free, data=data, progress=False, **options)
