"""Normalise and whiten a day's windows, and correlate every pair of stations."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft
from scipy.ndimage import uniform_filter1d

from crustfit.arrays import Floats, Mask
from crustfit.processing.noise.recipe import Recipe, band_gain

Pair = tuple[str, str]
# For each pair, the mean correlation and the number of windows in it.
Stack = dict[Pair, tuple[Floats, int]]


@dataclass(frozen=True)
class Spectra:
    """A row for each window of a day, with unit energy; zeros where it is not `used`."""

    rows: NDArray[np.complex64]
    used: Mask


def window_spectra(motion: Floats, recorded: Mask, recipe: Recipe) -> Spectra:
    if recipe.normalise == "one-bit":
        motion = np.sign(motion)
    elif recipe.normalise == "running-mean":
        width = recipe.samples(0.5 / recipe.band[0]) | 1
        motion = _divided(motion, uniform_filter1d(np.abs(motion), width))
    length = recipe.samples(recipe.window)
    hop = max(1, round(length * (1 - recipe.overlap)))
    used = sliding_window_view(recorded, length)[::hop].mean(axis=1) >= recipe.min_coverage
    ramp = np.minimum(np.arange(length), np.arange(length)[::-1]) / (0.025 * length)
    taper = np.sin(np.pi / 2 * np.minimum(ramp, 1)) ** 2
    windows = sliding_window_view(motion, length)[::hop][used] * taper

    frequency = fft.rfftfreq(recipe.fft_size, recipe.interval)
    frequency = frequency[frequency < 1.2 * recipe.band[1]]
    spectra = fft.rfft(windows, recipe.fft_size)[:, : len(frequency)]
    if recipe.whiten:
        width = round(0.25 * recipe.band[0] / frequency[1]) | 1
        spectra = _divided(spectra, uniform_filter1d(np.abs(spectra), width))
    spectra *= band_gain(frequency, recipe.band)
    energy = 2 * (np.abs(spectra) ** 2).sum(axis=1, keepdims=True) / recipe.fft_size
    rows = np.zeros((len(used), len(frequency)), dtype=np.complex64)
    rows[used] = _divided(spectra, np.sqrt(energy))
    return Spectra(rows, used)


def correlate_day(spectra: Mapping[str, Spectra], recipe: Recipe) -> Stack:
    """Correlation coefficients from -max_lag to max_lag. The first name in order is the source."""
    names, reach = sorted(spectra), recipe.samples(recipe.max_lag)
    lags, stack = np.arange(-reach, reach + 1), {}
    for place, source in enumerate(names):
        conjugate = spectra[source].rows.conj()
        for receiver in names[place + 1 :]:
            if count := int((spectra[source].used & spectra[receiver].used).sum()):
                cross = (conjugate * spectra[receiver].rows).sum(axis=0) / count
                stack[source, receiver] = fft.irfft(cross, recipe.fft_size)[lags], count
    return stack


def add_stack(total: Stack, part: Stack) -> None:
    """Fold `part` into `total`, giving every window the same weight."""
    for pair, (values, count) in part.items():
        mean, earlier = total.get(pair, (np.zeros(len(values)), 0))
        total[pair] = mean + (values - mean) * count / (earlier + count), earlier + count


def _divided(values: np.ndarray, scale: Floats) -> np.ndarray:
    """Zero where the scale is no more than the rounding of a running sum."""
    live = scale > 1e-12 * scale.max(axis=-1, keepdims=True)
    return np.divide(values, scale, out=np.zeros_like(values), where=live)
