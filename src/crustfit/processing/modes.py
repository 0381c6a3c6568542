"""Surface-wave velocities of a stack of layers, on arrays that are known to be sound.

`layers` is ``[layer, (thickness, vp, vs, density)]``, as `layer_table.layer_array` gives it. Each
row of `periods` and `modes` asks for one root, in any order. Below its cut-off a mode is NaN.
"""

import numpy as np

from crustfit.arrays import Floats, Ints
from crustfit.kernels.modes import energy, roots

EARTH_RADIUS = 6_371_000.0
# Flattened density goes as radius to this power: exact for Love waves, and Biswas's (1972) fit for
# Rayleigh waves.
_DENSITY_POWER = {"love": 5.0, "rayleigh": 2.275}


def phase_velocities(
    layers: Floats, periods: Floats, modes: Ints, wave: str, *, spherical: bool = False
) -> Floats:
    return _phase(_felt(layers, wave, spherical), wave, periods, modes)


def velocities(
    layers: Floats, periods: Floats, modes: Ints, wave: str, *, spherical: bool = False
) -> Floats:
    """``[(phase, group), row]``."""
    return _both(_felt(layers, wave, spherical), wave, periods, modes)


def linearised(
    layers: Floats, periods: Floats, modes: Ints, wave: str, *, spherical: bool = False
) -> tuple[Floats, Floats]:
    """`velocities`, and their derivatives ``[(phase, group), row, *layers.shape]``, 0 for NaN."""
    felt = _felt(layers, wave, spherical)
    found = _both(felt, wave, periods, modes)
    slopes = np.zeros((*found.shape, *felt.shape))
    energy.derivatives(felt, wave == "love", periods, found[0], found[1], slopes)
    if unfelt := len(layers) - len(felt):
        slopes = np.concatenate([np.zeros((*found.shape, unfelt, 4)), slopes], axis=2)
    return found, _unflatten(slopes, layers, wave) if spherical else slopes


def _phase(layers: Floats, wave: str, periods: Floats, modes: Ints) -> Floats:
    phase = np.empty(len(periods))
    order = np.lexsort((periods, modes))
    roots.phase_velocities(layers, wave == "love", periods, modes, order, phase)
    return phase


def _both(layers: Floats, wave: str, periods: Floats, modes: Ints) -> Floats:
    found = np.array([_phase(layers, wave, periods, modes)] * 2)
    energy.group_velocities(layers, wave == "love", periods, found[0], found[1])
    return found


def _felt(layers: Floats, wave: str, spherical: bool) -> Floats:
    """The flat layers in which the wave travels. Love waves do not enter water."""
    if spherical:
        _, lower, gains = _flattening(layers, wave)
        layers = layers * gains
        layers[:, 0] = EARTH_RADIUS * np.log1p(layers[:, 0] / lower)
    if wave == "love" and layers[0, 2] == 0:
        layers = layers[layers[:, 2] > 0]
    return np.ascontiguousarray(layers, dtype=float)


def _flattening(layers: Floats, wave: str) -> tuple[Floats, Floats, Floats]:
    """The radii of each layer's faces, and the factors on its columns, taken at its middle."""
    thickness = np.append(layers[:-1, 0], 0.0)
    lower = EARTH_RADIUS - np.cumsum(thickness)
    gain = EARTH_RADIUS / (lower + thickness / 2)
    return lower + thickness, lower, gain[:, None] ** [0, 1, 1, -_DENSITY_POWER[wave]]


def _unflatten(slopes: Floats, layers: Floats, wave: str) -> Floats:
    upper, lower, gains = _flattening(layers, wave)
    slopes = slopes * gains
    by_middle = (slopes * layers) @ [0, 1, 1, -_DENSITY_POWER[wave]] / ((upper + lower) / 2)
    by_bottom = slopes[..., 0] * EARTH_RADIUS / lower + by_middle / 2
    by_top = -slopes[..., 0] * EARTH_RADIUS / upper + by_middle / 2
    # A thicker layer lowers its own bottom, and both faces of every layer below.
    slopes[..., 0] = np.cumsum((by_bottom + by_top)[..., ::-1], axis=-1)[..., ::-1] - by_top
    slopes[..., -1, 0] = 0
    return slopes
