"""S waves, conversions and multiples, against ray-parameter sums and ObsPy's TauP."""

import numpy as np
import pytest
import xarray as xr
from crusts import grid_of, picks, predict
from scipy.optimize import brentq, minimize_scalar

import crustfit as cf
from crustfit.testing import check_physics

WATER, MUD, ROCK = 3e3, 2e3, 15e3  # thicknesses


def ocean(**options):
    layers = [
        cf.Layer("sea", top=0, water=True),
        cf.Layer("mud", top=WATER, vp=2500, vs=900),
        cf.Layer("rock", top=WATER + MUD, vp=6500, vp_vs=6500 / 3700),
        cf.Layer("mantle", top=WATER + MUD + ROCK, vp=8000, vs=4600),
    ]
    return cf.CrustModel(
        region=(0, 200e3, 0, 90e3), spacing=5e3, base=50e3, layers=layers, **options
    )


def flat_time(legs, offset, head=None):
    """The time over legs of (thickness, velocity), and along a refractor if there is one."""
    h, v = np.transpose(legs)

    def reach(p):
        return np.sum(h * p * v / np.sqrt(1 - (p * v) ** 2))

    if head and reach(1 / head) > offset:
        return np.nan
    p = (
        1 / head
        if head
        else brentq(lambda p: reach(p) - offset, 0, (1 - 1e-14) / v.max(), xtol=1e-18)
    )
    return p * offset + np.sum(h * np.sqrt(v**-2.0 - p**2))


SEA, MUD_P, MUD_S, ROCK_P, ROCK_S = (
    (WATER, 1500),
    (MUD, 2500),
    (MUD, 900),
    (ROCK, 6500),
    (ROCK, 3700),
)
PN = [SEA, MUD_P, ROCK_P, ROCK_P, MUD_P]


@pytest.mark.parametrize(
    ("phase", "legs", "head"),
    [
        ("refraction:sea", [SEA], None),
        ("reflection:mud, underside:sea", [SEA] * 3, None),
        ("refraction:mantle", PN, 8000),
        ("refraction:mantle, underside:sea", [*PN, SEA, SEA], 8000),
        ("reflection:mud, underside:sea, reflection:mantle", [SEA, SEA, *PN], None),
        ("reflection:mantle, underside:rock, reflection:mantle", [*PN, ROCK_P, ROCK_P], None),
        ("P, reflection:mantle, S", [SEA, MUD_P, ROCK_P, ROCK_S, MUD_S], None),
        ("refraction:mantle, crossing:rock, S", [SEA, MUD_P, ROCK_P, ROCK_P, MUD_S], 8000),
        ("crossing:rock, S, refraction:mantle", [SEA, MUD_P, ROCK_S, ROCK_S, MUD_S], 4600),
        ("crossing:mud, S, crossing:rock, P, refraction:rock", [SEA, MUD_S, MUD_P], 6500),
        ("refraction:mantle, crossing:mantle, S", [SEA, MUD_P, ROCK_P, ROCK_S, MUD_S], 8000),
    ],
)
@pytest.mark.filterwarnings("ignore:.*no prediction")
def test_paths_from_an_air_gun_to_the_sea_floor(phase, legs, head):
    offsets = np.array([0.5e3, 9e3, 31e3, 75e3, 160e3])
    receivers = np.column_stack([10e3 + 0.96 * offsets, 20e3 + 0.28 * offsets, [WATER] * 5])
    times = predict(ocean(), cf.Traveltimes(picks([10e3, 20e3, 0], receivers, phase)))
    np.testing.assert_allclose(times, [flat_time(legs, x, head) for x in offsets], atol=1e-3)


@pytest.mark.parametrize(
    ("phase", "depth", "legs", "head"),
    [
        ("S", 30e3, [(10e3, 4600), ROCK_S, MUD_S], None),
        ("P, crossing:mantle, S", 30e3, [(10e3, 8000), ROCK_S, MUD_S], None),
        ("S, crossing:rock, P", 12e3, [(7e3, 3700), MUD_P], None),
        ("S, underside:mud, P, refraction:mantle", 12e3, [(7e3, 3700), MUD_S, *PN[1:]], 8000),
    ],
)
def test_paths_from_an_earthquake(phase, depth, legs, head):
    table = picks([5e3, 7e3, depth], [[95e3, 7e3, WATER]], phase)
    assert predict(ocean(), cf.Traveltimes(table)) == pytest.approx(
        flat_time(legs, 90e3, head), abs=1e-3
    )


