"""The dynamic stiffness of a layer: the forces on a face for each displacement (U, W) of it.

A symmetric 2 x 2 matrix is the tuple (UU, UW, WW). Love waves use U alone, and water W alone. The
arithmetic here also takes complex numbers, whose tiny imaginary parts carry a derivative.
"""

import math
from typing import Any

from crustfit.arrays import Floats
from crustfit.kernels.jit import inlined

Number = Any
Matrix = tuple[Number, Number, Number]

# A layer that has pinched out keeps this half-thickness in m, and so its derivatives.
THINNEST = 1e-12


@inlined
def tanh_ratio(y: float) -> float:
    """tanh(x) / x at y = x^2, which is tan(x) / x at y = -x^2."""
    if abs(y) < 1:
        # Lambert's continued fraction, cut after 17.
        above = 34459425 + y * (4729725 + y * (135135 + y * (990 + y)))
        return above / (34459425 + y * (16216200 + y * (945945 + y * (13860 + y * 45))))
    x = math.sqrt(abs(y))
    if y < 0:
        return math.tan(x) / x
    decay = math.exp(-2 * x) if x < 19 else 0.0
    return (1 - decay) / ((1 + decay) * x)


@inlined
def vertical(k: Number, omega: Number, speed: float) -> Number:
    """The squared rate of decay with depth, negative where the wave travels. It is never 0."""
    square = k * k - omega * omega * (1 / (speed * speed))
    return square if square.real != 0 else square + 1e-16 * k * k


@inlined
def faces(
    layer: Floats,
    love: bool,
    k: Number,
    omega: Number,
    p: Number,
    s: Number,
    tp: Number,
    ts: Number,
) -> tuple[Matrix, Matrix]:
    """The lower face's stiffness in motion that is even, and odd, about the layer's middle.

    `p` and `s` are from `vertical`, and each t is tanh(nu d) / nu for the half-thickness d.
    """
    inertia, rigidity, zero = layer[3] * omega * omega, layer[3] * layer[2] ** 2, 0 * k
    if love:
        return (rigidity * s * ts, zero, zero), (rigidity / ts, zero, zero)
    if rigidity == 0:
        return (zero, zero, -inertia / (p * tp)), (zero, zero, -inertia * tp)
    even, odd = inertia / (k * k * ts - p * tp), inertia / (k * k * tp - s * ts)
    return (
        (even * p * tp * ts, k * (2 * rigidity - even * ts), even),
        (odd, k * (2 * rigidity - odd * tp), odd * s * ts * tp),
    )


@inlined
def idle(layer: Floats, love: bool, spring: Number) -> Matrix:
    """A spring on the layer's top for the component that it lacks, to keep matrices regular."""
    zero = 0 * spring
    return spring if layer[2] == 0 else zero, zero, spring if love else zero


@inlined
def add(a: Matrix, b: Matrix) -> Matrix:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@inlined
def mirror(a: Matrix) -> Matrix:
    return a[0], -a[1], a[2]


@inlined
def determinant(a: Matrix) -> Number:
    """Never less than its own rounding error, in place of 0."""
    value = a[0] * a[2] - a[1] * a[1]
    return value if value.real != 0 else value + (1e-16 * abs(a[0].real * a[2].real) + 1e-30)


@inlined
def through(even: Matrix, odd: Matrix, load: Matrix) -> tuple[Matrix, Matrix]:
    """The stiffness of the upper face when the lower carries `load`, and the pivot eliminated."""
    a, b = add(even, load), add(odd, load)
    pivot = add(a, b)
    scale = 2 / determinant(pivot)
    own = add(even, odd)
    uu, uw, ww = even[0] - odd[0], even[1] - odd[1], even[2] - odd[2]
    if abs(uu.real) + abs(ww.real) < 0.5 * (abs(own[0].real) + abs(own[2].real)):
        # The faces are loosely coupled. Schur's complement holds even if the pivot is singular.
        u = (pivot[2] * uu - pivot[1] * uw, pivot[0] * uw - pivot[1] * uu)
        w = (pivot[2] * uw - pivot[1] * ww, pivot[0] * ww - pivot[1] * uw)
        return (
            0.5 * own[0] - 0.25 * scale * (uu * u[0] + uw * u[1]),
            0.25 * scale * (uu * w[0] + uw * w[1]) - 0.5 * own[1],
            0.5 * own[2] - 0.25 * scale * (uw * w[0] + ww * w[1]),
        ), pivot
    # The same as a harmonic mean, which keeps its digits however thin the layer is.
    of_a, of_b = scale * determinant(b), scale * determinant(a)
    return (
        of_a * a[0] + of_b * b[0] - load[0],
        load[1] - of_a * a[1] - of_b * b[1],
        of_a * a[2] + of_b * b[2] - load[2],
    ), pivot
