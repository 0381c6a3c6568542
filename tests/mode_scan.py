"""Random stacks, and a search for their modes that shares nothing with crustfit's solver.

It carries motion and stress up from the half-space with the matrix exponential of the equations
of motion (Aki and Richards, chapter 7), and looks for changes of sign at the surface.
"""

import numpy as np
import pandas as pd


def stack(*rows):
    """Rows in km, km/s and g/cm3."""
    return 1e3 * pd.DataFrame(rows, columns=["thickness", "vp", "vs", "density"], dtype=float)


def random_stack(seed):
    """Every second has slow layers at depth, and every third has water on top."""
    random = np.random.default_rng(seed)
    count = random.integers(2, 10)
    vs = random.uniform(1.0, 4.2, count)
    vs = np.append(vs if seed % 2 else np.sort(vs), random.uniform(4.3, 4.8))
    vp = vs * random.uniform(1.6, 2.1, count + 1)
    thickness = np.exp(random.uniform(np.log(0.3), np.log(15), count + 1))
    rows = np.column_stack([thickness, vp, vs, 1.7 + 0.2 * vp + random.normal(0, 0.1, count + 1)])
    return stack(*[(random.uniform(0.1, 4), 1.5, 0, 1.03)] * (seed % 3 == 0), *rows)


def scan(layers, wave, period, speeds):
    """The lower ends of the intervals of the ascending `speeds`, in m/s, that hold a root."""
    signs = np.sign(_surface(layers.to_numpy() / 1e3, wave, 2 * np.pi / period, speeds / 1e3))
    return speeds[:-1][signs[1:] != signs[:-1]]


def confirms(layers, wave, period, roots, others=(), points=1500):
    """Whether `roots` are the slowest modes, in order, to 1e-7. A NaN says that there are no more.

    The scan is even, and also looks closely at these roots and at the `others` that were claimed.
    """
    found, top = roots[np.isfinite(roots)], layers["vs"].iloc[-1] * (1 - 1e-12)
    end = top if found.size < roots.size else min(top, found[-1] * (1 + 1e-7))
    close = [
        *np.outer(found, [1 - 5e-8, 1 + 5e-8]).flat,
        *np.outer(others, [0.99999, 1.00001]).flat,
    ]
    slowest = 0.5 * min(layers["vp"].min(), layers["vs"][layers["vs"] > 0].min())
    speeds = np.union1d(np.linspace(slowest, end, points), [c for c in close if c < end])
    seen = scan(layers, wave, period, speeds)
    return seen.size == found.size and np.allclose(seen, found, rtol=1e-7, atol=0)


def _surface(layers, wave, omega, c):
    k, solids = omega / c, layers[layers[:, 2] > 0]
    system, p, s = _equations(solids[-1], wave, omega, k)
    # A half-space holds the solutions that decay with depth.
    unit = np.eye(system.shape[1])
    motion = system - np.sqrt(s) * unit
    if wave == "rayleigh":
        motion = motion @ (system - np.sqrt(p) * unit)
    motion = motion[:, :, len(unit) // 2 :]
    for layer in solids[-2::-1]:
        system, p, s = _equations(layer, wave, omega, k)
        steps = 1 + int(np.sqrt(max(p.max(), s.max(), 0)) * layer[0] / 8)
        upward = _exponential(system, s, -layer[0] / steps)
        if wave == "rayleigh":
            # Sylvester's formula, for the two eigenvalues of the system's square.
            of_p = (system @ system - s * unit) / (p - s)
            upward += (_exponential(system, p, -layer[0] / steps) - upward) @ of_p
        for _ in range(steps):
            motion = _orthonormal(upward @ motion)
    if wave == "love":
        return motion[:, 1, 0]
    sink, stress = np.ones_like(k), np.zeros_like(k)
    for thickness, vp, _, density in layers[layers[:, 2] == 0]:
        square, inertia = k**2 - (omega / vp) ** 2, density * omega**2
        even, odd = _cosh_sinh(square, thickness)
        sink, stress = (
            even * sink - odd * square / inertia * stress,
            even * stress - odd * inertia * sink,
        )
    normal = sink[:, None] * motion[:, 3] - stress[:, None] * motion[:, 1]
    return motion[:, 2, 0] * normal[:, 1] - motion[:, 2, 1] * normal[:, 0]


def _equations(layer, wave, omega, k):
    _, vp, vs, density = layer
    mu, modulus, inertia = density * vs**2, density * vp**2, density * omega**2
    lame, one, zero = modulus - 2 * mu, np.ones_like(k), np.zeros_like(k)
    rows = [[zero, one / mu], [mu * k**2 - inertia, zero]]
    if wave == "rayleigh":
        rows = [
            [zero, k, one / mu, zero],
            [-k * lame / modulus, zero, zero, one / modulus],
            [4 * k**2 * mu * (lame + mu) / modulus - inertia, zero, zero, k * lame / modulus],
            [zero, -inertia * one, -k, zero],
        ]
    p, s = ((k**2 - (omega / speed) ** 2)[:, None, None] for speed in (vp, vs))
    return np.moveaxis(np.array(rows), -1, 0), p, s


def _cosh_sinh(square, length):
    root = np.sqrt(square + 1e-300j)
    return np.cosh(root * length).real, (np.sinh(root * length) / root).real


def _exponential(system, square, length):
    even, odd = _cosh_sinh(square, length)
    return even * np.eye(system.shape[1]) + odd * system


def _orthonormal(motion):
    """Gram and Schmidt's steps keep the sign of every minor."""
    first = motion[:, :, :1] / np.linalg.norm(motion[:, :, :1], axis=1, keepdims=True)
    rest = motion[:, :, 1:] - first * (first * motion[:, :, 1:]).sum(axis=1, keepdims=True)
    return np.concatenate([first, rest / np.linalg.norm(rest, axis=1, keepdims=True)], axis=2)
