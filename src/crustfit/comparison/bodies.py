"""Connected volumes in which a property is anomalous, and how those of two models overlap."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import ndimage

from crustfit.arrays import Floats, Ints, Mask
from crustfit.comparison.departures import Volume
from crustfit.comparison.overlap import Overlap

# The least departure that tells one rock from another: 1 to 2 % of a crustal velocity, ratio or
# density, and a tenth of the 2 A/m of strongly magnetic crust.
FLOORS = {
    "vp": 100.0,
    "vs": 60.0,
    "vp_vs": 0.03,
    "density": 30.0,
    "susceptibility": 0.005,
    "remanence": 0.2,
}
FEWEST_CELLS = 10
# Shares of the smaller body, and the ratio of volumes beyond which two are not the same body.
MOST, SOME, UNLIKE = 0.5, 0.1, 5.0
RESOLVED = 0.2


@dataclass(frozen=True, eq=False)
class Bodies:
    """`labels` holds each body's number, from 1 for the largest. `small` ones were left out."""

    volume: Volume
    labels: Ints
    rows: list[dict[str, Any]]
    small: int


def find_bodies(volume: Volume, overlap: Overlap, threshold: float | None, least: float) -> Bodies:
    found = [
        (cells, sign, level)
        for sign in (1, -1)
        for cells, level in _outlines(sign * volume.departure, threshold, FLOORS[volume.kind])
    ]
    kept = [body for body in found if body[0].size * overlap.cell >= least * (1 - 1e-9)]
    labels, rows = np.zeros(volume.values.shape, dtype=int), []
    open_sides = ~ndimage.binary_erosion(np.pad(overlap.inside, [(1, 1), (0, 0)], "edge"))[1:-1]
    open_sides[[0, -1]] |= overlap.northing.size > 1
    for number, (cells, sign, level) in enumerate(sorted(kept, key=lambda b: -b[0].size), 1):
        k, j, i = at = np.unravel_index(cells, labels.shape)
        labels[at] = number
        values, half = volume.values[at], overlap.sizes[0] / 2
        rows.append(
            {
                "number": number,
                "sign": sign,
                "threshold": level,
                "volume": cells.size * overlap.cell,
                "easting": overlap.easting[i].mean(),
                "northing": overlap.northing[j].mean(),
                "depth": overlap.depth[k].mean(),
                "top": overlap.depth[k.min()] - half,
                "bottom": overlap.depth[k.max()] + half,
                "peak": sign * np.abs(volume.departure[at]).max(),
                "least": values.min(),
                "greatest": values.max(),
                "at_edge": bool(open_sides[j, i].any()),
            }
        )
    return Bodies(volume, labels, rows, len(found) - len(kept))


def _outlines(
    excess: Floats, threshold: float | None, floor: float
) -> Iterator[tuple[Ints, float]]:
    """Each body's cells and threshold: by default half its peak, the edge of a blurred block."""
    flat = excess.ravel()
    for cells in _connected(excess >= (threshold or floor)):
        level = threshold or max(floor, flat[cells].max() / 2)
        if flat[cells].min() >= level:
            yield cells, level
            continue
        core = cells[flat[cells] >= level]
        at = np.array(np.unravel_index(core, excess.shape))
        at -= at.min(axis=1, keepdims=True)
        box = np.full(at.max(axis=1) + 1, -1)
        box[tuple(at)] = core
        for part in _connected(box >= 0):
            yield box.ravel()[part], level


def _connected(mask: Mask) -> Iterator[Ints]:
    """The flat indices of each group of cells that share faces."""
    for (cells,) in ndimage.value_indices(ndimage.label(mask)[0].ravel(), ignore_value=0).values():
        yield cells


def overlaps(a: Bodies, b: Bodies, cell: float) -> list[dict[str, Any]]:
    """Each pair of bodies that share a cell, the largest share first."""
    both = (a.labels > 0) & (b.labels > 0)
    pairs, counts = np.unique([a.labels[both], b.labels[both]], axis=1, return_counts=True)
    rows = [
        _pair(a.rows[i - 1], b.rows[j - 1], count * cell, a.volume.kind == b.volume.kind)
        for (i, j), count in zip(pairs.T, counts, strict=True)
    ]
    return sorted(rows, key=lambda row: -row["shared"])


def _pair(a: dict[str, Any], b: dict[str, Any], shared: float, alike: bool) -> dict[str, Any]:
    small, large = sorted([a["volume"], b["volume"]])
    if shared < SOME * small:
        verdict = "barely touches"
    elif alike and a["sign"] != b["sign"]:
        verdict = "contradicts"
    elif shared < MOST * small:
        verdict = "partly overlaps"
    elif large > UNLIKE * small:
        verdict = "lies within" if a["volume"] == small else "contains"
    else:
        verdict = "coincides with"
    offset = {axis: b[axis] - a[axis] for axis in ("easting", "northing", "depth")}
    return {
        "a": a["number"],
        "b": b["number"],
        "verdict": verdict,
        "shared": shared,
        "overlap": shared / small,
        "jaccard": shared / (small + large - shared),
        "offset": {**offset, "distance": np.linalg.norm(list(offset.values()))},
    }


def unmatched(own: Bodies, other: Volume, matched: set[int]) -> list[dict[str, Any]]:
    """The bodies without a counterpart, and whether the other model could have shown one."""
    rows = []
    for number, (cells,) in ndimage.value_indices(own.labels.ravel(), ignore_value=0).items():
        if number in matched:
            continue
        resolved, values = (array.ravel()[cells] for array in (other.resolved, other.values))
        known = np.isfinite(values)
        share = resolved[known].mean() if known.any() else 0.0
        rows.append(
            {
                "model": own.volume.side.letter,
                "number": number,
                "verdict": "cannot be judged" if share < RESOLVED else "has no counterpart",
                "other_resolved": share,
                "other_departure": np.nan_to_num(other.departure.ravel()[cells]).mean(),
            }
        )
    return rows
