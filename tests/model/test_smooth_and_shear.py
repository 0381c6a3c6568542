"""Cubic splines, S-wave properties and profiles."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from crusts import grid_of, predict, stations
from scipy.interpolate import CubicSpline

import crustfit as cf
from crustfit.inversion.whitening import FreeField
from crustfit.testing import check_physics

EASTING = np.array([0, 7e3, 20e3, 26e3, 45e3, 60e3])
NORTHING = np.linspace(0, 40e3, 5)


def line(values, easting=EASTING):
    return xr.DataArray(np.asarray(values, float), coords=[("easting", easting)])


def bumpy(mean, size, seed):
    noise = np.random.default_rng(seed).normal(size=(NORTHING.size, EASTING.size))
    return grid_of(lambda x, y: mean + size * noise, EASTING, NORTHING)


def crust(region=(0, 60e3, 0, 40e3), **options):
    layers = [
        cf.Layer("crust", top=0, **{"vp": [6000, 6800], "density": 2700, **options}),
        cf.Layer("mantle", top=20e3, vp=8000, vs=4500, density=3300),
    ]
    return cf.CrustModel(region=region, spacing=2e3, base=40e3, layers=layers)


def test_a_smooth_field_is_the_natural_spline_through_its_nodes():
    maps = [bumpy(6000 + 200 * n, 100, n) for n in range(4)]
    model = crust(vp=maps, smooth=True)
    x, y, depth = 23.4e3, 31e3, 8.8e3
    values = np.array(maps)
    for nodes, at in ((np.linspace(0, 20e3, 4), depth), (NORTHING, y), (EASTING, x)):
        values = CubicSpline(nodes, values, bc_type="natural")(at)
    assert model.sample("vp", x, y, depth) == pytest.approx(values, rel=1e-12)
    assert model.sample("vp", -5e3, 0, 0) == pytest.approx(maps[0].values[0, 0])


def test_a_smooth_field_keeps_its_start_and_changes_by_a_spline():
    model = crust(vp=bumpy(6000, 100, 0), smooth=True)
    free = FreeField(model, "crust.vp", cf.Prior(std=100, length=20e3, spacing=12e3))
    x = np.linspace(0, 60e3, 241)
    before = model.field("crust.vp").sample(x, 13e3)
    np.testing.assert_allclose(free.start.sample(x, 13e3), before, rtol=1e-12)
    change = free.field(np.random.default_rng(1).normal(size=free.size)).sample(x, 13e3) - before
    spline = CubicSpline(x[::48], change[::48], bc_type="natural")
    np.testing.assert_allclose(change, spline(x), atol=1e-6)
    assert change.std() > 10


def test_smooth_and_shear_fields_pass_the_derivative_checks():
    model = crust(
        vp=[bumpy(6000 + 200 * n, 50, n) for n in range(4)],
        vp_vs=[bumpy(1.8, 0.03, 5), 1.7],
        density=cf.Tie("nafe-drake"),
        smooth=True,
    )
    table = stations([11e3, 33e3, 52e3], 17e3, [-3e3, -9e3, -16e3])
    found = check_physics(cf.Points(table, field="vs"), model, tolerance=1e-5)
    assert min(found[name] for name in ("crust.vp", "crust.vp_vs", "mantle.top")) > 0
    check_physics(cf.Gravity(table.assign(height=500.0)), model, fields=["crust.vp"])


def test_vs_and_vp_vs_follow_from_each_other():
    model = crust(vp_vs=[2.0, 1.7])
    assert model.sample("vs", 0, 0, 10e3) == pytest.approx(6400 / 1.85)
    assert model.sample("vp_vs", 0, 0, 30e3) == pytest.approx(8000 / 4500)
    sea = [cf.Layer("sea", top=0, water=True), cf.Layer("rock", top=2e3, vp=6000, vs=3400)]
    assert replace(model, layers=sea).sample("vs", 0, 0, [1e3, 3e3]).tolist() == [0, 3400]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"vs": 3.5}, 'Write 3500 or "3.5 km/s"'),
        ({"vs": 5500}, "Vp/Vs falls to 1.09"),
        ({"vp_vs": 0.57}, "1.6 to 2"),
        ({"vs": 3500, "vp_vs": 1.7}, "Keep one"),
    ],
)
def test_impossible_shear_is_refused(options, message):
    with pytest.raises(cf.InputError, match=message):
        crust(**options)


def test_freeing_the_one_that_follows_names_the_other():
    with pytest.raises(cf.InputError, match=r"follows from crust\.vp_vs"):
        crust(vp_vs=1.7).field("crust.vs")


def test_a_profile_has_the_gravity_of_an_endless_body():
    # A 2D rectangle's field is a closed form in its corners.
    edges = np.array([0, 20e3 - 1, 20e3 + 1, 36e3 - 1, 36e3 + 1, 60e3])
    layers = [
        cf.Layer("crust", top=0, density=0),
        cf.Layer("sill", top=5e3, density=line([0, 0, 300, 300, 0, 0], edges)),
        cf.Layer("below", top=9e3, density=0),
    ]
    model = cf.CrustModel(region=(0, 60e3), spacing=2e3, base=20e3, layers=layers)
    x = np.linspace(3e3, 55e3, 9)
    table = pd.DataFrame({"easting": x, "height": 100.0})

    def corner(east, down):
        return east * np.log(np.hypot(east, down)) + down * np.arctan2(east, down)

    expected = sum(
        sign * corner(east - x, down + 100)
        for sign, east, down in [(1, 36e3, 9e3), (-1, 20e3, 9e3), (-1, 36e3, 5e3), (1, 20e3, 5e3)]
    )
    expected *= 2 * 6.6743e-11 * 300 * 1e5
    np.testing.assert_allclose(predict(model, cf.Gravity(table)), expected, atol=0.01)


def test_a_profile_is_fitted_at_uneven_nodes_and_stays_a_profile(tmp_path):
    model = crust(region=(0, 60e3), vp_vs=1.75)
    truth = 20e3 + 1e3 * np.array([1, -2, 0.5, 2, -1, 0])
    x = np.linspace(0, 60e3, 61)
    table = pd.DataFrame({"easting": x, "value": np.interp(x, EASTING, truth), "sigma": 1.0})
    result = cf.invert(
        model,
        free={"mantle.top": cf.Prior(std=3e3, length=20e3, nodes=EASTING)},
        data={"depths": cf.Points(table, field="mantle.top")},
        progress=False,
    )
    cf.save_model(result.model, tmp_path / "model.nc")
    stored = cf.load_model(tmp_path / "model.nc")
    assert stored.profile and replace(stored, base=50e3).profile
    np.testing.assert_allclose(stored.field("mantle.top").values, truth[None, None], atol=3)


def test_smooth_fields_are_stored_as_such(tmp_path):
    model = crust(vp=bumpy(6000, 100, 0), vs=bumpy(3400, 50, 1), smooth=True)
    cf.save_model(model, tmp_path / "model.nc")
    stored = cf.load_model(tmp_path / "model.nc")
    assert stored.layers[0].smooth and not stored.layers[1].smooth
    assert stored.sample("vp_vs", 12e3, 7e3, 5e3) == model.sample("vp_vs", 12e3, 7e3, 5e3)


def test_a_job_describes_a_profile(tmp_path):
    (tmp_path / "top.csv").write_text("easting_km,depth_km\n0,20\n25,24\n60,21\n")
    (tmp_path / "job.toml").write_text(
        """
        [model]
        region = ["0 km", "60 km"]
        spacing = "1 km"
        base = "40 km"
        layers = [
            { name = "crust", top = 0, vp = 6000, vp_vs = 1.75, smooth = true },
            { name = "mantle", top = "top.csv", vp = 8000, vs = "4.5 km/s" },
        ]
        [free."crust.vp_vs"]
        std = 0.05
        length = "20 km"
        nodes = [0, "10 km", "45 km"]
        """
    )
    job = cf.load_job(tmp_path / "job.toml")
    assert job.model.sample("mantle.top", 12.5e3, 9e3) == 22e3
    assert job.free["crust.vp_vs"].nodes == (0, 10e3, 45e3)