@pytest.mark.filterwarnings("ignore:.*no prediction")
def test_alternatives_give_the_earliest_that_exists():
    receivers = np.column_stack([np.linspace(12e3, 190e3, 30), [5e3] * 30, [WATER] * 30])
    names = ["refraction:mantle", "refraction:rock", "reflection:mantle"]

    def times(phase):
        return predict(ocean(), cf.Traveltimes(picks([10e3, 5e3, 0], receivers, phase)))

    for some in (names[:2], names[::2]):
        expected = np.fmin(*map(times, some))
        np.testing.assert_allclose(times(" | ".join(some)), expected, atol=1e-4)


def test_an_s_wave_in_a_varying_ratio_takes_the_integral_of_its_slowness():
    layers = [cf.Layer("rock", top=0, vp=[2500, 5000], vp_vs=[3.0, 1.7])]
    model = cf.CrustModel(region=(0, 9e3), spacing=1e3, base=6e3, layers=layers)
    level = (np.arange(10_000) + 0.5) / 10_000
    expected = 6e3 * np.mean((3 - 1.3 * level) / (2500 + 2500 * level))
    table = picks([4e3, 0, 6e3], [4e3, 0, 0], "S")
    assert predict(model, cf.Traveltimes(table)) == pytest.approx(expected, abs=1e-3)


def test_a_reflection_from_a_smooth_interface():
    x = np.linspace(0, 100e3, 21)

    def moho(x):
        return 25e3 + 1.5e3 * np.sin(np.pi * x / 50e3)

    top = xr.DataArray(moho(x), coords=[("easting", x)])
    layers = [cf.Layer("crust", top=0, vp=6000), cf.Layer("mantle", top=top, vp=8000, smooth=True)]
    model = cf.CrustModel(region=(0, 100e3), spacing=2e3, base=40e3, layers=layers)
    for end in (30e3, 61e3, 93e3):
        best = minimize_scalar(
            lambda at, end=end: np.hypot(at - 8e3, moho(at)) + np.hypot(end - at, moho(at)),
            bounds=(0, 100e3),
        )
        table = picks([8e3, 0, 0], [end, 0, 0], "reflection:mantle")
        assert predict(model, cf.Traveltimes(table)) == pytest.approx(best.fun / 6000, abs=3e-4)


def test_the_sphere_against_taup_out_to_1000_km(tmp_path):
    from obspy.taup import TauPyModel
    from obspy.taup.taup_create import build_taup_model

    # Depth, Vp, Vs, density. Nothing below the mantle's first 200 km is reached.
    (tmp_path / "one.nd").write_text(
        "0 5.8 3.3 2.7\n35 6.9 3.9 2.9\nmantle\n35 8.04 4.47 3.3\n235 8.3 4.6 3.4\n"
        "2891 13.7 7.3 5.5\nouter-core\n2891 8 0 9.9\n5150 10.3 0 12.1\ninner-core\n"
        "5150 11 3.5 12.7\n6371 11.3 3.7 13\n"
    )
    build_taup_model(str(tmp_path / "one.nd"), str(tmp_path), verbose=False)
    taup = TauPyModel(str(tmp_path / "one.npz"))
    layers = [
        cf.Layer("crust", top=0, vp=[5800, 6900], vs=[3300, 3900]),
        cf.Layer("mantle", top=35e3, vp=[8040, 8300], vs=[4470, 4600]),
    ]
    crs = "+proj=tmerc +lon_0=16 +lat_0=44 +R=6371000"
    region = (-600e3, 600e3, -600e3, 600e3)
    model = cf.CrustModel(region=region, spacing=50e3, base=235e3, layers=layers, crs=crs)
    sphere = model.crs.get_geod()
    cases = [
        ("refraction:crust", ["p", "Pg"], [20, 100, 200]),
        ("reflection:mantle", ["PvmP"], [20, 100, 200]),
        ("refraction:mantle", ["P"], [250, 500, 750, 1000]),
        ("S", ["s", "S"], [50, 400, 1000]),
        ("reflection:mantle, S", ["Pvms"], [40, 110]),
    ]
    for depth in (0.0, 12.0):
        for phase, names, distances in cases:
            for km in distances:
                longitude, latitude, _ = sphere.fwd(11.5, 41.0, 48.0, km * 1e3)
                table = picks([0, 0, depth * 1e3], [0, 0, 0], phase).filter(regex="depth|phase")
                table = table.assign(source_longitude=11.5, receiver_longitude=longitude)
                table = table.assign(source_latitude=41.0, receiver_latitude=latitude)
                expected = taup.get_travel_times(depth, np.degrees(km / 6371), names)[0].time
                found = predict(model, cf.Traveltimes(table))
                assert found == pytest.approx(expected, abs=0.005), (phase, depth, km)


