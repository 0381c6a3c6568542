"""A path of straight segments, and the time along it.

A path is an array with a row for each point: X, Y, Z, the LAYER of the segment that leaves it, and
the interface that it is held on (PIN), or -1. A leg runs from one pinned point or end to the next.
`measure` fills the other columns from the medium.
"""

import math

import numpy as np

from crustfit.arrays import Floats
from crustfit.kernels.jit import fma, inlined, kernel
from crustfit.kernels.rays.medium import Medium, Metric, Probe, is_anisotropic, metric, probe

X, Y, Z, LAYER, PIN, SIDE, EAST_SLOPE, NORTH_SLOPE = range(8)
# The segment that leaves the point: its length, mean slowness and direction, and the time that
# it gains as either end moves east or north into other anisotropy.
LENGTH, SLOWNESS, DIRECTION, DRIFT = 8, 9, 10, 13
# The medium as the arriving and the leaving segment see it, each in the columns that follow.
IN, OUT = 15, 21
VELOCITY, GRADIENT, LEVEL, THICKNESS = 0, 1, 4, 5
WIDTH = 27

Vector = tuple[float, float, float]

# Segments are never quite empty, so that they keep a direction. In m.
_SHORTEST = 1e-4


@inlined
def vector(array: Floats, i: int, column: int) -> Vector:
    return array[i, column], array[i, column + 1], array[i, column + 2]


@inlined
def dot(a: Vector, b: Vector) -> float:
    return fma(a[0], b[0], fma(a[1], b[1], a[2] * b[2]))


@inlined
def blend(p: float, a: Vector, q: float, b: Vector) -> Vector:
    return fma(p, a[0], q * b[0]), fma(p, a[1], q * b[1]), fma(p, a[2], q * b[2])


@inlined
def place(path: Floats, i: int, x: float, y: float, depth: float, layer: int, pin: int) -> None:
    path[i, X], path[i, Y], path[i, Z], path[i, LAYER], path[i, PIN] = x, y, depth, layer, pin


@inlined
def copy_point(source: Floats, i: int, target: Floats, j: int) -> None:
    for column in range(WIDTH):
        target[j, column] = source[i, column]


@inlined
def mean_slowness(a: float, b: float) -> float:
    """Simpson's rule, for a velocity that goes linearly from a to b."""
    return ((a + b) / (a * b) + 8 / (a + b)) / 6


@inlined
def by_velocity(path: Floats, i: int, side: int) -> float:
    """The derivative of the time with respect to a point's velocity on the side IN or OUT."""
    segment = i - 1 if side == IN else i
    both = path[segment, OUT + VELOCITY] + path[segment + 1, IN + VELOCITY]
    return -path[segment, LENGTH] * (1 / path[i, side + VELOCITY] ** 2 + 8 / both**2) / 6


@inlined
def map_scale(medium: Medium, depth: float) -> float:
    return medium.stretch * (1 - medium.curvature * depth)


@inlined
def distance(
    medium: Medium, g: Metric, east: float, north: float, upper: float, lower: float
) -> float:
    """A step's length on the sphere, stretched by the anisotropy `g`."""
    across = g[0] * east * east + g[1] * north * north + 2 * g[2] * east * north
    across *= map_scale(medium, (upper + lower) / 2) ** 2
    return math.sqrt(across + (lower - upper) ** 2 + _SHORTEST**2)


@inlined
def by_depth(medium: Medium, path: Floats, segment: int) -> float:
    """The time that a segment gains on the sphere for each metre that one of its ends sinks."""
    flat = path[segment, DIRECTION] ** 2 + path[segment, DIRECTION + 1] ** 2
    return -0.5 * medium.curvature * path[segment, SLOWNESS] * path[segment, LENGTH] * flat


@inlined
def _record(path: Floats, i: int, side: int, seen: Probe) -> None:
    path[i, side + VELOCITY] = seen.velocity
    path[i, side + GRADIENT] = seen.east_gradient
    path[i, side + GRADIENT + 1] = seen.north_gradient
    path[i, side + GRADIENT + 2] = seen.down_gradient
    path[i, side + LEVEL], path[i, side + THICKNESS] = seen.level, seen.thickness


@kernel
def _drift(medium: Medium, path: Floats, i: int) -> None:
    east, north = path[i + 1, X] - path[i, X], path[i + 1, Y] - path[i, Y]
    for n in range(2):
        x, y = path[i, X] + east / 2 + (1 - n), path[i, Y] + north / 2 + n  # a metre further on
        g = metric(medium, int(path[i, LAYER]), x, y)
        longer = distance(medium, g, east, north, path[i, Z], path[i + 1, Z]) - path[i, LENGTH]
        path[i, DRIFT + n] = path[i, SLOWNESS] * longer / 2


@kernel
def measure(medium: Medium, path: Floats) -> float:
    """Put each point into its layer, fill in the path's columns, and return its time."""
    time = 0.0
    for i in range(len(path)):
        x, y, layer, pin = path[i, X], path[i, Y], int(path[i, LAYER]), int(path[i, PIN])
        seen = probe(medium, layer, x, y, path[i, Z], pin)
        path[i, Z], path[i, SIDE] = seen.depth, seen.side
        path[i, EAST_SLOPE], path[i, NORTH_SLOPE] = seen.east_slope, seen.north_slope
        _record(path, i, OUT, seen)
        if i > 0 and path[i - 1, LAYER] != layer:
            seen = probe(medium, int(path[i - 1, LAYER]), x, y, path[i, Z], pin)
        _record(path, i, IN, seen)
        path[i, LENGTH] = 0.0
        if i > 0:
            last = i - 1
            east, north, down = x - path[last, X], y - path[last, Y], path[i, Z] - path[last, Z]
            g = metric(medium, int(path[last, LAYER]), x - east / 2, y - north / 2)
            length = distance(medium, g, east, north, path[last, Z], path[i, Z])
            scale = map_scale(medium, path[i, Z] - down / 2) ** 2 / length
            path[last, LENGTH] = length
            path[last, SLOWNESS] = mean_slowness(path[last, OUT + VELOCITY], seen.velocity)
            # The derivative of the length with respect to the segment's far end.
            path[last, DIRECTION] = (g[0] * east + g[2] * north) * scale
            path[last, DIRECTION + 1] = (g[1] * north + g[2] * east) * scale
            path[last, DIRECTION + 2] = down / length
            time += length * path[last, SLOWNESS]
            path[last, DRIFT] = path[last, DRIFT + 1] = 0.0
            if is_anisotropic(medium, int(path[last, LAYER])):
                _drift(medium, path, last)
    return time


@inlined
def leg_end(path: Floats, start: int) -> int:
    end = start + 1
    while end < len(path) - 1 and path[end, PIN] < 0:
        end += 1
    return end


@inlined
def span(path: Floats, start: int, end: int) -> float:
    """The length of a measured path between two of its points."""
    total = 0.0
    for i in range(start, end):
        total += path[i, LENGTH]
    return total


@inlined
def longest(path: Floats) -> float:
    """The length of a measured path's longest segment."""
    found = 0.0
    for i in range(len(path) - 1):
        found = max(found, path[i, LENGTH])
    return found


@kernel
def blank(points: int) -> Floats:
    return np.zeros((points, WIDTH))
