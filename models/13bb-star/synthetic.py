"""The array, its ten layers, and synthetic records of directional noise in four modes."""

import numpy as np
import pandas as pd
from disba import PhaseDispersion
from obspy import Trace, UTCDateTime
from scipy import fft
from scipy.interpolate import CubicSpline

import crustfit

# Thickness in m; then from the paper's table 1, the starting Vs and Vp/Vs, and its final Vs.
LAYERS = pd.DataFrame(
    [
        ("Cenozoic", 250, 980, 1.91, 990),
        ("Cretaceous", 600, 1370, 1.85, 1290),
        ("Jurassic", 500, 1590, 1.86, 1570),
        ("Triassic", 800, 1530, 1.86, 1550),
        ("Permian", 700, 2680, 1.80, 2660),
        ("Palaeozoic", 2200, 2630, 1.80, 2550),
        ("upper crust", 12000, 3750, 1.67, 3480),
        ("middle crust", 12000, 3830, 1.77, 3890),
        ("lower crust", 12000, 4020, 1.77, 4090),
        ("mantle", 0, 4690, 1.73, 4890),
    ],
    columns=["name", "thickness", "vs", "vp_vs", "true_vs"],
)
# The back azimuths of the strongest noise, from the paper's figure 10.
SECTORS = {"2014-01": (240, 245), "2014-04": (15, 60), "2014-09": (310, 360)}
DIFFUSE = 0.5  # the share of the waves' power that comes from all sides
AMPLITUDES = (1.0, 0.6, 0.45, 0.35)
RATE, BAND, DAYS = 2.5, (0.02, 1.0), 2


def model(vs):
    tops = LAYERS["thickness"].cumsum() - LAYERS["thickness"]
    vp, tie = LAYERS["vs"] * LAYERS["vp_vs"], crustfit.Tie("nafe-drake")
    layers = [
        crustfit.Layer(name, top=float(top), vp=p, vs=float(s), density=tie)
        for name, top, p, s in zip(LAYERS["name"], tops, vp, vs, strict=True)
    ]
    return crustfit.CrustModel(
        region=(-70e3, 70e3, -70e3, 70e3), spacing=10e3, base=80e3, layers=layers
    )


def stations():
    """A centre and two rings of six, each station up to 3 km from its ideal place."""
    angle = np.radians([0, *range(0, 360, 60), *range(30, 360, 60)])
    radius = np.repeat([0, 26e3, 58e3], [1, 6, 6])
    east, north = radius * [np.sin(angle), np.cos(angle)]
    shift = np.random.default_rng(13).uniform(-2e3, 2e3, (2, 13))
    names = ["A0", *(f"{ring}{number}" for ring in "BC" for number in range(1, 7))]
    return pd.DataFrame(
        {"station": names, "easting": east + shift[0], "northing": north + shift[1]}
    )


def wavenumbers():
    """Each true mode's k(omega), from disba and not from crustfit's solver."""
    layers = crustfit.dispersion.column_layers(model(LAYERS["true_vs"]), 0, 0)
    solver = PhaseDispersion(*(layers[["thickness", "vp", "vs", "density"]].to_numpy().T / 1e3))
    periods, splines = 1 / np.geomspace(1.2 * BAND[1], BAND[0] / 2, 400), []
    for mode in range(len(AMPLITUDES)):
        curve = solver(periods, mode)
        omega = 2 * np.pi / curve.period[::-1]
        splines.append(CubicSpline(omega, omega / (1e3 * curve.velocity[::-1])))
    return splines


def write_records(folder, seed=0):
    """A miniSEED file for each station and day, and stations.csv.

    Every frequency of every mode holds three independent plane waves, from random directions.
    """
    random, table, modes = np.random.default_rng(seed), stations(), wavenumbers()
    places = table[["easting", "northing"]].to_numpy()
    omega = 2 * np.pi * fft.rfftfreq(round(86400 * RATE), 1 / RATE)
    (folder / "records").mkdir(parents=True, exist_ok=True)
    table.to_csv(folder / "stations.csv", index=False)

    def gaussian(*shape):
        return random.normal(size=(*shape[:-1], 2 * shape[-1])).view(complex)

    for month, sector in SECTORS.items():
        for day in range(1, DAYS + 1):
            # Each station has noise of its own, as strong as the fundamental mode.
            spectra = 3**0.5 * gaussian(len(places), omega.size)
            for k, amplitude in 3 * list(zip(modes, AMPLITUDES, strict=True)):
                band = (omega > k.x[0]) & (omega < k.x[-1])
                count = band.sum()
                everywhere, stormy = random.uniform(0, 360, count), random.uniform(*sector, count)
                angle = np.radians(np.where(random.random(count) < DIFFUSE, everywhere, stormy))
                ahead = places @ [np.sin(angle), np.cos(angle)]
                # A mode fades towards its cut-off.
                gain = amplitude * np.interp(omega[band] / k.x[0], [1, 1.5], [0, 1])
                spectra[:, band] += gain * gaussian(count) * np.exp(1j * k(omega[band]) * ahead)
            for name, values in zip(table["station"], fft.irfft(spectra), strict=True):
                header = {"network": "XX", "station": name, "channel": "BHZ", "sampling_rate": RATE}
                start = UTCDateTime(f"{month}-{day:02d}")
                trace = Trace(np.float32(values), {**header, "starttime": start})
                trace.write(str(folder / "records" / f"{name}.{month}-{day:02d}.mseed"), "MSEED")
