"""Dispersion as a data set of the 3D model."""

import numpy as np
import pandas as pd
import pytest
from crusts import grid_of, predict
from scipy.optimize import brentq
from scipy.special import spherical_jn

from crustfit import CrustModel, Dispersion, InputError, Layer, Prior, Tie, forward, invert
from crustfit.coordinates import unproject
from crustfit.dispersion import curves
from crustfit.errors import CrustfitWarning
from crustfit.model.view import ModelView
from crustfit.physics import dispersion
from crustfit.testing import check_physics
from crustfit.views.fit_dispersion import plot_fit_dispersion
from crustfit.views.shown import ShownFit

REGION = (0, 160e3, 0, 120e3)
NODES = np.linspace(0, 160e3, 5), np.linspace(0, 120e3, 4)


def wavy(mean, size, shift):
    return grid_of(
        lambda x, y: mean + size * np.sin(x / 51e3 + shift) * np.cos(y / 47e3 - 2 * shift), *NODES
    )


def coast(**options):
    """Both water and sediments pinch out."""
    layers = [
        Layer("sea", top=5, water=True),
        Layer(
            "sediments",
            top=wavy(0, 900, 0),
            vp=[wavy(2200, 100, 1), 4300],
            vp_vs=[2.4, 1.8],
            density=Tie("gardner"),
        ),
        Layer(
            "crust",
            top=wavy(2000, 2900, 2),
            vp=[wavy(6000, 150, 3), 6650, 6900],
            vs=[wavy(3450, 100, 4), 3900],
            density=Tie("nafe-drake", departure=wavy(0, 30, 1)),
        ),
        Layer("mantle", top=wavy(30e3, 4e3, 6), vp=[8000, 8200], vp_vs=1.78, density=3300),
    ]
    return CrustModel(region=REGION, spacing=20e3, base=55e3, layers=layers, **options)


def rows(periods, modes=(0,), waves=("rayleigh", "love"), **places):
    labels = pd.MultiIndex.from_product([waves, modes, periods], names=["wave", "mode", "period"])
    table = labels.to_frame(index=False)
    return pd.DataFrame(places).merge(table, how="cross") if places else table


def paths(ends, *asked):
    names = [f"{end}_{axis}" for end in ("source", "receiver") for axis in ("easting", "northing")]
    return rows(*asked, **dict(zip(names, np.transpose(ends), strict=True)))


def finely_divided(model, easting, northing, count=400):
    parts = []
    for layer, name in enumerate(model.names):
        level = (np.arange(count) + 0.5) / count
        level = np.append(level, np.ones(1500)) if name == "mantle" else level
        view, kinds = ModelView(model), ("vp", "vs", "density")
        part = {k: view.at_level(layer, k, easting, northing, level).values for k in kinds}
        thickness = model.sample(f"{name}.thickness", easting, northing) / count
        parts.append(pd.DataFrame({"thickness": np.where(level < 1, thickness, 1e3), **part}))
    return pd.concat(parts, ignore_index=True)


@pytest.mark.parametrize("crs", [None, "EPSG:32634"])
@pytest.mark.parametrize("periods", [[0.5, 1, 2, 4, 8], [5, 10, 20, 40, 80]])
@pytest.mark.parametrize("modes", [1, 3])
def test_sublayers_match_a_much_finer_division(crs, periods, modes):
    model, places = coast(crs=crs), [(20e3, 100e3), (80e3, 10e3), (150e3, 20e3)]
    easting, northing = np.transpose(places)
    physics = Dispersion(rows(periods, range(modes), easting=easting, northing=northing))
    found = physics.predict(ModelView(model), np.zeros(0)).values
    fine = [
        curves(finely_divided(model, *place), periods, wave=wave, modes=modes, spherical=bool(crs))
        for place in places
        for wave in ("rayleigh", "love")
    ]
    expected = pd.concat(fine).iloc[:, 2:].to_numpy()
    error = np.abs(found.reshape(-1, 2) / expected - 1)
    assert (np.isnan(found) == np.isnan(expected).ravel()).all()
    assert (np.nanmax(error, axis=0) < [2e-4, 5e-4]).all()


