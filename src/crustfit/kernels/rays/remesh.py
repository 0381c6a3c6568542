"""Choose a path's points: few at first, more where its time needs them, none on vanished legs."""

import math

import numpy as np

from crustfit.arrays import Floats
from crustfit.kernels.jit import inlined, kernel
from crustfit.kernels.rays.medium import Medium, Probe, levels_in, metric, probe
from crustfit.kernels.rays.path import (
    DIRECTION,
    IN,
    LAYER,
    LENGTH,
    LEVEL,
    OUT,
    PIN,
    SLOWNESS,
    VELOCITY,
    X,
    Y,
    Z,
    blank,
    blend,
    copy_point,
    distance,
    dot,
    leg_end,
    mean_slowness,
    place,
    span,
    vector,
)

VANISHED = 1e-3  # of the path's length
_FINEST = 0.01  # m
ROUGH_SEGMENTS = 14
_MOST_BY_SPACING = 128  # segments that a fine grid of nodes can call for by itself


@kernel
def evened(path: Floats, segments: int) -> Floats:
    """The same legs, with about this many segments in all, even along each."""
    along = np.zeros(len(path))
    for i in range(len(path) - 1):
        gap = blend(1.0, vector(path, i + 1, X), -1.0, vector(path, i, X))
        along[i + 1] = along[i] + math.sqrt(dot(gap, gap))
    even, count, start = blank(len(path) + segments + 1), 0, 0
    while start < len(path) - 1:
        end = leg_end(path, start)
        length = along[end] - along[start]
        pieces = 1 + int(segments * length / (along[-1] + 1e-9))
        copy_point(path, start, even, count)
        i = start
        for piece in range(1, pieces):
            wanted = along[start] + length * piece / pieces
            while along[i + 1] < wanted:
                i += 1
            t = (wanted - along[i]) / (along[i + 1] - along[i])
            for n in range(3):
                even[count + piece, n] = (1 - t) * path[i, n] + t * path[i + 1, n]
            even[count + piece, LAYER], even[count + piece, PIN] = path[start, LAYER], -1
        count, start = count + pieces, end
    copy_point(path, len(path) - 1, even, count)
    return even[: count + 1]


@inlined
def _time_via(medium: Medium, path: Floats, i: int, x: float, y: float, seen: Probe) -> float:
    """The time along a segment, if it went by another point."""
    time = 0.0
    for j, side in ((i, OUT), (i + 1, IN)):
        g = metric(medium, int(path[i, LAYER]), (x + path[j, X]) / 2, (y + path[j, Y]) / 2)
        half = distance(medium, g, x - path[j, X], y - path[j, Y], path[j, Z], seen.depth)
        time += half * mean_slowness(path[j, side + VELOCITY], seen.velocity)
    return time


@kernel
def refine(medium: Medium, path: Floats, tolerance: float) -> Floats:
    """Split each segment that is long for its layer's nodes, or whose time would change.

    The trial midpoint is where the velocity gradient and the sphere would bend it, held inside the
    layer. So one test covers curvature, uneven velocity and corners cut off an interface.
    """
    total = span(path, 0, len(path))
    finer, count = blank(2 * len(path)), 0
    for i in range(len(path) - 1):
        copy_point(path, i, finer, count)
        count += 1
        layer, length = int(path[i, LAYER]), path[i, LENGTH]
        x, y = (path[i, X] + path[i + 1, X]) / 2, (path[i, Y] + path[i + 1, Y]) / 2
        seen = probe(medium, layer, x, y, (path[i, Z] + path[i + 1, Z]) / 2, -1)

        gx, gy = seen.east_gradient / seen.velocity, seen.north_gradient / seen.velocity
        gz = seen.down_gradient / seen.velocity + medium.curvature
        tx, ty, tz = path[i, DIRECTION], path[i, DIRECTION + 1], path[i, DIRECTION + 2]
        along = gx * tx + gy * ty + gz * tz
        gx, gy, gz = gx - along * tx, gy - along * ty, gz - along * tz
        sag = length**2 / max(8.0, 4 * length * math.sqrt(gx * gx + gy * gy + gz * gz))
        straight = _time_via(medium, path, i, x, y, seen)
        x, y = x + sag * gx, y + sag * gy
        seen = probe(medium, layer, x, y, seen.depth + sag * gz, -1)
        # The two changes can have opposite signs, and must not hide each other.
        change = abs(straight - length * path[i, SLOWNESS])
        change += abs(_time_via(medium, path, i, x, y, seen) - straight)

        levels = levels_in(medium, layer)
        crossed = abs(path[i + 1, IN + LEVEL] - path[i, OUT + LEVEL]) * (levels - 1)
        across = length * math.sqrt(tx * tx + ty * ty)
        if length > _FINEST and (
            change > tolerance
            or across > max(0.75 * medium.spacing[layer], total / _MOST_BY_SPACING)
            or (levels > 2 and crossed > 0.75 and length > VANISHED * total)
        ):
            place(finer, count, x, y, seen.depth, layer, -1)
            count += 1
    copy_point(path, len(path) - 1, finer, count)
    return finer[: count + 1]


@kernel
def prune(path: Floats, share: float) -> Floats:
    """Without the first leg, if any, that returns to its interface within `share` of the path."""
    shortest = share * span(path, 0, len(path))
    start = leg_end(path, 0)
    while start < len(path) - 1:
        end = leg_end(path, start)
        if path[start, PIN] == path[end, PIN] and span(path, start, end) < shortest:
            shorter = blank(len(path) - (end - start))
            for i in range(len(shorter)):
                copy_point(path, i if i < start else i + end - start, shorter, i)
            if path[start - 1, LAYER] == path[end, LAYER]:
                shorter[start, PIN] = -1
            return shorter
        start = end
    return path
