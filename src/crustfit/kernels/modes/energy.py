"""Group velocities and derivatives, from Rayleigh's principle.

With a mode's displacements x, the form E = x' K x is zero and stationary in x. So the group
velocity is -E_k / E_omega, and dk/dm is -E_m / E_k for any property m of a layer.
"""

import math

import numpy as np

from crustfit.arrays import Floats, Ints
from crustfit.kernels.jit import inlined, kernel
from crustfit.kernels.modes.stiffness import (
    THINNEST,
    Matrix,
    Number,
    add,
    determinant,
    faces,
    idle,
    mirror,
    tanh_ratio,
    through,
    vertical,
)

Pair = tuple[Number, Number]

# The columns of the work space, which has a row for each layer. A wave is (nu^2, t, dt/dnu^2), and
# the loads are the stiffnesses, at the layer's top, of all that is above and of all that is below.
_P, _S, _EVEN, _ODD, _ABOVE, _BELOW = range(6)
_STEP = 1e-30


@inlined
def _get(work: np.ndarray, j: int, column: int) -> Matrix:
    return work[j, column, 0], work[j, column, 1], work[j, column, 2]


@inlined
def _put(work: np.ndarray, j: int, column: int, value: Matrix) -> None:
    work[j, column, 0], work[j, column, 1], work[j, column, 2] = value


@inlined
def _ratio_slope(y: Number, ratio: Number) -> Number:
    if abs(y.real) > 0.01:
        return (1 - y * ratio * ratio - ratio) / (2 * y)
    tail = 248 / 2835 + y * (-1382 / 31185 + y * (43688 / 2027025))
    return -1 / 3 + y * (4 / 15 + y * (-17 / 105 + y * tail))


@inlined
def _wave(square: Number, half: float) -> Matrix:
    """nu^2, t = tanh(nu d) / nu, and the derivative of t with respect to nu^2."""
    if half == math.inf:
        t = 1 / np.sqrt(square)
        return square, t, -0.5 * t * t * t
    y = square * (half * half)
    real = tanh_ratio(y.real)
    ratio = real + (y - y.real) * _ratio_slope(y.real, real)
    return square, half * ratio, half * half * half * _ratio_slope(y, ratio)


@inlined
def _share(pivot: Matrix, a: Matrix, x: Pair) -> Pair:
    """pivot^-1 a x."""
    u, w, scale = a[0] * x[0] + a[1] * x[1], a[1] * x[0] + a[2] * x[1], 1 / determinant(pivot)
    return scale * (pivot[2] * u - pivot[1] * w), scale * (pivot[0] * w - pivot[1] * u)


@inlined
def _potentials(k: Number, a: Number, b: Number, u: Number, w: Number) -> tuple[Number, ...]:
    """The two potentials' amplitudes that move a face by (u, w); the form, and its k-derivative."""
    scale = 1 / (k * k * b - a)
    first, second = scale * (k * b * u - w), scale * (k * w - a * u)
    return first, second, -(b * second * u + first * w), 2 * b * first * second


@inlined
def _by_wave(wave: Matrix, even: Number, odd: Number) -> Pair:
    """The form's derivatives through nu^2 and the thickness, from one potential's amplitudes."""
    square, t, slope = wave
    even, odd = even * even, odd * odd
    return (t + square * slope) * even - slope * odd, (1 - square * t * t) * (
        square * even - odd
    ) / 2


