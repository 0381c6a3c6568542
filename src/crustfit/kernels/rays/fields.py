"""A packed field's value and gradient at a point: `Field.sample` for one point at a time.

A row of `layout` holds where a field's values start in `numbers`, then the start and size of its
level, northing and easting axes, and whether it is a spline. An axis' nodes are followed by one
over each gap, one over their mean, and, for a spline, its `cell_cubics`.
"""

import numpy as np

from crustfit.arrays import Floats, Ints
from crustfit.kernels.jit import bare, fma, inlined

Four = tuple[float, float, float, float]


@inlined
def _at(numbers: Floats, index: int) -> float:
    """An unsigned index spares numba the test for a negative one."""
    return numbers[np.uint64(index)]


@inlined
def _bracket(numbers: Floats, start: int, size: int, x: float) -> tuple[int, int, float, float]:
    """The node before x, the step to the next, the next's weight, and that weight's derivative."""
    if size == 1 or not x >= _at(numbers, start):
        return 0, 0, 0.0, 0.0
    if x > _at(numbers, start + size - 1):
        return size - 1, 0, 0.0, 0.0
    i = min(int((x - _at(numbers, start)) * _at(numbers, start + 2 * size - 1)), size - 2)
    while x < _at(numbers, start + i):
        i -= 1
    while x > _at(numbers, start + i + 1):
        i += 1
    rate = _at(numbers, start + size + i)
    return i, 1, (x - _at(numbers, start + i)) * rate, rate


@inlined
def _bilinear(
    numbers: Floats, at: int, east: int, north: int, u: float, w: float
) -> tuple[float, float, float]:
    a, b = _at(numbers, at), _at(numbers, at + east)
    c, d = _at(numbers, at + north), _at(numbers, at + north + east)
    twist = a - b - c + d
    up = fma(u, twist, c - a)
    return fma(w, up, fma(u, b - a, a)), fma(w, twist, b - a), up


@inlined
def _cubic(numbers: Floats, at: int, t: float, rate: float) -> tuple[float, float]:
    a, b, c, d = _at(numbers, at), _at(numbers, at + 1), _at(numbers, at + 2), _at(numbers, at + 3)
    return a + t * (b + t * (c + t * d)), (b + t * (2 * c + 3 * t * d)) * rate


@inlined
def _spline_weights(numbers: Floats, start: int, size: int, x: float) -> tuple[int, Four, Four]:
    """The first of four nodes, which may be -1, and their weights and those weights' slopes."""
    if size == 1:
        return 0, (1.0, 0.0, 0.0, 0.0), (0.0, 0.0, 0.0, 0.0)
    cell, _, t, rate = _bracket(numbers, start, size, x)
    if cell == size - 1:
        cell, t = size - 2, 1.0
    at = start + 2 * size + 16 * cell
    (a, da), (b, db) = _cubic(numbers, at, t, rate), _cubic(numbers, at + 4, t, rate)
    (c, dc), (d, dd) = _cubic(numbers, at + 8, t, rate), _cubic(numbers, at + 12, t, rate)
    return cell - 1, (a, b, c, d), (da, db, dc, dd)


@bare
def _spline(numbers: Floats, layout: Ints, row: int, x: float, y: float, level: float) -> Four:
    levels, rows, columns = layout[row, 2], layout[row, 4], layout[row, 6]
    k, f, by_f = _spline_weights(numbers, layout[row, 1], levels, level)
    j, w, by_w = _spline_weights(numbers, layout[row, 3], rows, y)
    i, u, by_u = _spline_weights(numbers, layout[row, 5], columns, x)
    last = columns - 1
    i0, i1, i2, i3 = max(i, 0), min(i + 1, last), min(i + 2, last), min(i + 3, last)
    value = east = north = down = 0.0
    for n in range(max(-k, 0), min(levels - k, 4)):
        sheet = sheet_east = sheet_north = 0.0
        for m in range(max(-j, 0), min(rows - j, 4)):
            at = layout[row, 0] + ((k + n) * rows + j + m) * columns
            a, b = _at(numbers, at + i0), _at(numbers, at + i1)
            c, d = _at(numbers, at + i2), _at(numbers, at + i3)
            along = u[0] * a + u[1] * b + u[2] * c + u[3] * d
            sheet, sheet_north = sheet + w[m] * along, sheet_north + by_w[m] * along
            sheet_east += w[m] * (by_u[0] * a + by_u[1] * b + by_u[2] * c + by_u[3] * d)
        value, down = value + f[n] * sheet, down + by_f[n] * sheet
        east, north = east + f[n] * sheet_east, north + f[n] * sheet_north
    return value, east, north, down


@inlined
def field_at(numbers: Floats, layout: Ints, index: int, x: float, y: float, level: float) -> Four:
    """A field's value, and its derivatives east, north and with level."""
    row = np.uint64(index)
    if layout[row, 7]:
        return _spline(numbers, layout, index, x, y, level)
    rows, columns = layout[row, 4], layout[row, 6]
    k, down, f, by_level = _bracket(numbers, layout[row, 1], layout[row, 2], level)
    j, north, w, by_north = _bracket(numbers, layout[row, 3], rows, y)
    i, east, u, by_east = _bracket(numbers, layout[row, 5], columns, x)
    at = layout[row, 0] + (k * rows + j) * columns + i
    a, ax, ay = _bilinear(numbers, at, east, north * columns, u, w)
    if not down:
        return a, ax * by_east, ay * by_north, 0.0
    b, bx, by = _bilinear(numbers, at + rows * columns, east, north * columns, u, w)
    return (
        fma(f, b - a, a),
        fma(f, bx - ax, ax) * by_east,
        fma(f, by - ay, ay) * by_north,
        (b - a) * by_level,
    )