def test_a_uniform_sphere_rings_as_lamb_found():
    radius, vp, vs = 6371e3, 8000, 4500
    rock = Layer("rock", top=0, vp=vp, vs=vs, density=3300)
    model = CrustModel(region=REGION, spacing=20e3, base=50e3, layers=[rock], crs="EPSG:32634")

    def fall(n, x):
        return x * spherical_jn(n + 1, x) / spherical_jn(n, x)

    def toroidal(x, n):
        return (n - 1) * spherical_jn(n, x) - x * spherical_jn(n + 1, x)

    def spheroidal(x, n):
        p, s = fall(n, x * vs / vp), fall(n, x)
        radial = (n * (n - 1) - x**2 / 2 + 2 * p) * (n**2 - 1 - x**2 / 2 + s)
        return radial - n * (n + 1) * (n - 1 - s) * (n - 1 - p)

    for n in 100, 400:
        love = brentq(toroidal, n, n + 1.5 * n ** (1 / 3), (n,))
        rayleigh = brentq(spheroidal, 0.9 * n, 0.97 * n, (n,))
        x = np.array([rayleigh, love])
        table = pd.DataFrame({"wave": ["rayleigh", "love"], "period": 2 * np.pi * radius / vs / x})
        found = predict(model, Dispersion(table, velocity="phase", easting=0, northing=0))
        np.testing.assert_allclose(found, x * vs / (n + 0.5), rtol=5e-4)


def test_derivatives_of_paths_on_a_sphere():
    table = paths([(10e3, 20e3, 150e3, 90e3), (30e3, 110e3, 70e3, 5e3)], [4, 25])
    fields = "sediments.top sediments.vp_vs crust.top crust.vp crust.vs crust.density mantle.top"
    physics, model = Dispersion(table, spacing=60e3), coast(crs="EPSG:32634")
    assert all(check_physics(physics, model, fields=fields.split()).values())


@pytest.mark.study
@pytest.mark.parametrize("crs", [None, "EPSG:32634"])
def test_derivatives_of_local_curves_for_every_field(crs):
    table = rows([3, 25], (0, 1), easting=[20e3, 83e3, 150e3], northing=[100e3, 10e3, 21e3])
    for name, remainder in check_physics(Dispersion(table), coast(crs=crs), tolerance=1e-4).items():
        assert (remainder == 0) == name.endswith("susceptibility")


def test_a_path_averages_the_slowness_of_local_curves():
    model, along = coast(crs="EPSG:32634"), (np.arange(200) + 0.5) / 200
    local = rows([8, 25], easting=10e3 + 140e3 * along, northing=25e3 + 65e3 * along)
    expected = 1 / np.mean(1 / predict(model, Dispersion(local)).reshape(200, -1), axis=0)
    table = rows([8, 25])
    for end, place in ("source", (10e3, 25e3)), ("receiver", (150e3, 90e3)):
        table[f"{end}_longitude"], table[f"{end}_latitude"] = map(
            float, unproject(model.crs, *place)
        )
    usual, finer = (
        np.abs(predict(model, Dispersion(table, spacing=spacing)) / expected - 1).max()
        for spacing in (None, 5e3)
    )
    # Half the spacing leaves about a quarter of the error.
    assert 3 * finer < usual < 2e-3


def test_paths_share_their_columns(monkeypatch):
    calls, solve = [], dispersion.velocities
    monkeypatch.setattr(dispersion, "velocities", lambda *a, **k: calls.append(1) or solve(*a, **k))
    ends = np.random.default_rng(0).random((2000, 4)) * [160e3, 120e3, 160e3, 120e3]
    assert np.isfinite(predict(coast(), Dispersion(paths(ends, [10], [0], ["love"])))).all()
    assert 0 < len(calls) <= 17 * 13