@inlined
def _layer_form(
    layer: Floats, love: bool, k: Number, omega: Number, p: Matrix, s: Matrix, even: Pair, odd: Pair
) -> tuple[Number, ...]:
    """A layer's share of E's derivatives by thickness, vp, vs, density, k and omega."""
    vp, vs, density = layer[1], layer[2], layer[3]
    inertia, rigidity = density * omega * omega, density * vs * vs
    by_p = by_s = by_inertia = by_rigidity = by_k = 0 * k
    if love:
        by_s, by_thickness = _by_wave(s, even[0], odd[0] / s[1])
        by_s, by_thickness = rigidity * by_s, rigidity * by_thickness
        by_rigidity = s[0] * s[1] * even[0] * even[0] + odd[0] * odd[0] / s[1]
    elif vs == 0:
        by_p, by_thickness = _by_wave(p, even[1] / (p[0] * p[1]), odd[1])
        by_p, by_thickness = inertia * by_p, inertia * by_thickness
        by_inertia = -even[1] * even[1] / (p[0] * p[1]) - p[1] * odd[1] * odd[1]
    else:
        p_even, s_odd, form_even, k_even = _potentials(k, p[0] * p[1], s[1], even[0], even[1])
        s_even, p_odd, form_odd, k_odd = _potentials(k, s[0] * s[1], p[1], odd[1], odd[0])
        by_p, p_thickness = _by_wave(p, p_even, p_odd)
        by_s, s_thickness = _by_wave(s, s_even, s_odd)
        by_p, by_s = inertia * by_p, inertia * by_s
        by_thickness = inertia * (p_thickness + s_thickness)
        shear = 4 * (even[0] * even[1] + odd[0] * odd[1])
        by_inertia, by_rigidity = form_even + form_odd, k * shear
        by_k = inertia * (k_even + k_odd) + rigidity * shear
    p_slowness, s_slowness = 1 / vp, 1 / vs if vs > 0 else 0.0
    by_k += 2 * k * (by_p + by_s)
    by_p, by_s = by_p * p_slowness**2, by_s * s_slowness**2
    return (
        by_thickness,
        2 * p_slowness * omega * omega * by_p,
        2 * s_slowness * omega * omega * by_s + 2 * density * vs * by_rigidity,
        omega * omega * by_inertia + vs * vs * by_rigidity,
        by_k,
        2 * omega * (density * by_inertia - by_p - by_s),
    )


@kernel
def _form(
    layers: Floats, love: bool, k: Number, omega: Number, work: np.ndarray, by_layer: np.ndarray
) -> Pair:
    """E_k and E_omega at a root. `by_layer` receives E_m."""
    last, zero = len(layers) - 1, 0 * k
    spring = layers[last, 3] * omega * omega / k
    load = (zero, zero, zero)
    for j in range(last + 1):
        layer = layers[j]
        half = max(layer[0] / 2, THINNEST) if j < last else math.inf
        p = (zero, zero, zero) if love else _wave(vertical(k, omega, layer[1]), half)
        s = (zero, zero, zero) if layer[2] == 0 else _wave(vertical(k, omega, layer[2]), half)
        a, b = faces(layer, love, k, omega, p[0], s[0], p[1], s[1])
        load = add(load, idle(layer, love, spring))
        for column, value in enumerate((p, s, a, b, load)):
            _put(work, j, column, value)
        if j < last:
            load = through(a, b, load)[0]

    # A sweep is only good as far as the mode grows. So the two meet where it is largest.
    load, peak, x = mirror(_get(work, last, _EVEN)), last, (zero, zero)
    least = math.inf
    for j in range(last, -1, -1):
        if j < last:
            load = through(_get(work, j, _EVEN), _get(work, j, _ODD), load)[0]
        both = add(load, mirror(_get(work, j, _ABOVE)))
        load = add(load, idle(layers[j], love, spring))
        _put(work, j, _BELOW, load)
        uu, ww = abs(both[0].real), abs(both[2].real)
        # At a pole the determinant may be small by rounding alone.
        softest = (abs(determinant(both).real) + 1e-15 * uu * ww) / (uu + ww)
        if softest < least:
            peak, least = j, softest
            x = (both[2] / ww, -both[1] / ww) if ww > uu else (-both[1] / uu, both[0] / uu)

    by_k = by_omega = zero
    # The way up is the way down in a mirror.
    for way in (1, -1):
        near = (x[0], -way * x[1])
        for j in range(peak if way == 1 else peak - 1, last + 1 if way == 1 else -1, way):
            if j == last:
                even, odd = (near[0] / 2, near[1] / 2), (-near[0] / 2, -near[1] / 2)
            else:
                load = _get(work, j + 1, _BELOW) if way == 1 else _get(work, j, _ABOVE)
                a, b = add(_get(work, j, _EVEN), load), add(_get(work, j, _ODD), load)
                even, odd = _share(add(a, b), b, near), _share(add(a, b), a, (-near[0], -near[1]))
            p, s = _get(work, j, _P), _get(work, j, _S)
            parts = _layer_form(layers[j], love, k, omega, p, s, even, odd)
            by_layer[0, j], by_layer[1, j], by_layer[2, j], by_layer[3, j] = parts[:4]
            by_k, by_omega = by_k + parts[4], by_omega + parts[5]
            near = (even[0] + odd[0], -even[1] - odd[1])
    by_layer[0, last] = 0
    return by_k, by_omega


