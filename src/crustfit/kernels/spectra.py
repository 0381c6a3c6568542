"""The steps of a convolution that lie between its Fourier transforms.

Maps transformed along the east are stacked as [wavenumber, row, map], so that both a few rows and
a few wavenumbers are long runs of memory. The transform along the north needs its rows last.
"""

import numpy as np
from numpy.typing import NDArray

from crustfit.arrays import Floats
from crustfit.kernels.jit import fma, kernel

Spectrum = NDArray[np.complex128]


@kernel
def differenced(maps: Floats, length: int) -> Floats:
    """maps[map, row, column] as [row, map, column], each column less the one before, and padded."""
    count, rows, columns = maps.shape
    lines = np.empty((rows, count, length))
    for j in range(rows):
        for k in range(count):
            line, values = lines[j, k], maps[k, j]
            line[0] = values[0]
            for i in range(columns - 1):
                line[i + 1] = values[i + 1] - values[i]
            line[columns:] = 0
    return lines


@kernel
def differenced_back(lines: Floats, columns: int) -> Floats:
    """The adjoint of `differenced`."""
    rows, count, _ = lines.shape
    maps = np.empty((count, rows, columns))
    for j in range(rows):
        for k in range(count):
            line, values = lines[j, k], maps[k, j]
            for i in range(columns - 1):
                values[i] = line[i] - line[i + 1]
            values[columns - 1] = line[columns - 1]
    return maps


@kernel
def take_lines(stack: Spectrum, length: int, difference: bool) -> Spectrum:
    """The stack with its rows last, padded to `length`; or with each row less the one before."""
    count, rows, maps = stack.shape
    lines = np.empty((count, maps, length), np.complex128)
    for n in range(count):
        for k in range(maps):
            line, last = lines[n, k], 0j
            for j in range(rows):
                value = stack[n, j, k]
                line[j], last = value - last, value if difference else 0j
            line[rows:] = 0
    return lines


@kernel
def put_lines(stack: Spectrum, lines: Spectrum, difference: bool) -> None:
    """The adjoint of `take_lines`."""
    count, rows, maps = stack.shape
    for n in range(count):
        for j in range(rows):
            less = difference and j + 1 < rows
            for k in range(maps):
                stack[n, j, k] = lines[n, k, j] - lines[n, k, j + 1] if less else lines[n, k, j]


@kernel
def filtered(gains: Spectrum, lines: Spectrum, adjoint: bool) -> Spectrum:
    """gains[wavenumber, level, term, row] times lines of terms, or its adjoint times levels'."""
    count, levels, terms, length = gains.shape
    totals = np.zeros((count, terms if adjoint else levels, length), np.complex128)
    sign = -1.0 if adjoint else 1.0
    for n in range(count):
        for level in range(levels):
            for k in range(terms):
                gain, line = gains[n, level, k], lines[n, level if adjoint else k]
                total = totals[n, k if adjoint else level]
                for j in range(length):
                    a, b, z, t = gain[j].real, sign * gain[j].imag, line[j], total[j]
                    total[j] = complex(
                        fma(a, z.real, fma(-b, z.imag, t.real)),
                        fma(a, z.imag, fma(b, z.real, t.imag)),
                    )
    return totals
