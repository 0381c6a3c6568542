"""Frequency-time analysis: Gaussian filters, and the arrivals in each."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import fft

from crustfit.arrays import Floats
from crustfit.processing.noise.correlation import Correlation

Complexes = NDArray[np.complex128]

_PER_OCTAVE = 12
# Without noise, ripples this far below a filter's largest arrival would pass for arrivals.
_DYNAMIC_RANGE = 1e-3


@dataclass(frozen=True)
class Bank:
    """Analytic signals, a row for each filter exp(-((w - centre) / spread)^2 / 2).

    Rows run from long periods to short, and lags from 0 in steps of `interval`. `noise` is the
    standard deviation of a row's real part where there is no arrival.
    """

    centre: Floats
    spread: Floats
    interval: float
    signal: Complexes
    noise: Floats

    @property
    def lags(self) -> Floats:
        return self.interval * np.arange(self.signal.shape[1], dtype=np.float64)


def filter_bank(
    correlation: Correlation,
    periods: Floats,
    velocities: tuple[float, float],
    *,
    side: str,
    alpha: float | None,
) -> Bank:
    earliest, latest = (correlation.distance / velocity for velocity in velocities[::-1])
    # Long periods are filtered even if nobody asks for them: they settle the phase's cycle.
    longest = max(1.6 * min(periods.max(), latest), earliest, 8 * correlation.interval)
    shortest = min(max(periods.min() / 1.6, 2 * correlation.interval), longest / 2)
    first, last = (round(_PER_OCTAVE * np.log2(period)) for period in (longest, shortest))
    centre = 2 * np.pi / 2 ** (np.arange(first, last - 1, -1) / _PER_OCTAVE)
    # A train of many cycles can afford a narrow filter, which smooths the curve less.
    cycles = np.sqrt(earliest * latest) * centre / (2 * np.pi)
    spread = centre / np.sqrt(2 * (alpha or np.clip(1.5 * cycles, 12, 80)))

    reach = min(correlation.lags[-1], 2 * latest + 30 * longest)
    omega, spectrum = _spectrum(correlation, side, reach, pad=4 / spread[0])
    size = fft.next_fast_len(int(4 * centre[-1] / omega[1]))
    omega, spectrum = omega[:size], spectrum[:size]
    gains = np.exp(-0.5 * np.minimum(((omega - centre[:, None]) / spread[:, None]) ** 2, 200))
    interval = 2 * np.pi / (omega[1] * size)
    signal = fft.ifft(gains * spectrum, size)[:, : int(reach / interval) + 1]

    noise = np.empty(len(centre))
    for row, envelope in enumerate(np.abs(signal)):
        end = latest + 2 / spread[row]
        # Too short a correlation has no lags after the slowest arrival, so all its lags serve.
        quiet = envelope[int(end / interval) :] if end < 0.8 * reach else envelope
        # The envelope of Gaussian noise has a Rayleigh distribution. Its median ignores arrivals.
        level = np.median(quiet) / np.sqrt(np.log(4))
        noise[row] = max(level, _DYNAMIC_RANGE * envelope.max())
    return Bank(centre, spread, interval, signal, noise)


def arrivals(bank: Bank, span: tuple[float, float]) -> pd.DataFrame:
    """The peaks of each envelope between two lags, with their errors.

    The logarithm of a Gaussian chirp is a parabola in time, so three samples give its peak.
    """
    envelope = np.abs(bank.signal)
    middle = envelope[:, 1:-1]
    row, at = np.nonzero((middle > envelope[:, :-2]) & (middle > envelope[:, 2:]))
    step, centre, spread = bank.interval, bank.centre[row], bank.spread[row]
    before, top, after = (bank.signal[row, at + k] for k in range(3))
    turn = np.exp(-1j * centre * step)
    rise, fall = np.log(top / before * turn), np.log(after / top * turn)
    slope, bend = (rise + fall) / (2 * step), (fall - rise) / step**2
    shift = -slope.real / bend.real
    peak = np.log(top) + (slope + 1j * centre) * shift + bend * shift**2 / 2
    time, height = step * (at + 1) + shift, np.exp(peak.real)

    # An arrival's flank disturbs its neighbour as noise would.
    flank, tilt = np.zeros((2, len(row)))
    for one, other in ((np.s_[1:], np.s_[:-1]), (np.s_[:-1], np.s_[1:])):
        gap = np.abs(time[one] - time[other]) * spread[one]
        excess = np.maximum(height[other] - 3 * bank.noise[row[other]], 0)
        leak = (row[one] == row[other]) * excess * np.exp(-(gap**2) / 2)
        flank[one] += leak**2 / 2
        tilt[one] += (leak * gap) ** 2 / 2
    # Noise n moves the peak by n' / envelope'', and n' has the variance of n times spread^2 / 2.
    variance = bank.noise[row] ** 2
    found = pd.DataFrame(
        {
            "row": row,
            "time": time,
            "width": (-bend.real) ** -0.5,
            "omega": centre + (slope + bend * shift).imag,
            # A chirp turns the phase at its peak by half the argument of its curvature.
            "phase": peak.imag - np.angle(-bend) / 2,
            "snr": height / bank.noise[row],
            "time_sigma": spread * np.sqrt(variance / 2 + tilt) / (height * -bend.real),
            "phase_sigma": np.sqrt(1.5 * variance + flank) / height,
        }
    )
    # An arrival that the last lag cuts short has a false peak.
    whole = time < bank.lags[-1] - 1 / spread
    return found[whole & (time >= span[0]) & (time <= span[1])]


def _spectrum(
    correlation: Correlation, side: str, reach: float, *, pad: float
) -> tuple[Floats, Complexes]:
    """Angular frequencies, and the spectrum about lag 0 with the chosen side at positive lags."""
    kept = np.abs(correlation.lags) <= reach
    size = fft.next_fast_len(int((2 * reach + pad) / correlation.interval) + 2, real=True)
    omega = 2 * np.pi * fft.rfftfreq(size, correlation.interval)
    spectrum = fft.rfft(correlation.values[kept], size)
    spectrum *= np.exp(-1j * omega * correlation.lags[kept][0])
    spectrum[0] = 0
    if side == "both" and correlation.two_sided:
        return omega, spectrum.real.astype(complex)
    return omega, spectrum.conj() if side == "negative" else spectrum
