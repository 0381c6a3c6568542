"""Velocity and interfaces at a point, with their gradients.

This is `ModelView.tops` and `ModelView.at_level` for one point at a time. A layer counts twice,
once for each wave: of N layers, number n carries P waves as n and S waves as N + n.
"""

from typing import NamedTuple

from crustfit.arrays import Floats, Ints
from crustfit.kernels.jit import bare, inlined
from crustfit.kernels.rays.fields import Four, field_at

# A layer is slowed by this factor where it is pinched out, so that no ray can use it there.
PINCHED = 0.1

Sloped = tuple[float, float, float]  # a depth, and its slopes east and north
Metric = tuple[float, float, float]  # the weights of east^2, north^2 and 2 east north in a length


class Medium(NamedTuple):
    """Fields packed as `fields` says: the layers' tops, Vp, S speeds, anisotropy and S divisors.

    Vs is a speed over its divisor: Vs over 1, or Vp over Vp/Vs. `spacing` is each layer's finest
    node spacing, for each wave. A horizontal step at depth z is ``stretch * (1 - curvature * z)``
    times its length on the map. `turn` is the cosine and sine of twice the azimuth of geographic
    north there. A `planar` medium does not vary across the ray, which so stays in one plane.
    """

    numbers: Floats
    layout: Ints
    spacing: Floats
    layers: int
    base: float
    water: bool
    curvature: float
    stretch: float
    turn: tuple[float, float]
    planar: bool


class Probe(NamedTuple):
    """A point held inside a layer. `side` is -1 on its top and 1 on its bottom, with that slope."""

    depth: float
    velocity: float
    east_gradient: float
    north_gradient: float
    down_gradient: float
    level: float
    thickness: float
    side: float
    east_slope: float
    north_slope: float


@inlined
def rock(medium: Medium, layer: int) -> int:
    """A layer's place in the stack, whichever wave it carries."""
    return layer - medium.layers if layer >= medium.layers else layer


@inlined
def levels_in(medium: Medium, layer: int) -> int:
    """The number of levels at which a layer's velocity has nodes."""
    divisor = medium.layout[3 * medium.layers + layer, 2] if layer >= medium.layers else 1
    return max(medium.layout[medium.layers + layer, 2], divisor)


@inlined
def _field(medium: Medium, index: int, x: float, y: float, level: float) -> Four:
    return field_at(medium.numbers, medium.layout, index, x, y, level)


@bare
def _divided(medium: Medium, layer: int, x: float, y: float, level: float, speed: Four) -> Four:
    r, rx, ry, rz = _field(medium, 3 * medium.layers + layer, x, y, level)
    v = speed[0] / r
    return v, (speed[1] - v * rx) / r, (speed[2] - v * ry) / r, (speed[3] - v * rz) / r


@inlined
def _speed(medium: Medium, layer: int, x: float, y: float, level: float) -> Four:
    speed = _field(medium, medium.layers + layer, x, y, level)
    return speed if layer < medium.layers else _divided(medium, layer, x, y, level, speed)


@inlined
def faces(medium: Medium, layer: int, x: float, y: float) -> tuple[Sloped, Sloped]:
    """A layer's top and bottom."""
    base = (medium.base, 0.0, 0.0)
    top = bottom = base
    for index in range(rock(medium, layer) + 2):
        surface = base
        if index < medium.layers:
            depth, east, north, _ = _field(medium, index, x, y, 0.0)
            if depth <= medium.base:
                surface = (depth, east, north)
        top = bottom
        if index == 0 or surface[0] >= bottom[0]:
            bottom = surface
        elif index == 1 and medium.water:
            top = bottom = surface
    return top, bottom


@inlined
def velocity(medium: Medium, layer: int, x: float, y: float, level: float) -> float:
    return _speed(medium, layer, x, y, level)[0]


@inlined
def is_anisotropic(medium: Medium, layer: int) -> bool:
    return layer < medium.layers and medium.layout[3 * medium.layers + layer, 2] > 1


@inlined
def metric(medium: Medium, layer: int, x: float, y: float) -> Metric:
    """A layer's anisotropy, as `squared_stretch` has it, in the map's axes."""
    if not is_anisotropic(medium, layer):
        return 1.0, 1.0, 0.0
    index = 3 * medium.layers + layer
    c, s = _field(medium, index, x, y, 0.0)[0] / 200, _field(medium, index, x, y, 1.0)[0] / 200
    c, s = c * medium.turn[0] - s * medium.turn[1], s * medium.turn[0] + c * medium.turn[1]
    squared = c * c + s * s
    scale = 1 / (1 - squared) ** 2
    return (1 + squared + 2 * c) * scale, (1 + squared - 2 * c) * scale, -2 * s * scale


@inlined
def probe(medium: Medium, layer: int, x: float, y: float, depth: float, pin: int) -> Probe:
    """The nearest point of a layer, or the one on interface `pin` if that is not negative."""
    top, bottom = faces(medium, layer, x, y)
    thickness = bottom[0] - top[0]
    side, east_slope, north_slope = 0.0, 0.0, 0.0
    touching = 1e-9 * thickness
    if pin == rock(medium, layer) or (pin < 0 and depth <= top[0] + touching):
        (depth, east_slope, north_slope), level, side = top, 0.0, -1.0
    elif pin >= 0 or depth >= bottom[0] - touching:
        (depth, east_slope, north_slope), level, side = bottom, 1.0, 1.0
    else:
        level = (depth - top[0]) / thickness
    v, vx, vy, by_level = _speed(medium, layer, x, y, level)
    if thickness <= 0:
        return Probe(depth, PINCHED * v, 0.0, 0.0, 0.0, level, 0.0, side, east_slope, north_slope)
    vz = by_level / max(thickness, 1e-3)
    vx -= vz * (top[1] + level * (bottom[1] - top[1]))
    vy -= vz * (top[2] + level * (bottom[2] - top[2]))
    return Probe(depth, v, vx, vy, vz, level, thickness, side, east_slope, north_slope)
