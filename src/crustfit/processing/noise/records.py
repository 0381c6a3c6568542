"""Bring a station's records, at any rates and start times, onto one day's common samples."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft, ndimage

from crustfit.arrays import Floats, Mask
from crustfit.processing.noise.ftan import Complexes
from crustfit.processing.noise.recipe import DAY, Recipe, band_gain

# Counts for each m/s, at frequencies in Hz.
Response = Callable[[Floats], Complexes]


@dataclass(frozen=True)
class Record:
    """Evenly spaced samples. `start` is in s after the day's midnight."""

    values: Floats
    start: float
    interval: float
    response: Response | None = None

    @property
    def end(self) -> float:
        return self.start + self.interval * (len(self.values) - 1)


def day_samples(records: Iterable[Record], recipe: Recipe) -> tuple[Floats, Mask]:
    """The band's ground motion from midnight on, and which of its samples were recorded."""
    motion = np.zeros(recipe.samples(DAY))
    margin = np.full(len(motion), -1.0)
    longest = 1 / recipe.band[0]
    for whole in _joined(records):
        for record in _live_parts(whole, longest):
            first = max(int(np.ceil(record.start / recipe.interval)), 0)
            last = min(int(record.end / recipe.interval) + 1, len(motion))
            if first >= last:
                continue
            times = recipe.interval * np.arange(first, last, dtype=np.float64)
            # Where records overlap, take the one that is further from its tapered end.
            depth = np.minimum(times - record.start, record.end - times).clip(0)
            better = depth > margin[first:last]
            np.copyto(motion[first:last], _filtered(record, times, recipe), where=better)
            np.copyto(margin[first:last], depth, where=better)
    return motion, margin >= 0


def _joined(records: Iterable[Record]) -> Iterator[Record]:
    """Records that carry on one another, as those of hourly files do, are one."""
    chains: list[list[Record]] = []
    due = 0.0
    for record in sorted(records, key=lambda record: record.start):
        if (
            chains
            and (record.interval, record.response)
            == (chains[-1][0].interval, chains[-1][0].response)
            and abs(record.start - due) < 0.01 * record.interval
        ):
            chains[-1].append(record)
        else:
            chains.append([record])
            due = record.start
        due += record.interval * len(record.values)
    for chain in chains:
        yield replace(chain[0], values=np.concatenate([part.values for part in chain], dtype=float))


def _live_parts(record: Record, longest: float) -> Iterator[Record]:
    """The stretches between NaNs and gaps that were filled with a constant."""
    values = record.values
    live = np.isfinite(values)
    stuck = _stretches(values[1:] == values[:-1])
    for first, last in stuck[np.diff(stuck)[:, 0] >= max(10, 0.2 * longest / record.interval)]:
        live[first : last + 1] = False
    for first, last in _stretches(live):
        if (last - first) * record.interval >= 2 * longest:
            start = record.start + first * record.interval
            yield replace(record, values=values[first:last], start=start)


def _stretches(mask: Mask) -> np.ndarray:
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def _filtered(record: Record, times: Floats, recipe: Recipe) -> Floats:
    count = len(record.values)
    line = np.linspace(-1, 1, count)
    values = record.values - record.values.mean()
    values -= line * (line @ values) / (line @ line)
    edge = int(1 / (recipe.band[0] * record.interval))
    ramp = np.sin(np.linspace(0, np.pi / 2, edge)) ** 2
    values[:edge] *= ramp
    values[-edge:] *= ramp[::-1]

    size = fft.next_fast_len(count + 4 * edge, real=True)
    duration = size * record.interval
    spectrum = fft.rfft(values, size)[: int(1.2 * recipe.band[1] * duration) + 1]
    frequency = np.arange(len(spectrum)) / duration
    spectrum *= band_gain(frequency, recipe.band)
    if record.response is not None:
        nodes = np.geomspace(recipe.band[0] / 2, 1.2 * recipe.band[1], 1000)
        gain = record.response(nodes)
        size_of = np.maximum(np.abs(gain), 1e-6 * np.abs(gain).max())
        logarithm = np.log(size_of) + 1j * np.unwrap(np.angle(gain))
        spectrum *= np.exp(-np.interp(frequency, nodes, logarithm))
    # With eight samples to the shortest period, a cubic spline errs by a thousandth.
    dense = fft.next_fast_len(int(8 * recipe.band[1] * duration), real=True)
    smooth = fft.irfft(spectrum, dense) * dense / size
    places = (times - record.start) * dense / duration
    return ndimage.map_coordinates(smooth, places[None], order=3, mode="mirror")
