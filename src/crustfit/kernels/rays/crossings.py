"""Other places for a bent path to meet its interfaces: an uneven one offers several."""

import math

import numpy as np

from crustfit.arrays import Floats
from crustfit.kernels.jit import inlined, kernel
from crustfit.kernels.rays.medium import Medium, faces
from crustfit.kernels.rays.path import (
    DIRECTION,
    LAYER,
    LENGTH,
    PIN,
    SLOWNESS,
    Vector,
    blend,
    dot,
    leg_end,
    span,
    vector,
)

_ALONG, _ASIDE = 18, 8  # trial places on each side
_PROMISING = 0.02  # of the two legs' time: a place this much slower may still win once bent


@inlined
def _straight_leg(path: Floats, start: int, end: int) -> tuple[Vector, float, float]:
    """A leg's chord, its length, and the slowness that gives the chord the leg's time."""
    chord = blend(1.0, vector(path, end, 0), -1.0, vector(path, start, 0))
    length, time = math.sqrt(dot(chord, chord)) + 1e-9, 0.0
    for i in range(start, end):
        time += path[i, LENGTH] * path[i, SLOWNESS]
    return chord, length, time / length


@kernel
def _moves(medium: Medium, path: Floats, start: int, pin: int, end: int) -> list[Vector]:
    """Moves of a pinned point into other valleys of time, judged with straight legs."""
    first, first_length, first_slowness = _straight_leg(path, start, pin)
    second, second_length, second_slowness = _straight_leg(path, pin, end)
    surface = int(path[pin, PIN])
    found = [first for _ in range(0)]
    if min(first_length, second_length) < medium.spacing[int(path[pin, LAYER])] / 2:
        return found
    # The true legs are curved. This makes the estimate's gradient theirs at the present place.
    true = blend(
        path[pin - 1, SLOWNESS],
        vector(path, pin - 1, DIRECTION),
        -path[pin, SLOWNESS],
        vector(path, pin, DIRECTION),
    )
    straight = blend(first_slowness / first_length, first, -second_slowness / second_length, second)
    tilt = blend(1.0, true, -1.0, straight)

    east, north, _ = blend(1.0, first, 1.0, second)
    heading = math.atan2(north, east)
    back = 0.9 * min(first_length, 4 * second_length) / _ALONG
    ahead = 0.9 * min(second_length, 4 * first_length) / _ALONG
    across = min(first_length, second_length, max(abs(first[2]), abs(second[2]))) / _ASIDE
    sides = 0 if medium.planar else _ASIDE
    rows, columns, edge = 2 * sides + 1, 2 * _ALONG + 1, min(sides, 1)
    time, moves = np.empty((rows, columns)), np.empty((rows, columns, 3))
    cosine, sine = math.cos(heading), math.sin(heading)
    for j in range(rows):
        for i in range(columns):
            along, aside = (i - _ALONG) * (back if i < _ALONG else ahead), (j - sides) * across
            x, y = along * cosine - aside * sine, along * sine + aside * cosine
            z = faces(medium, surface, path[pin, 0] + x, path[pin, 1] + y)[0][0] - path[pin, 2]
            a, b = blend(1.0, first, 1.0, (x, y, z)), blend(1.0, second, -1.0, (x, y, z))
            time[j, i] = first_slowness * math.sqrt(dot(a, a)) + dot(tilt, (x, y, z))
            time[j, i] += second_slowness * math.sqrt(dot(b, b))
            moves[j, i, 0], moves[j, i, 1], moves[j, i, 2] = x, y, z
    for j in range(edge, rows - edge):
        for i in range(1, columns - 1):
            lowest = time[j, i] < (1 + _PROMISING) * time[sides, _ALONG]
            for n in range(9):
                lowest &= time[j, i] <= time[j + edge * (n // 3 - 1), i + n % 3 - 1]
            if lowest and (i != _ALONG or j != sides):
                found.append(vector(moves[j], i, 0))
    return found


@kernel
def crossings(medium: Medium, path: Floats) -> list[Floats]:
    """Copies of a measured path, each with one pinned point moved and its two legs sheared."""
    found = [path for _ in range(0)]
    start, pin = 0, leg_end(path, 0)
    while pin < len(path) - 1:
        end = leg_end(path, pin)
        for move in _moves(medium, path, start, pin, end):
            moved = path.copy()
            for i in range(start + 1, end):
                if i <= pin:
                    share = span(path, start, i) / span(path, start, pin)
                else:
                    share = span(path, i, end) / span(path, pin, end)
                for n in range(3):
                    moved[i, n] += share * move[n]
            found.append(moved)
        start, pin = pin, end
    return found