def test_converted_and_multiple_waves_pass_the_derivative_checks():
    easting, northing = np.linspace(0, 120e3, 7), np.linspace(0, 80e3, 5)

    def wavy(mean, size, shift):
        def height(x, y):
            return mean + size * np.sin(x / 31e3 + shift) * np.cos(y / 27e3 - 2 * shift)

        return grid_of(height, easting, northing)

    layers = [
        cf.Layer("sea", top=5, water=True),
        cf.Layer("mud", top=wavy(2e3, 300, 0), vp=[2400, 3300], vs=[wavy(900, 50, 1), 1700]),
        cf.Layer(
            "rock",
            top=wavy(5e3, 600, 2),
            vp=[wavy(6000, 150, 3), 6600, 6900],
            vp_vs=wavy(1.75, 0.04, 4),
            smooth=True,
        ),
        cf.Layer("mantle", top=wavy(22e3, 1.5e3, 5), vp=[8000, 8200], vp_vs=1.76, smooth=True),
    ]
    model = cf.CrustModel(region=(0, 120e3, 0, 80e3), spacing=5e3, base=45e3, layers=layers)
    phases = [
        "reflection:mantle, S",
        "crossing:rock, S, refraction:mantle",
        "refraction:mantle, underside:sea",
    ]
    receivers = [[101e3, 57e3, 2.5e3], [111e3, 23e3, 2.6e3], [97e3, 71e3, 1.2e3]]
    physics = cf.Traveltimes(picks([9e3, 13e3, 15], receivers, phases), tolerance=1e-7)
    names = [name for name in model.fields if name.endswith(("top", "vp", "vs"))]
    assert min(check_physics(physics, model, fields=names).values()) > 0


@pytest.mark.parametrize(
    ("phase", "message"),
    [
        ("refraction:mantle, S", "Put 'crossing:LAYER' before S"),
        ("refraction:rock, underside:sea, refraction:rock", "turns twice"),
        ("reflection:rock, reflection:mantle", "going up, and cannot come to reflection:mantle"),
        ("crossing:mantle, refraction:mud", "going down"),
        ("S, refraction:rock, underside:sea", "cannot be in water"),
        ("reflection:sea", "write underside:sea"),
        ("P | S", "start as one wave"),
        ("first, reflection:rock", "stands alone"),
        ("undersid:sea", "Did you mean 'underside:sea'"),
    ],
)
def test_an_impossible_path_is_explained(phase, message):
    with pytest.raises(cf.InputError, match=message):
        predict(ocean(), cf.Traveltimes(picks([0, 0, 0], [9e3, 0, 0], "X"), phases={"X": phase}))


def test_s_waves_need_a_velocity():
    layers = [cf.Layer("crust", top=0, vp=6000, vs=3500), cf.Layer("mantle", top=30e3, vp=8000)]
    model = cf.CrustModel(region=(0, 90e3), spacing=5e3, base=50e3, layers=layers)
    table = picks([0, 0, 0], [70e3, 0, 0], "S, refraction:crust")
    assert predict(model, cf.Traveltimes(table)) == pytest.approx(20.0)
    with pytest.raises(cf.InputError, match="`vs` or a `vp_vs` in 'mantle'"):
        predict(model, cf.Traveltimes(table.assign(phase="S")))
