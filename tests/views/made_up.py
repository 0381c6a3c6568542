"""Models and results made from formulas, so that figures are tested without any physics."""

import numpy as np
import pandas as pd
import xarray as xr

from crustfit.model.crust import CrustModel
from crustfit.model.layer import Layer
from crustfit.model.tie import Tie
from crustfit.physics.observations import Observations
from crustfit.result import Fit, Iteration, Misfit, Result

REGION = (0.0, 240e3, 0.0, 160e3)
PEAK = (180e3, 40e3)


def bump(easting, northing):
    return np.exp(-((easting - PEAK[0]) ** 2 + (northing - PEAK[1]) ** 2) / 30e3**2)


def grid(formula):
    easting, northing = np.linspace(*REGION[:2], 49), np.linspace(*REGION[2:], 33)
    return xr.DataArray(
        formula(*np.meshgrid(easting, northing)), {"northing": northing, "easting": easting}
    )


def margin(*, anomaly=1.0):
    """Sea in the west, sediments that pinch out eastward, and a root and a fast body at PEAK."""
    return CrustModel(
        region=REGION,
        spacing=4e3,
        base=60e3,
        layers=[
            Layer("sea", top=0, water=True),
            Layer(
                "sediments",
                top=grid(lambda x, y: 2000 - x / 60),
                vp=[2500, 4300],
                density=2400,
            ),
            Layer(
                "crust",
                top=grid(lambda x, y: 9000 - x / 18),
                vp=[grid(lambda x, y: 6000 + 300 * anomaly * bump(x, y)), 6900],
                density=Tie("nafe-drake"),
                susceptibility=grid(lambda x, y: 0.01 + 0.04 * anomaly * bump(x, y)),
            ),
            Layer(
                "mantle",
                top=grid(lambda x, y: 32e3 + 10e3 * anomaly * bump(x, y)),
                vp=8100,
                density=3300,
            ),
        ],
    )


def slab(*, region=REGION, crs=None, name="crust"):
    layers = [Layer(name, top=0, vp=6000)]
    return CrustModel(region=region, spacing=1e3, base=30e3, layers=layers, crs=crs)


def picks(count=600):
    """Pg at 6 km/s out to 120 km, and Pn at 8 km/s beyond."""
    random = np.random.default_rng(0)
    source = random.choice([10e3, 120e3, 230e3], count)
    easting, northing = random.uniform(0, 240e3, count), random.choice([40e3, 120e3], count)
    offset = np.hypot(easting - source, northing - 80e3)
    return pd.DataFrame(
        {
            "source_easting": source,
            "source_northing": 80e3,
            "receiver_easting": easting,
            "receiver_northing": northing,
            "phase": np.where(offset < 120e3, "Pg", "Pn"),
            "time": np.minimum(offset / 6e3, 5 + offset / 8e3),
        }
    )


def points(count):
    easting, northing = np.random.default_rng(0).uniform(REGION[::2], REGION[1::2], (count, 2)).T
    return pd.DataFrame(
        {"easting": easting, "northing": northing, "value": 40 * bump(easting, northing)}
    )


def fit(data, *, unit="mGal", sigma=0.5, held_out=(), failed=(), observed=True):
    """The data's values become the prediction, and noise is added to make the observations."""
    value = "time" if "time" in getattr(data, "columns", ()) else "value"
    observations = Observations.build(data, unit=unit, value=value, sigma=sigma)
    predicted = observations.values.copy()
    noise = np.random.default_rng(1).normal(0, sigma or 0.1, predicted.size)
    observations.table[value] = predicted + noise if observed else np.nan
    predicted[list(failed)] = np.nan
    return Fit(observations, predicted, np.isin(np.arange(predicted.size), held_out), {})


def result(fits, *, model=None, start=None, free=(), warnings=()):
    """A forward result, or with `free` an inversion whose residuals halve three times."""
    model = model or margin()

    def misfits(number, held_out):
        return {
            name: Misfit.of(
                one.observations,
                one.predicted - (2**number - 1) * np.nan_to_num(one.residual),
                rows,
            )
            for name, one in fits.items()
            if (rows := one.held_out == held_out).any()
        }

    last = 3 if free else 0
    history = tuple(
        Iteration(number, 0.0, 1.0, misfits(last - number, False), misfits(last - number, True))
        for number in range(last + 1)
    )
    reason = "the data are fitted to their errors" if free else "nothing was free"
    return Result(model, start or model, tuple(free), fits, history, reason, tuple(warnings))
