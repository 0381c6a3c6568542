"""Chebyshev series with an argument that differs from column to column, and their adjoint.

A series is a tuple (argument, lever, blend, slope_blend). The first two are [step, column], and
the blends [step, map]. Each step has the weight ``blend @ maps`` on T_k(argument), and the weight
``lever * (slope_blend @ maps)`` on its derivative.
"""

import numpy as np

from crustfit.arrays import Floats
from crustfit.kernels.jit import bare, fma, inlined, kernel

Series = tuple[Floats, Floats, Floats, Floats]

_BLOCK = 256  # columns at a time, so that a recurrence stays in the first-level cache


@inlined
def add_scaled(target: Floats, scale: float, source: Floats) -> None:
    for i in range(target.size):
        target[i] = fma(scale, source[i], target[i])


@inlined
def _mix(blend: Floats, maps: Floats, start: int, mixed: Floats) -> None:
    for i in range(mixed.size):
        mixed[i] = 0.0
    for m in range(blend.size):
        if blend[m]:
            add_scaled(mixed, blend[m], maps[m, start:])


@inlined
def _unmix(blend: Floats, maps: Floats, start: int, mixed: Floats) -> None:
    for m in range(blend.size):
        if blend[m]:
            add_scaled(maps[m, start : start + mixed.size], blend[m], mixed)


@kernel
def gather_terms(series: Series, maps: Floats, first: int, terms: Floats) -> None:
    """Add the steps' weighted polynomials to terms[k, column], for the columns from `first` on."""
    argument, lever, blend, slope_blend = series
    # With t = slope weight times T, the summand y follows y+ = 2 u y - y- + 2 t.
    y, y_last, t, t_last = np.empty(_BLOCK), np.empty(_BLOCK), np.empty(_BLOCK), np.empty(_BLOCK)
    sloping = (slope_blend != 0).sum(axis=1)
    for start in range(0, terms.shape[1], _BLOCK):
        at, size = first + start, min(_BLOCK, terms.shape[1] - start)
        for step in range(len(argument)):
            u, arm = argument[step, at:], lever[step, at:]
            _mix(blend[step], maps, at, y[:size])
            _mix(slope_blend[step], maps, at, t[:size])
            for i in range(size):
                t[i] *= arm[i]
                y_last[i], t_last[i] = fma(y[i], u[i], t[i]), t[i] * u[i]
            for k in range(len(terms)):
                out = terms[k, start:]
                if sloping[step]:
                    for i in range(size):
                        out[i] += y[i]
                        y_last[i] = fma(2.0, fma(u[i], y[i], t[i]), -y_last[i])
                        t_last[i] = fma(2 * u[i], t[i], -t_last[i])
                else:
                    for i in range(size):
                        out[i] += y[i]
                        y_last[i] = fma(2 * u[i], y[i], -y_last[i])
                y, y_last, t, t_last = y_last, y, t_last, t


@bare
def sum_series(terms: Floats, u: Floats, sloping: bool, work: Floats) -> None:
    """Put the series terms[k, column] at u[column] in work[0], and if `sloping` its slope in [1].

    Clenshaw's recurrence needs two more rows, and swaps them with those once for each term.
    """
    size, row = u.size, len(terms) % 2 * 2
    b, d, b_last, d_last = work[row], work[row + 1], work[2 - row], work[3 - row]
    for i in range(size):
        b[i] = b_last[i] = d[i] = d_last[i] = 0.0
    for k in range(len(terms) - 1, -1, -1):
        term, factor = terms[k], 2.0 if k else 1.0
        if sloping:
            for i in range(size):
                d_last[i] = fma(factor, fma(u[i], d[i], b[i]), -d_last[i])
        for i in range(size):
            b_last[i] = fma(factor * u[i], b[i], term[i] - b_last[i])
        b, b_last, d, d_last = b_last, b, d_last, d


@kernel
def spread_terms(series: Series, maps: Floats, first: int, terms: Floats) -> None:
    """The adjoint of `gather_terms`, which adds to `maps`."""
    argument, lever, blend, slope_blend = series
    work, some = np.empty((4, _BLOCK)), np.empty((len(terms), _BLOCK))
    sloping = (slope_blend != 0).sum(axis=1)
    for start in range(0, terms.shape[1], _BLOCK):
        at, size = first + start, min(_BLOCK, terms.shape[1] - start)
        for k in range(len(terms)):
            line, term = some[k], terms[k, start:]
            for i in range(size):
                line[i] = term[i]
        for step in range(len(argument)):
            u, arm = argument[step, at : at + size], lever[step, at:]
            sum_series(some, u, sloping[step] > 0, work)
            value, slope = work[0, :size], work[1, :size]
            for i in range(size):
                slope[i] *= arm[i]
            _unmix(blend[step], maps, at, value)
            _unmix(slope_blend[step], maps, at, slope)
