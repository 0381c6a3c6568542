"""A synthetic suture between a felsic and a mafic terrane, and noisy surveys of it."""

from itertools import combinations

import numpy as np
import pandas as pd
import xarray as xr

import crustfit

PHASES = {"PmP": "reflection:mantle"}
PROFILES = [((5, 30), (195, 60)), ((5, 135), (195, 105)), ((70, 5), (125, 155))]  # km
PERIODS = [6, 8, 11, 15, 20, 26, 33, 40]


def model(basement, moho, vp, vp_vs, *, mantle, spacing):
    tie = crustfit.Tie("nafe-drake")
    layers = [
        crustfit.Layer("sediments", top=0, vp=[3000, 4300], vp_vs=1.9, density=2400),
        crustfit.Layer("crust", top=basement, vp=vp, vp_vs=vp_vs, density=tie),
        crustfit.Layer("mantle", top=moho, vp=mantle, vp_vs=1.76, density=3300),
    ]
    return crustfit.CrustModel(
        region=(0, 200e3, 0, 160e3), spacing=spacing, base=60e3, layers=layers
    )


def starting_model():
    return model(2.5e3, 37e3, [6000, 6900], 1.75, mantle=8050, spacing=5e3)


def true_model():
    """On nodes 4 km apart, finer than any of the inversion's, and not drawn from its prior."""
    x, y = np.meshgrid(np.linspace(0, 200, 51), np.linspace(0, 160, 41))

    def bump(east, north, width):
        return np.exp(-((x - east) ** 2 + (y - north) ** 2) / width**2)

    def grid(values):
        return xr.DataArray(values, [("northing", 1e3 * y[:, 0]), ("easting", 1e3 * x[0])])

    # 0 in the felsic west and 1 in the mafic east, which is faster, thicker and of higher Vp/Vs.
    mafic = (1 + np.tanh((x - 100 + 20 * np.sin(y / 30)) / 25)) / 2
    basement = 2000 + 2500 * bump(50, 95, 32) + 1500 * bump(150, 30, 25)
    moho = 34e3 + 7e3 * mafic + 4e3 * bump(145, 85, 32) - 4e3 * bump(45, 80, 35)
    vp = [grid(5950 + 150 * mafic), grid(6800 + 200 * mafic)]
    vp_vs = 1.70 + 0.10 * mafic + 0.04 * bump(60, 40, 30) - 0.04 * bump(160, 130, 30)
    return model(grid(basement), grid(moho), vp, grid(vp_vs), mantle=8120, spacing=2.5e3)


def surveys(truth, seed=0):
    random = np.random.default_rng(seed)

    def observe(physics):
        fit = crustfit.forward(truth, data={"survey": physics}).fits["survey"]
        return random.normal(fit.predicted, fit.observations.sigma)

    picks, curves = pick_geometry(), curve_geometry()
    picks["time"] = observe(crustfit.Traveltimes(picks, phases=PHASES))
    curves["phase_velocity"] = observe(crustfit.Dispersion(curves, velocity="phase", spacing=5e3))
    x, y = np.meshgrid(*starting_model().columns)
    points = pd.DataFrame({"easting": x.ravel(), "northing": y.ravel(), "height": 0, "sigma": 1})
    points["value"] = observe(crustfit.Gravity(points))
    points["value"] -= points["value"].mean()
    return {
        "picks": crustfit.Traveltimes(picks, phases=PHASES),
        "dispersion": crustfit.Dispersion(curves, spacing=10e3),
        "gravity": crustfit.Gravity(points, trend=0),
    }


def pick_geometry():
    """Four shots on each profile, and a receiver every 6 km. Every third one also records S."""
    rows = []
    for start, end in 1e3 * np.array(PROFILES):
        receivers = np.linspace(start, end, round(np.linalg.norm(end - start) / 6e3))
        for source in np.linspace(start, end, 4):
            for number, receiver in enumerate(receivers):
                offset, ends = np.linalg.norm(receiver - source), (*source, 0, *receiver, 0)
                if offset > 1e3:
                    rows.append((*ends, "P", 0.05))
                if 70e3 < offset < 170e3:
                    rows.append((*ends, "PmP", 0.1))
                if 1e3 < offset < 120e3 and number % 3 == 0:
                    rows.append((*ends, "S", 0.15))
    axes = ("easting", "northing", "depth")
    columns = [f"{end}_{axis}" for end in ("source", "receiver") for axis in axes]
    return pd.DataFrame(rows, columns=[*columns, "phase", "sigma"])


def curve_geometry():
    """Rayleigh and Love waves among 20 stations, on paths of a wavelength or more."""
    lattice = np.meshgrid(np.linspace(15e3, 185e3, 5), np.linspace(15e3, 145e3, 4))
    stations = np.reshape(lattice, (2, -1)).T + np.random.default_rng(1).uniform(-1e4, 1e4, (20, 2))
    rows = [
        (*source, *receiver, wave, period, 30.0)
        for source, receiver in combinations(stations, 2)
        for wave in ("rayleigh", "love")
        for period in PERIODS
        if np.linalg.norm(receiver - source) > 4000 * period
    ]
    ends = [f"{end}_{axis}" for end in ("source", "receiver") for axis in ("easting", "northing")]
    return pd.DataFrame(rows, columns=[*ends, "wave", "period", "phase_sigma"])
