"""Follow each mode's arrival from filter to filter."""

from itertools import pairwise

import numpy as np
import pandas as pd

from crustfit.arrays import Floats, Ints
from crustfit.processing.noise.ftan import Bank

# Below this signal-to-noise ratio a peak is likely to be noise, and its phase may slip a cycle.
_FAINT = 3.0
# A jump costs as much as following a peak of 1/e the height through this many filters.
_JUMP = 6.0


def follow(bank: Bank, candidates: pd.DataFrame) -> pd.DataFrame:
    """One arrival in each filter: the highest path with the fewest jumps, by Viterbi's method.

    Adds `run`, which numbers the unbroken stretches, and `cycles`, the unwrapped omega t - phase
    over 2 pi. `time` is corrected for the filters' smoothing of a bent curve.
    """
    rows, time = candidates["row"].to_numpy(), candidates["time"].to_numpy()
    ridge = candidates.iloc[_best_path(rows, time, candidates["snr"].to_numpy(), bank.spread)]
    row = ridge["row"].to_numpy()
    time, omega, phase, snr = ridge[["time", "omega", "phase", "snr"]].to_numpy().T
    spread = bank.spread[row]

    # The phase along the path is kr, and d(kr) / d(omega) is the group time.
    cycles = (omega * time - phase) / (2 * np.pi)
    slip = np.diff(cycles) - np.diff(omega) * (time[1:] + time[:-1]) / (4 * np.pi)
    cycles[1:] -= np.cumsum(np.round(slip))
    width = np.minimum(ridge["width"].to_numpy(), 3 / spread)
    joined = (np.diff(row) == 1) & (np.abs(np.diff(time)) < 1.5 * np.minimum(width[1:], width[:-1]))
    joined &= (np.abs(slip - np.round(slip)) < 0.2) & ((snr[1:] < _FAINT) == (snr[:-1] < _FAINT))
    run = np.zeros(len(row), dtype=int)
    run[1:] = np.cumsum(~joined)

    smoothing, doubt = np.zeros((2, len(row)))
    for number in np.unique(run):
        part = run == number
        smoothing[part], doubt[part] = _smoothing(omega[part], time[part], spread[part])
    return ridge.assign(
        run=run,
        cycles=cycles,
        time=time - smoothing,
        time_sigma=np.hypot(ridge["time_sigma"], doubt),
        phase_sigma=np.hypot(ridge["phase_sigma"], doubt * spread / 3),
    )


def brackets(bank: Bank, ridge: pd.DataFrame, omega: Floats) -> tuple[Ints, Floats]:
    """For each frequency, the ridge's point just below it (or -1), and the way on to the next.

    A filter measures at its instantaneous frequency, which a sloping spectrum draws off its centre.
    """
    if len(ridge) < 2:
        return np.full(len(omega), -1), np.zeros(len(omega))
    known, row = ridge["omega"].to_numpy(), ridge["row"].to_numpy()
    inside = (known[:-1] <= omega[:, None]) & (omega[:, None] < known[1:])
    # A run that is shorter than a filter is wide is one peak seen several times.
    by_run = ridge.groupby("run")["omega"]
    long = (by_run.transform("max") - by_run.transform("min")).to_numpy() > bank.spread[row]
    inside &= (np.diff(ridge["run"]) == 0) & long[:-1]
    offset = np.abs(omega[:, None] - bank.centre[row[:-1]]) / bank.spread[row[:-1]]
    inside &= offset < 3
    below = np.where(inside, offset, np.inf).argmin(axis=1)
    found = inside.any(axis=1)
    gap = np.where(found, np.diff(known)[below], 1)
    return np.where(found, below, -1), found * (omega - known[below]) / gap


def _best_path(rows: Ints, time: Floats, snr: Floats, spread: Floats) -> list[int]:
    if not len(rows):
        return []
    stages = np.split(np.arange(len(rows)), np.flatnonzero(np.diff(rows)) + 1)
    score, choices = np.log(snr[stages[0]]), []
    for before, now in pairwise(stages):
        widths = (time[now, None] - time[before]) * spread[rows[now[0]]]
        totals = score - np.minimum(2 * widths**2, _JUMP)
        choices.append(totals.argmax(axis=1))
        score = totals.max(axis=1) + np.log(snr[now])
    path = [int(score.argmax())]
    for choice in reversed(choices):
        path.append(int(choice[path[-1]]))
    return [int(stage[place]) for stage, place in zip(stages, path[::-1], strict=True)]


def _smoothing(omega: Floats, time: Floats, spread: Floats) -> tuple[Floats, Floats]:
    """The t'' spread^2 / 2 that a filter adds to a run's group times, and the doubt in it."""
    order = np.argsort(omega)

    def bend(spreads: float) -> Floats:
        step = np.minimum(spreads * spread, np.ptp(omega) / 2)
        middle = np.clip(omega, omega.min() + step, omega.max() - step)
        low, at, high = (
            np.interp(middle + k * step, omega[order], time[order]) for k in (-1, 0, 1)
        )
        return ((low + high) / 2 - at) / spreads**2

    # The short step follows sharp bends, but to correct by it would double the noise.
    sharp, broad = bend(1), bend(2)
    # Whatever breaks a ridge also bends the last of it, by up to half a filter's duration.
    edge = np.minimum(omega - omega.min(), omega.max() - omega) / spread
    return broad, np.linalg.norm(
        [sharp - broad, broad / 2, (1 - edge).clip(0) / (2 * spread)], axis=0
    )