@inlined
def _split(layers: Floats, k: float, omega: float, parts: Floats, owners: Ints) -> int:
    """Copy the layers to `parts`, and return their count. One that guides a wave becomes two.

    Such a wave hardly moves the layer's faces, so its shape is only found from a level inside.
    """
    count = 0
    for j in range(len(layers)):
        square = vertical(k, omega, layers[j, 2] or layers[j, 1])
        eighth = math.pi / 4 / math.sqrt(abs(square))
        guides = -0.04 * k * k < square < 0 and layers[j, 0] > 3 * eighth
        for part in range(1 + guides):
            parts[count, 0] = eighth if part else layers[j, 0] - guides * eighth
            for m in range(1, 4):
                parts[count, m] = layers[j, m]
            owners[count] = j
            count += 1
    return count


@kernel
def group_velocities(
    layers: Floats, love: bool, periods: Floats, phase: Floats, group: Floats
) -> None:
    """Fill `group` where `phase` is a root."""
    most = 2 * len(layers)
    parts, owners = np.empty((most, 4)), np.empty(most, np.int64)
    work, by_part = np.empty((most, 6, 3)), np.empty((4, most))
    for row in range(len(periods)):
        if not math.isnan(phase[row]):
            omega = 2 * math.pi / periods[row]
            k = omega / phase[row]
            count = _split(layers, k, omega, parts, owners)
            by_k, by_omega = _form(parts[:count], love, k, omega, work, by_part)
            group[row] = -by_k / by_omega


@kernel
def derivatives(
    layers: Floats, love: bool, periods: Floats, phase: Floats, group: Floats, out: Floats
) -> None:
    """Fill the zeros ``out[(phase, group), row, layer, (thickness, vp, vs, density)]`` at roots.

    d(1/U)/dm is the rate at which dk/dm changes with omega along the curve. An imaginary step along
    the curve gives that rate exactly, since nothing is subtracted.
    """
    most = 2 * len(layers)
    parts, owners = np.empty((most, 4)), np.empty(most, np.int64)
    work, by_part = np.empty((most, 6, 3), np.complex128), np.empty((4, most), np.complex128)
    for row in range(len(periods)):
        if math.isnan(group[row]):
            continue
        omega = 2 * math.pi / periods[row]
        k, step = omega / phase[row], _STEP * omega
        count, moved = _split(layers, k, omega, parts, owners), complex(k, step / group[row])
        scale = 1 / _form(parts[:count], love, moved, complex(omega, step), work, by_part)[0]
        for part in range(count):
            j = owners[part]
            # Thickening a layer thickens one of its parts.
            for m in range(int(part > 0 and owners[part - 1] == j), 4):
                fall = by_part[m, part] * scale
                out[0, row, j, m] += fall.real * phase[row] / k
                out[1, row, j, m] += fall.imag * group[row] ** 2 / step
