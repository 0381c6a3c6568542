"""Derivatives of a ray's time. By Fermat's principle the ray itself can be held still.

Points keep their level within their layer, so they ride on its top and bottom.
"""

import math

import numpy as np

from crustfit.arrays import Floats
from crustfit.kernels.jit import inlined, kernel
from crustfit.kernels.rays.medium import PINCHED, Medium, rock
from crustfit.kernels.rays.path import (
    DIRECTION,
    EAST_SLOPE,
    GRADIENT,
    IN,
    LAYER,
    LENGTH,
    LEVEL,
    NORTH_SLOPE,
    OUT,
    PIN,
    SLOWNESS,
    THICKNESS,
    VELOCITY,
    Vector,
    X,
    Y,
    Z,
    blend,
    by_depth,
    by_velocity,
    leg_end,
    map_scale,
    mean_slowness,
    span,
    vector,
)
from crustfit.kernels.rays.remesh import VANISHED

# A row for each point of each leg: where it is, and the time's derivatives. The last is for
# the squared horizontal length of the segment that leaves the point.
COLUMNS = (
    *("ray", "layer", "easting", "northing", "depth", "level"),
    *("velocity", "top", "bottom", "length"),
)
ROW = len(COLUMNS)
_LEVEL, _VELOCITY, _TOP, _BOTTOM, _LENGTH = range(5, ROW)


@inlined
def _true_velocity(path: Floats, i: int, side: int) -> float:
    return path[i, side + VELOCITY] / (1.0 if path[i, side + THICKNESS] > 0 else PINCHED)


@kernel
def _snell(medium: Medium, path: Floats, start: int, end: int, shortest: float) -> Vector:
    """The slowness vector in a layer too thin to give the ray a direction, from Snell's law."""
    guide = end
    while guide < len(path) - 1 and path[guide, LENGTH] < shortest:
        guide += 1
    while guide > 0 and (guide == len(path) - 1 or path[guide, LENGTH] < shortest):
        guide -= 1
    on = end if path[end, PIN] >= 0 else start
    east, north = path[on, EAST_SLOPE], path[on, NORTH_SLOPE]
    cosine = 1 / math.sqrt(1 + east * east + north * north)
    x, y, z = path[guide, DIRECTION], path[guide, DIRECTION + 1], path[guide, DIRECTION + 2]
    outer, normal = path[guide, SLOWNESS], (z - x * east - y * north) * cosine
    inner = mean_slowness(_true_velocity(path, start, OUT), _true_velocity(path, end, IN))
    through = math.sqrt(max(inner**2 - outer**2 * (1 - normal**2), 0.0))
    layer = rock(medium, int(path[start, LAYER]))
    if path[end, PIN] == layer or path[start, PIN] == layer + 1:
        through = -through
    return blend(outer, (x, y, z), (through - outer * normal) * cosine, (-east, -north, 1.0))


@kernel
def sensitivity(
    medium: Medium, path: Floats, ray: int, raised: tuple[bool, bool], by_source: Floats
) -> Floats:
    """`COLUMNS` for a measured path. Its ends stay put, unless `raised` ones ride the surface.

    `by_source` is filled with the time's derivatives as the first end moves east, north and down.
    """
    shortest = VANISHED * span(path, 0, len(path))
    rows, at, start = np.zeros((2 * len(path), ROW)), 0, 0
    while start < len(path) - 1:
        end = leg_end(path, start)
        thin = span(path, start, end) < shortest and path[start, PIN] != path[end, PIN]
        snell = _snell(medium, path, start, end, shortest) if thin else (0.0, 0.0, 0.0)
        for segment in range(start, end):
            heading = vector(path, segment, DIRECTION)
            slowness = snell if thin else blend(path[segment, SLOWNESS], heading, 0.0, heading)
            if segment == 0:
                gradient = vector(path, 0, OUT + GRADIENT)
                x, y, z = blend(-1.0, slowness, by_velocity(path, 0, OUT), gradient)
                by_source[0], by_source[1], by_source[2] = x, y, z + by_depth(medium, path, 0)
            scale = map_scale(medium, (path[segment, Z] + path[segment + 1, Z]) / 2)
            by_length = path[segment, SLOWNESS] * scale**2 / (2 * path[segment, LENGTH])
            rows[at + segment - start, _LENGTH] = by_length
            for i, side, sign in ((segment, OUT, -1.0), (segment + 1, IN, 1.0)):
                row, level = at + i - start, path[i, side + LEVEL]
                weight, force = by_velocity(path, i, side), sign * slowness[2]
                force += by_depth(medium, path, segment)
                if (i == 0 and not raised[0]) or (i == len(path) - 1 and not raised[1]):
                    force = -weight * path[i, side + GRADIENT + 2]
                rows[row, 0], rows[row, 1], rows[row, _LEVEL] = ray, path[start, LAYER], level
                rows[row, 2], rows[row, 3], rows[row, 4] = path[i, X], path[i, Y], path[i, Z]
                rows[row, _VELOCITY] += weight
                rows[row, _TOP] += force * (1 - level)
                rows[row, _BOTTOM] += force * level
        at, start = at + end - start + 1, end
    return rows[:at]
