"""Move a path's points to its least time, by Newton's method.

The time is that of a string under a tension equal to the slowness, which is the exact Hessian
where velocity is linear. Two things are added to it. Weak springs along the path keep its points
spread out, and stiffen on a segment that is about to vanish. And each point learns, from the
gradient's change over a step, the curvature of velocity and interfaces, which is all in kinks.
"""

import math

import numpy as np

from crustfit.arrays import Floats, Ints
from crustfit.kernels.jit import inlined, kernel
from crustfit.kernels.rays.medium import Medium
from crustfit.kernels.rays.newton import FREE, SLIDING, apply, axes, matrix, newton_step, store
from crustfit.kernels.rays.path import (
    DIRECTION,
    DRIFT,
    EAST_SLOPE,
    GRADIENT,
    IN,
    LENGTH,
    NORTH_SLOPE,
    OUT,
    PIN,
    SIDE,
    SLOWNESS,
    Vector,
    blend,
    by_depth,
    by_velocity,
    copy_point,
    dot,
    longest,
    measure,
    vector,
)

_WEAKEST_SPRING = 0.001  # as a share of the stiffness across the path
_MOST_STEPS = 60
# A long segment skips slow rock between its ends, which would pass for a gain. So bending ends
# when the longest has grown by the first of these, and no step takes it beyond the second.
_STRETCHED, _TOO_LONG = 1.4, 2.0


@inlined
def _sinking(path: Floats, i: int, a: Vector) -> float:
    """The part of a vector that goes down through the surface that a point touches."""
    return a[2] - a[0] * path[i, EAST_SLOPE] - a[1] * path[i, NORTH_SLOPE]


@inlined
def _gradient(medium: Medium, path: Floats, i: int, seen: Floats) -> Vector:
    """The time's gradient at a point of `path`, with the velocity gradients of `seen`."""
    before, after = vector(path, i - 1, DIRECTION), vector(path, i, DIRECTION)
    tension = blend(path[i - 1, SLOWNESS], before, -path[i, SLOWNESS], after)
    refraction = blend(
        by_velocity(path, i, IN),
        vector(seen, i, IN + GRADIENT),
        by_velocity(path, i, OUT),
        vector(seen, i, OUT + GRADIENT),
    )
    x, y, z = blend(1.0, tension, 1.0, refraction)
    x += path[i - 1, DRIFT] + path[i, DRIFT]
    y += path[i - 1, DRIFT + 1] + path[i, DRIFT + 1]
    return x, y, z + by_depth(medium, path, i - 1) + by_depth(medium, path, i)


@kernel
def _restrain(path: Floats, step: Floats, freedom: Ints, spring: Floats, weakest: float) -> bool:
    """Hold back points that a step takes out of their layer or past each other. Were there any?"""
    found = False
    for i in range(len(path) - 1):
        if freedom[i] == FREE and path[i, SIDE] * _sinking(path, i, vector(step, i, 0)) > 0:
            freedom[i], found = SLIDING, True
        change = blend(1.0, vector(step, i, 0), -1.0, vector(step, i + 1, 0))
        shrink = dot(change, vector(path, i, DIRECTION)) / path[i, LENGTH]
        found |= shrink > 0.95 and spring[i] < 1
        spring[i] = min(max(1.25 * shrink * spring[i], weakest), 1.0)
    return found


@kernel
def _learn(medium: Medium, path: Floats, trial: Floats, freedom: Ints, learnt: Floats) -> None:
    """Update each point's own curvature by a symmetric rank-one secant step."""
    for i in range(1, len(path) - 1):
        before = apply(axes(path, i, freedom[i]), _gradient(medium, path, i, path))
        after = apply(axes(trial, i, freedom[i]), _gradient(medium, path, i, trial))
        x, y, z = blend(1.0, vector(trial, i, 0), -1.0, vector(path, i, 0))
        move = (x, y, z if freedom[i] == FREE else 0.0)
        known = apply(matrix(learnt, i), move)
        excess = blend(1.0, blend(1.0, after, -1.0, before), -0.5, known)
        work = dot(excess, move)
        trusted = work > 0.03 * math.sqrt(dot(excess, excess) * dot(move, move)) + 1e-300
        scale = 1 / work if trusted else 0.0
        for n in range(3):
            for m in range(3):
                learnt[i, 3 * n + m] = 0.5 * learnt[i, 3 * n + m] + excess[n] * excess[m] * scale


@kernel
def bend(medium: Medium, path: Floats, tolerance: float) -> tuple[float, bool]:
    """Bend a path in place until a step gains less than `tolerance` s.

    Returns its time, and whether it stopped early because its points need to be spread again.
    """
    count, weakest = len(path), _WEAKEST_SPRING
    time = measure(medium, path)
    trial, unit = path.copy(), longest(path) if medium.spacing.min() < np.inf else np.inf
    gradient, step, learnt = np.zeros((count, 3)), np.zeros((count, 3)), np.zeros((count, 9))
    freedom, spring = np.zeros(count, np.int64), np.full(count, weakest)
    share = 1.0
    for _ in range(_MOST_STEPS):
        for i in range(1, count - 1):
            force = _gradient(medium, path, i, path)
            store(gradient, i, 0, force)
            pressed = path[i, SIDE] * _sinking(path, i, force) < 0
            freedom[i] = SLIDING if path[i, PIN] >= 0 or pressed else FREE
        for _ in range(5):
            gain = newton_step(path, gradient, freedom, spring, learnt, step)
            if not _restrain(path, step, freedom, spring, weakest):
                break
        for i in range(count):
            for n in range(3):
                trial[i, n] = path[i, n] + share * step[i, n]
            if freedom[i] == SLIDING:
                trial[i, 2] = path[i, SIDE] * np.inf
        tried = measure(medium, trial)
        # Kinks make a step gain less than it promised; but so does one that overshoots.
        last = not max(share * gain / 8, min(share * gain, abs(time - tried))) > tolerance
        if not last:
            _learn(medium, path, trial, freedom, learnt)
        if tried < time and longest(trial) < _TOO_LONG * unit:
            for i in range(count):
                copy_point(trial, i, path, i)
            time, share = tried, min(2 * share, 1.0)
            weakest = max(weakest / 8, _WEAKEST_SPRING)
        else:
            share, weakest = share / 2, min(8 * weakest, 1.0)
        if longest(path) > _STRETCHED * unit:
            return time, True
        if last:
            break
    return time, False
