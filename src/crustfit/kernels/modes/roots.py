"""Count the modes that are slower than a phase velocity, and find the one with a given number.

The count is that of Wittrick and Williams: the negative pivots of the stack's stiffness, plus the
modes that each layer has with its faces clamped.
"""

import math

from crustfit.arrays import Floats, Ints
from crustfit.kernels.jit import inlined, kernel
from crustfit.kernels.modes.stiffness import (
    THINNEST,
    Matrix,
    add,
    determinant,
    faces,
    idle,
    tanh_ratio,
    through,
    vertical,
)

# The unknown is the angle in c = vs sin(angle), with the half-space's vs. In c itself the secular
# function has a branch point at the cut-off.
_CUT_OFF = math.pi / 2 - 3e-7
# A branch that folds back has several roots. Short steps from below find the slowest.
_LONGEST = 0.25


@inlined
def _negatives(a: Matrix) -> int:
    return 1 if determinant(a) < 0 else 2 if a[0] + a[2] < 0 else 0


@inlined
def _half_waves(square: float, half: float) -> int:
    """How many half wavelengths fit across the layer."""
    y = -square * half * half
    return int(math.sqrt(y) * (2 / math.pi)) if y > 2 else 0


@kernel
def secular(layers: Floats, love: bool, omega: float, speed: float) -> tuple[int, float]:
    """The number of modes slower than `speed`, and a size without poles that is 0 at each mode."""
    k = omega / speed
    spring = layers[-1, 3] * omega * speed
    load, count, size = (0.0, 0.0, 0.0), 0, 1.0
    # The sweep runs downward, so it sees the stack in a mirror.
    for j in range(len(layers) - 1):
        layer = layers[j]
        half, water = max(layer[0] / 2, THINNEST), layer[2] == 0
        p = s = tp = ts = 0.0
        if not love:
            p = vertical(k, omega, layer[1])
            tp = half * tanh_ratio(p * half * half)
        if not water:
            s = vertical(k, omega, layer[2])
            ts = half * tanh_ratio(s * half * half)
        even, odd = faces(layer, love, k, omega, p, s, tp, ts)
        load, pivot = through(even, odd, add(load, idle(layer, love, spring)))
        count += _negatives(pivot) + _half_waves(p, half) + _half_waves(s, half) + (p < 0)
        if love:
            clamped = 2 * spring * odd[0]
        elif water:
            # Without gravity, each water surface adds a mode of zero frequency.
            count -= 1
            clamped = 2 * spring * even[2]
        else:
            # Those half waves are the modes between sliding faces. Clamping U removes some.
            count -= (even[0] < 0) + (odd[0] < 0)
            clamped = even[2] * odd[0]
        # This is 1 for a thin layer. Its denominator has the poles of the pivot.
        size *= determinant(pivot) / (clamped * (1 + abs(p) * tp * tp) * (1 + abs(s) * ts * ts))
    layer = layers[-1]
    p, s = vertical(k, omega, layer[1]), vertical(k, omega, layer[2])
    floor = faces(layer, love, k, omega, p, s, 1 / math.sqrt(p), 1 / math.sqrt(s))[0]
    pivot = add(add(load, idle(layer, love, spring)), floor)
    return count + _negatives(pivot), abs(size * determinant(pivot)) / (spring * spring)


@kernel
def _root(layers: Floats, love: bool, omega: float, mode: int, x: float, stride: float) -> float:
    """The angle at which the count passes `mode`, or NaN. The search starts at `x`.

    The count alone moves the bracket. Interpolation only proposes the next point, from up to three
    earlier ones that have no other mode between them and this one.
    """
    low, high = 0.0, math.inf
    x1 = x2 = f1 = f2 = math.nan
    last = before = math.inf
    while True:
        sine = math.sin(x)
        count, f = secular(layers, love, omega, layers[-1, 2] * sine)
        if count > mode:
            high = x
        elif x == _CUT_OFF:
            return math.nan
        else:
            low, f = x, -f
        # A change of the angle by `unit` times e changes the velocity by the fraction e.
        unit = min(sine / math.sqrt(1 - sine * sine), 1e4)
        if high - low < 1e-15 * (unit + 1):
            return x
        step = math.nan
        if mode <= count <= mode + 1:
            slope = (f - f1) / (x - x1)
            bend = (slope - (f1 - f2) / (x1 - x2)) / (x - x2)
            if math.isfinite(bend):
                slope += bend * (x - x1)
                slope -= f * bend / slope
            step = -f / slope
            near = abs(x - x1) < 1e-6 * unit and abs(step) < min(1e-11 * unit, 1e-3 * abs(x - x1))
            if near and 0 < slope < math.inf:
                return min(x + step, _CUT_OFF)
            x1, x2, f1, f2 = x, x1, f, f1
        if not (low < x + step < min(high, _CUT_OFF) and abs(step) < min(before / 2, _LONGEST * x)):
            if high == math.inf:
                step = min(stride, _LONGEST * x)
            elif low == 0:
                step = -min(stride, x / 2)
            else:
                step = (low + high) / 2 - x
            stride *= 4
        x, last, before = min(x + step, _CUT_OFF), abs(step), last
        if x < 1e-9:
            return math.nan


@kernel
def phase_velocities(
    layers: Floats, love: bool, periods: Floats, modes: Ints, order: Ints, phase: Floats
) -> None:
    """Fill `phase`, a row at a time in `order`. Each root starts from those before it."""
    x0 = x1 = x2 = t0 = t1 = t2 = math.nan
    mode, slowest = -1, math.inf
    for layer in layers:
        slowest = min(slowest, (layer[2] or layer[1]) / layers[-1, 2])
    for row in order:
        t = math.log(periods[row])
        if modes[row] != mode:
            mode, x0, x1, t0 = modes[row], math.nan, math.nan, math.nan
        if t != t0:
            slope = (x0 - x1) / (t0 - t1)
            bend = (slope - (x1 - x2) / (t1 - t2)) / (t0 - t2) * (t - t0) * (t - t1)
            if math.isnan(x0):
                guess, stride = 0.8 * slowest if math.isnan(t0) else _CUT_OFF, 0.3
            elif math.isnan(slope):
                guess, stride = x0, 0.1 * abs(t - t0)
            elif abs(bend) < abs(slope * (t - t0)):
                guess, stride = x0 + slope * (t - t0) + bend, 0.5 * abs(bend)
            else:
                guess, stride = x0 + slope * (t - t0), 0.3 * abs(slope * (t - t0))
            if not math.isnan(x0):
                guess = min(max(guess, x0 / 2), (1 + _LONGEST) * x0, _CUT_OFF)
            x = _root(layers, love, 2 * math.pi / periods[row], mode, guess, stride + 1e-8)
            x0, x1, x2, t0, t1, t2 = x, x0, x1, t, t0, t1
        phase[row] = layers[-1, 2] * math.sin(x0)