def test_synthetic_paths_find_a_dipping_moho():
    def crust(moho):
        layers = [
            Layer("crust", top=0, vp=6300, vs=3600, density=2800),
            Layer("mantle", top=moho, vp=8100, vs=4600, density=3300),
        ]
        return CrustModel(region=REGION, spacing=20e3, base=60e3, layers=layers)

    truth = crust(grid_of(lambda x, y: 28e3 + x / 20 + y / 60, *NODES))
    ends = np.random.default_rng(0).random((60, 4)) * [160e3, 120e3, 160e3, 120e3]
    table = paths(ends, [12, 20, 30])
    table["group_velocity"] = predict(truth, Dispersion(table, velocity="group"))
    free = {"mantle.top": Prior(std=4e3, length=120e3, spacing=40e3)}
    result = invert(crust(33e3), free=free, data={"waves": Dispersion(table, sigma=5)})
    at = "mantle.top", [30e3, 130e3], [90e3, 30e3]
    np.testing.assert_allclose(result.model.sample(*at), truth.sample(*at), atol=300)


def test_the_figure_has_a_line_for_each_curve():
    table = paths([(10e3, 20e3, 150e3, 90e3), (30e3, 110e3, 70e3, 5e3)], [4, 10, 25])
    fit = forward(coast(), data={"waves": Dispersion(table, spacing=80e3)}).fits["waves"]
    lines = plot_fit_dispersion("waves", ShownFit.of(fit)).axes[0].lines[:4]
    medians = fit.to_table().groupby(["wave", "kind", "period"])["predicted"].median()
    np.testing.assert_allclose(np.ravel([line.get_ydata() for line in lines]), medians / 1e3)


def test_each_velocity_is_an_observation():
    table = rows([5, 10, 20], waves=["love"], easting=[0], northing=[0]).assign(
        phase_velocity=[3100, np.nan, np.nan],
        phase_sigma=10,
        group_velocity=[2900, 3000, np.nan],
        kind="mine",
    )
    found = Dispersion(table, sigma=30).observations
    assert list(found.table.index) == [0, 0, 1, 2, 2]
    assert list(found.table["kind"]) == ["phase", "group", "group", "phase", "group"]
    assert set(found.table["kind_original"]) == {"mine"}
    np.testing.assert_array_equal(found.values, [3100, 2900, 3000, np.nan, np.nan])
    np.testing.assert_array_equal(found.sigma, [10, 30, 30, 10, 30])
    only = Dispersion(table, velocity="group").observations
    np.testing.assert_array_equal(only.values, [2900, 3000, np.nan])


def test_rows_without_a_mode_have_no_value_and_no_derivative():
    model = coast()
    physics = Dispersion(rows([3, 60], [2], ["love"]), velocity="phase", easting=0, northing=0)
    view = ModelView(model, ["crust.vs"])
    found = physics.predict(view, np.zeros(0))
    assert list(np.isnan(found.values)) == [False, True]
    assert list(found.jacobian @ np.ones(view.size) > 0) == [True, False]
    vs = model.field("crust.vs")
    impossible = model.with_fields({"crust.vs": vs.with_values(2 * vs.values)})
    assert np.isnan(physics.predict(ModelView(impossible), np.zeros(0)).values).all()


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({"phase_velocity": 3.2}, {}, "phase_velocity_km_s"),
        ({"mode": -1}, {}, "0 for the fundamental"),
        ({"wave": "P"}, {}, "rayleigh or love"),
        ({"period": 0}, {}, "period must be positive"),
        ({"value": 3200}, {}, "either velocity"),
        ({}, {"velocity": "both"}, '"phase" or "group"'),
        ({}, {"spacing": 5e3}, "for paths only"),
        ({"source_easting": 0}, {"easting": 0}, "holds paths"),
    ],
)
def test_bad_curves_are_refused(change, options, message):
    with pytest.raises(InputError, match=message):
        Dispersion(rows([10]).assign(**change), **options)


def test_slips_in_the_model_or_the_errors_are_named():
    with pytest.warns(CrustfitWarning, match="km/s"):
        physics = Dispersion(
            rows([10]).assign(phase_velocity=3200), sigma=0.02, easting=0, northing=0
        )
    rock = Layer("rock", top=0, vp=6000, density=2700)
    with pytest.raises(InputError, match="'rock' has no vs"):
        predict(CrustModel(region=REGION, spacing=20e3, base=50e3, layers=[rock]), physics)
