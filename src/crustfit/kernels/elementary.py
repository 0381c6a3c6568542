"""Branch-free logarithm and arctangent, good to rounding.

Without SVML a call to the C library's versions keeps a loop from vectorising. These reduce the
argument until a dozen terms of the Taylor series suffice.
"""

import math

import numpy as np

from crustfit.kernels.jit import fma, inlined

_LN2 = math.log(2)
_TAN_1, _TAN_2, _TAN_3 = (math.tan(n * math.pi / 16) for n in (1, 2, 3))


@inlined
def _odd_series(square: float) -> float:
    """1 + s/3 + s^2/5 + ..., which is atanh(t)/t at s = t^2 and atan(t)/t at s = -t^2."""
    total = 1 / 21
    for coefficient in (1 / 19, 1 / 17, 1 / 15, 1 / 13, 1 / 11, 1 / 9, 1 / 7, 1 / 5, 1 / 3, 1.0):
        total = fma(total, square, coefficient)
    return total


@inlined
def log_ratio(numerator: float, denominator: float, difference: float) -> float:
    """log(numerator / denominator), for positive, finite numbers.

    `difference` is numerator - denominator. Where the caller knows it better than a subtraction
    would, a ratio near 1 keeps its digits.
    """
    top, bottom = np.float64(numerator).view(np.int64), np.float64(denominator).view(np.int64)
    # The bits of a float are nearly its base-2 logarithm: this rounds that of the ratio.
    exponent = (top - bottom + (1 << 51)) >> 52
    scaled = np.int64(top - (exponent << 52)).view(np.float64)
    t = (difference if exponent == 0 else scaled - denominator) / (scaled + denominator)
    return fma(2 * t, _odd_series(t * t), np.int32(exponent) * _LN2)


@inlined
def arctan_ratio(numerator: float, denominator: float) -> float:
    """arctan(numerator / denominator). A zero denominator counts as positive, and 0 / 0 is 0."""
    a, b = abs(numerator), abs(denominator)
    low, high = (b, a) if a > b else (a, b)
    slope = 1.0 if low > _TAN_3 * high else _TAN_2 if low > _TAN_1 * high else 0.0
    turn = math.pi / 4 if low > _TAN_3 * high else math.pi / 8 if low > _TAN_1 * high else 0.0
    t = fma(-slope, high, low) / fma(slope, low, high + 1e-300)
    angle = fma(t, _odd_series(-t * t), turn)
    angle = math.pi / 2 - angle if a > b else angle
    return angle if (numerator < 0) == (denominator < 0) else -angle
