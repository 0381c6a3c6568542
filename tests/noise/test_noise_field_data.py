"""Measured noise, against other programs' picks."""

import numpy as np
import pandas as pd
import pytest

from crustfit.formats.surf96 import read_surf96
from crustfit.noise import correlate_noise, measure_dispersion, read_correlations


@pytest.mark.parametrize("picks", ["1_DISP.1", "2_DISP.1"], ids=["basic", "phase-matched"])
def test_aftan(shared_data, picks):
    path = shared_data / "noise/ccf-aftan-m14a-m17a/COR_TA.M14A_TA.M17A.SAC"
    period, velocity = np.loadtxt(f"{path}_PHP", skiprows=1).T
    reference = pd.DataFrame({"period": period, "phase_velocity": 1e3 * velocity})
    observed, group, phase = np.loadtxt(f"{path}_{picks}", usecols=(2, 3, 4)).T
    # The phase-matched picks end at 24.4 s, where AFTAN's two kinds differ by 2.7 %.
    periods = np.arange(8, min(25.1, observed.max()), 0.5)
    table = measure_dispersion(path, periods, reference=reference)
    for kind, theirs, limit in (("group", group, 0.02), ("phase", phase, 0.01)):
        expected = 1e3 * np.interp(periods, observed, theirs)
        np.testing.assert_allclose(table[f"{kind}_velocity"], expected, rtol=limit)


def test_the_swiss_pair_gives_a_curve(shared_data, tmp_path):
    folder = shared_data / "noise/continuous-swiss-sulz-vdl"
    (one,) = correlate_noise(folder.glob("*.processed.*"), tmp_path)
    assert (one.windows, round(one.distance / 1e3)) == (4 * 47, 154)
    frequency, velocity = np.loadtxt(folder / "Average_phase_velocity_rayleigh").T
    reference = pd.DataFrame({"period": 1 / frequency, "phase_velocity": 1e3 * velocity})
    periods = np.arange(5.0, 19)
    table = measure_dispersion(one, periods, reference=reference)
    # The reference is a regional mean, not this path's curve.
    regional = 1e3 * np.interp(1 / periods, frequency, velocity)
    np.testing.assert_allclose(table["phase_velocity"], regional, rtol=0.05)
    assert table["group_velocity"].between(2500, table["phase_velocity"]).all()


def test_tokyo_gives_the_same_slow_wave_however_it_is_normalised(shared_data, tmp_path):
    files = list((shared_data / "noise/continuous-tokyo-ayhm-enzm").glob("*.sac"))
    curves = []
    for normalise in ("running-mean", "one-bit"):
        (one,) = correlate_noise(files, tmp_path / normalise, band=(0.1, 1.5), normalise=normalise)
        assert (one.windows, round(one.distance)) == (47, pytest.approx(7156, abs=2))
        table = measure_dispersion(one, [1, 1.5, 2, 3], velocities=(200, 3000))
        assert table["group_velocity"].between(400, 700).all()
        curves.append(table["group_velocity"])
    np.testing.assert_allclose(*curves, rtol=0.02)


def test_spain_agrees_with_the_pooled_cps_picks(shared_data):
    folder = shared_data / "noise/ccf-cps-spain"
    correlations = [read_correlations(path)[0] for path in sorted(folder.glob("*.WSTK"))]
    assert [one.wave for one in correlations] == ["love", "rayleigh", "rayleigh", "rayleigh"]
    periods = [2, 2.5, 3, 4, 5, 6]
    ours = measure_dispersion(correlations[1:], periods).groupby("period")["group_velocity"]
    picks = read_surf96(folder / "surf.disp").query("wave == 'rayleigh'")
    assert (ours.count() == 3).all()
    theirs = picks.groupby("period")["group_velocity"].median()[periods]
    np.testing.assert_allclose(ours.median(), theirs, rtol=0.03)
