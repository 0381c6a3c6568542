"""Synthetic correlations and noise, from closed forms and disba's velocities."""

from functools import cache

import numpy as np
import pandas as pd
from scipy import fft, special
from scipy.interpolate import CubicSpline

from crustfit.noise import Correlation

# Thickness, vp, vs and density, in km, km/s and g/cm3.
CRUST = ((2, 4.0, 2.2, 2.3), (15, 6.0, 3.5, 2.7), (18, 6.7, 3.8, 2.9), (0, 8.1, 4.6, 3.3))


@cache
def wavenumber(layers=CRUST, wave="rayleigh", mode=0, periods=(2, 150)):
    """k(omega), as a spline through disba's phase velocities."""
    from disba import PhaseDispersion

    curve = PhaseDispersion(*np.array(layers).T)(np.geomspace(*periods, 60), mode, wave)
    omega = 2 * np.pi / curve.period[::-1]
    return CubicSpline(omega, omega / (1e3 * curve.velocity[::-1]))


def true_curve(k, periods, *, mode=0, scale=1.0):
    omega = 2 * np.pi / np.asarray(periods, dtype=float)
    velocities = {"phase_velocity": scale * omega / k(omega), "group_velocity": scale / k(omega, 1)}
    return pd.DataFrame({"period": periods, "mode": mode, **velocities})


def diffuse(ks, distance, *, wave="rayleigh", green=False, interval=0.5, noise=0.0, seed=0):
    """The correlation of noise from all sides: J0(kr), or J0 - J2 for transverse motion.

    With `green`, the one-sided Green's function -i H0(kr) / 4 instead.
    """
    size = 4096
    omega = 2 * np.pi * fft.rfftfreq(size, interval)
    spectrum, band = np.zeros(len(omega), complex), np.zeros(len(omega))
    for k in ks:
        low, high = k.x[0], k.x[-1]
        gain = np.sin(np.pi / 2 * np.interp(omega, [low, 2 * low, high / 1.3, high], [0, 1, 1, 0]))
        x = k(omega.clip(low, high)) * distance
        shape = special.j0(x) - (wave == "love") * special.jv(2, x)
        spectrum += gain**2 * np.sqrt(x) * (-1j * special.hankel2(0, x) if green else shape)
        band = np.maximum(band, gain**2)
    spectrum += noise * band * fft.rfft(np.random.default_rng(seed).normal(size=size)) / size**0.5
    values = fft.irfft(spectrum)
    common = {"interval": interval, "distance": distance, "wave": wave}
    if green:
        return Correlation(values[: size // 2], **common)
    return Correlation(fft.fftshift(values), first_lag=-interval * size / 2, **common)


MIDNIGHT = "2014-01-31"


def ground(times, *, seed=0, band=(0.03, 0.35)):
    """Noise that is known exactly at any time: a spline through finely sampled random waves."""
    return _ground(seed, band)(np.asarray(times) % 20_000)


@cache
def _ground(seed, band):
    size = 160_000
    frequency = fft.rfftfreq(size, 0.125)
    spectrum = fft.rfft(np.random.default_rng(seed).normal(size=size))
    values = fft.irfft(spectrum * ((frequency > band[0]) & (frequency < band[1])))
    return CubicSpline(0.125 * np.arange(size + 1), np.append(values, values[0]))


def write_record(path, station, values, *, start=0.0, rate=1.0, channel="BHZ", **sac):
    """miniSEED, or SAC if the name says so. `start` is in s after MIDNIGHT."""
    from obspy import Trace, UTCDateTime

    header = {"network": "XX", "station": station, "channel": channel, "sampling_rate": rate}
    trace = Trace(np.float32(values), {**header, "starttime": UTCDateTime(MIDNIGHT) + start})
    trace.stats.sac = sac
    path.parent.mkdir(parents=True, exist_ok=True)
    trace.write(str(path), format="SAC" if path.suffix == ".sac" else "MSEED")


def write_array(folder, places, ks, back_azimuths, *, duration=20_000, rate=1.0, seed=0):
    """Records of independent plane waves of every mode from each direction, and their stations."""
    rng, size = np.random.default_rng(seed), int(duration * rate)
    omega = 2 * np.pi * fft.rfftfreq(size, 1 / rate)
    spectra = np.zeros((len(places), len(omega)), complex)
    for k in ks:
        band = (omega > k.x[0]) & (omega < k.x[-1])
        for angle in np.radians(back_azimuths):
            ahead = places @ [np.sin(angle), np.cos(angle)]
            source = rng.normal(size=2 * band.sum()).view(complex)
            spectra[:, band] += source * np.exp(1j * np.outer(ahead, k(omega[band])))
    names = [f"S{index:02d}" for index in range(len(places))]
    for name, values in zip(names, fft.irfft(spectra), strict=True):
        write_record(folder / "records" / f"{name}.mseed", name, values, rate=rate)
    table = pd.DataFrame({"station": names, "easting": places[:, 0], "northing": places[:, 1]})
    table.to_csv(folder / "stations.csv", index=False)
