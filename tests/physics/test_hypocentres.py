"""Sources that move, with synthetic times from straight rays in a uniform half-space."""

import numpy as np
import pandas as pd
import pytest
from crusts import picks, predict, varied_crust

import crustfit as cf
from crustfit.testing import check_physics

STATIONS = np.array([[5, 9, 0], [52, 4, 0], [57, 38, 0], [8, 33, 0], [31, 22, 0], [22, 3, 0]]) * 1e3
SPEEDS = {"P": 6000, "S": 3500}


def half_space(vp=6000):
    layers = [cf.Layer("rock", top=0, vp=vp, vp_vs=6000 / 3500)]
    return cf.CrustModel(region=(0, 60e3, 0, 40e3), spacing=2e3, base=40e3, layers=layers)


def event(name, true, start, delay=0.0, stations=STATIONS):
    distance = np.linalg.norm(stations - true, axis=1)
    table = picks(start, stations).assign(source=name, receiver=np.arange(len(stations)))
    return pd.concat(
        table.assign(phase=wave, time=distance / speed + delay, sigma=0.02)
        for wave, speed in SPEEDS.items()
    )


def relocated(table, model=None, free=None, **options):
    physics = cf.Traveltimes(table.reset_index(drop=True), relocate=cf.Relocation(), **options)
    data = {"picks": physics}
    return cf.invert(
        model or half_space(), free=free or {}, data=data, target_chi2=0, progress=False
    )


def test_hypocentres_origin_times_and_velocity_are_found_together(tmp_path):
    truth = np.array([[20e3, 15e3, 9e3], [41e3, 27e3, 14e3], [33e3, 11e3, 5e3]])
    table = pd.concat(
        event(f"={n}", true, true + np.array([3e3, -2e3, 3e3]), 0.4) for n, true in enumerate(truth)
    ).assign(origin_time="2020-12-31T23:59:59.8")
    result = relocated(table, half_space(5700), {"rock.vp": cf.Prior(std=500)})
    events = result.fits["picks"].tables["events"]
    np.testing.assert_allclose(events[["easting", "northing", "depth"]], truth, atol=30)
    np.testing.assert_allclose(events["delay"], 0.4, atol=0.005)
    assert events["origin_time"][0].startswith(("2021-01-01T00:00:00.19", "2021-01-01T00:00:00.20"))
    assert result.model.sample("rock.vp", 0, 0) == pytest.approx(6000, abs=5)
    assert not events["at_surface"].any() and (events["picks"] == 12).all()

    cf.save_result(result, tmp_path)
    stored = cf.load_result(tmp_path).fits["picks"].tables
    pd.testing.assert_frame_equal(stored["events"], events, check_dtype=False)
    assert "'=0" in (tmp_path / "picks.events.csv").read_text()
    cf.save_result(
        cf.forward(half_space(), data={"picks": cf.Traveltimes(table)}), tmp_path, overwrite=True
    )
    assert not (tmp_path / "picks.events.csv").exists()


@pytest.mark.filterwarnings("ignore:.*chi-squared ends")
def test_a_source_that_picks_put_above_ground_is_held_at_the_surface_and_flagged():
    # Boreholes tell a source above the ground from its mirror image below.
    stations = STATIONS + np.array([0, 0, 1e3]) * np.arange(6)[:, None]
    table = pd.concat(
        [
            event("air", [30e3, 20e3, -1.5e3], [28e3, 21e3, 2e3], stations=stations),
            event("rock", [30e3, 20e3, 700], [28e3, 21e3, -500], stations=stations),
        ]
    )
    events = relocated(table).fits["picks"].tables["events"]
    assert events["at_surface"].tolist() == [True, False]
    np.testing.assert_allclose(events["depth"], [0, 700], atol=25)
    assert events["depth"].min() >= 0


def test_error_ellipsoids_hold_68_percent_of_noisy_locations():
    true, count = np.array([47e3, 12e3, 11e3]), 400
    table = pd.concat(event(n, true, true) for n in range(count))
    table["time"] += np.random.default_rng(0).normal(0, 0.02, len(table))
    events = relocated(table).fits["picks"].tables["events"]
    error = events[["easting", "northing", "depth"]].to_numpy() - true
    stated = events[["sigma_easting", "sigma_northing", "sigma_depth"]].mean()
    np.testing.assert_allclose(error.std(axis=0), stated, rtol=0.1)

    def direction(name):
        azimuth, plunge = np.radians(
            events.loc[0, [f"{name}_azimuth", f"{name}_plunge"]].astype(float)
        )
        return np.array([np.sin(azimuth), np.cos(azimuth), np.tan(plunge)]) * np.cos(plunge)

    axes = [
        direction("major"),
        np.cross(direction("major"), direction("minor")),
        direction("minor"),
    ]
    lengths = events.loc[0, ["major_axis", "middle_axis", "minor_axis"]].to_numpy(float)
    inside = np.linalg.norm(error @ np.transpose(axes) / lengths, axis=1) < 1
    assert inside.mean() == pytest.approx(0.683, abs=0.06)
    # From the station to the north-east round to the one to the south-east.
    gap = np.degrees(np.arctan2(5, -8) - np.arctan2(10, 26))
    assert events["gap"].median() == pytest.approx(gap, abs=0.2)


def test_receivers_have_a_delay_for_each_wave_and_statics_are_added():
    table = event("a", [20e3, 15e3, 9e3], [20e3, 15e3, 9e3]).reset_index(drop=True)
    late = np.where(table["receiver"] == 2, np.where(table["phase"] == "S", 0.5, 0.2), 0.0)
    table["time"] += late
    times = predict(half_space(), cf.Traveltimes(table.assign(static=late)))
    np.testing.assert_allclose(times, table["time"], atol=1e-6)
    data = {"picks": cf.Traveltimes(table, receiver_delays=1.0)}
    fit = cf.invert(half_space(), free={}, data=data, target_chi2=0, progress=False).fits["picks"]
    np.testing.assert_allclose(fit.tables["stations"]["delay"], late, atol=1e-3)
    assert fit.parameters["receiver:2:S"] == pytest.approx(0.5, abs=1e-3)


def test_shifts_pass_the_derivative_checks():
    sources = np.repeat([[31e3, 42e3, 11e3], [97e3, 66e3, 36e3]], 3, axis=0)
    receivers = [[45e3, 50e3, 900], [150e3, 105e3, 800], [12e3, 110e3, 700]] * 2
    table = picks(sources, receivers).assign(source=list("aaabbb"), receiver=list("xyzxyz"))
    prior = cf.Relocation(horizontal=500, vertical=500, time=0.01)
    physics = cf.Traveltimes(table, relocate=prior, receiver_delays=0.01, tolerance=1e-7)
    assert check_physics(physics, varied_crust(), fields=["crust.vp"])["parameters"] > 0


def test_one_name_for_two_places_is_refused():
    table = pd.concat(event("a", at, at) for at in ([20e3, 15e3, 9e3], [25e3, 15e3, 9e3]))
    with pytest.raises(cf.InputError, match=r"row 12 .* its own name"):
        relocated(table)
