"""The studies on measured data reach their figures."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import crustfit

MODELS = Path(__file__).parents[1] / "models"

pytestmark = [
    pytest.mark.usefixtures("shared_data"),
    pytest.mark.filterwarnings("ignore:.*(outside `region`|above the model's surface)"),
]


def fit(study, **options):
    return crustfit.load_job(MODELS / study / "job.toml").invert(progress=False, **options)


def median_stds(result, name, where):
    """Before the data, with all of them, and without each set, over some of the model's columns."""
    known = result.uncertainty.fields[name]
    x, y = (xr.DataArray(axis[where]) for axis in np.meshgrid(*result.model.columns))
    there = known[["prior_std", "std", "std_without"]].interp(easting=x, northing=y)
    there = (there.mean("level") if "level" in there.dims else there).median(x.dims)
    stds = {"prior": there["prior_std"].item(), "all": there["std"].item()}
    return stds | there["std_without"].to_series().to_dict()


def test_tasmania_with_its_stated_errors():
    check_tasmania(fit("tasmania", weights="stated"))


@pytest.mark.study
def test_tasmania():
    result = crustfit.add_uncertainty(fit("tasmania"), progress=False)
    check_tasmania(result)
    assert all(1 / 2 < part.errors.scale < 2 for part in result.fits.values())
    ground = result.model.sample("sediments.top", *np.meshgrid(*result.model.columns))
    land, ocean = (median_stds(result, "mantle.top", at) for at in (ground < -100, ground > 3000))
    assert max(land["all"], ocean["all"]) < 2000
    assert land["picks"] > 1.4 * land["all"] > max(land["bouguer"], land["magnetic"])
    assert ocean["bouguer"] > 1.8 * ocean["all"] > max(ocean["picks"], ocean["magnetic"])


def check_tasmania(result):
    picks, magnetic = result.fits["picks"].misfit, result.fits["magnetic"]
    assert picks.count == 3172
    assert picks.rms <= 0.18
    assert picks.failed <= 0.02 * picks.count
    assert result.fits["bouguer"].misfit.rms <= 5
    assert np.var(magnetic.residual) <= 0.2 * np.var(magnetic.observations.values)

    x, y = np.meshgrid(*result.model.columns)
    land = result.model.sample("sediments.top", x, y) < -100
    for name, low, high in (
        ("mantle.top", 24e3, 40e3),
        ("crust.vp", 5800, 6700),
        ("mantle.vp", 7700, 8400),
    ):
        values = result.model.sample(name, x[land], y[land])
        assert low < values.min() < values.max() < high


@pytest.mark.study
def test_geysers():
    result = crustfit.add_uncertainty(fit("geysers"), progress=False)
    misfits = {name: part.misfit for name, part in result.fits.items()}
    assert [(misfit.count, misfit.failed) for misfit in misfits.values()] == [
        (959, 0),
        (665, 0),
        (18750, 0),
    ]
    assert misfits["picks"].rms <= 0.075
    assert misfits["bouguer"].rms <= 1.5
    assert misfits["magnetic"].rms <= 25

    x, y = np.meshgrid(*result.model.columns)
    steam = (abs(x - 518.5e3) < 4.5e3) & (abs(y - 4295.5e3) < 4.5e3)
    vp, north = (median_stds(result, "upper.vp", at) for at in (steam, y > 4305e3))
    assert vp["picks"] > 1.7 * vp["all"] > max(vp["bouguer"], vp["magnetic"])
    assert north["all"] > 0.85 * north["prior"]
    # Only one data set sees each of these, so without it the prior must come back.
    for name, seen_by in (("upper.density", "bouguer"), ("upper.susceptibility", "magnetic")):
        stds = median_stds(result, name, steam)
        assert stds[seen_by] == pytest.approx(stds["prior"], rel=0.01)
        assert stds["all"] < 0.75 * stds["prior"]
