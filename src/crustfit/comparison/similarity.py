"""How alike two arrays on the same cells are. NaN marks a cell without a value."""

import numpy as np
from scipy import ndimage

from crustfit.arrays import Floats

# A window whose variance is below this share of the whole map's holds only rounding.
_QUIET = 1e-10


def varies(values: Floats) -> bool:
    known = values[np.isfinite(values)]
    return known.size > 2 and bool(np.ptp(known) > 1e-9 * np.abs(known).max())


def fitted_line(a: Floats, b: Floats) -> dict[str, float]:
    """Pearson's coefficient, and the least-squares line b = intercept + slope a."""
    both = np.isfinite(a + b)
    a, b = a[both], b[both]
    if not (varies(a) and varies(b)):
        return dict.fromkeys(("correlation", "slope", "intercept"), np.nan)
    (aa, ab), (_, bb) = np.cov(a, b)
    slope = ab / aa
    return {
        "correlation": ab / np.sqrt(aa * bb),
        "slope": slope,
        "intercept": b.mean() - slope * a.mean(),
    }


def window_cells(window: float, *sizes: float) -> tuple[int, ...]:
    """The odd number of cells nearest to a width, along each axis."""
    return tuple(max(3, 2 * int(window / size / 2 + 1e-6) + 1) for size in sizes)


def windowed_correlation(a: Floats, b: Floats, cells: tuple[int, ...]) -> Floats:
    """Pearson's coefficient in a window around each cell, which the map's edges cut short."""
    both = np.isfinite(a + b)
    if not (varies(a[both]) and varies(b[both])):
        return np.full(a.shape, np.nan)
    a, b = (np.where(both, (v - v[both].mean()) / v[both].std(), 0.0) for v in (a, b))
    filled = _window_mean(both.astype(float), cells)
    usable = both & (filled >= 0.499 * _window_mean(np.ones(a.shape), cells))
    filled = np.where(usable, filled, np.nan)
    ma, mb, aa, bb, ab = (_window_mean(v, cells) / filled for v in (a, b, a * a, b * b, a * b))
    va, vb = (np.where(v > _QUIET, v, np.nan) for v in (aa - ma**2, bb - mb**2))
    return np.clip((ab - ma * mb) / np.sqrt(va * vb), -1, 1)


def cross_gradient(
    a: Floats, b: Floats, sizes: tuple[float, float, float], cells: tuple[int, ...]
) -> tuple[float, Floats]:
    """Σ|∇a × ∇b| / Σ|∇a||∇b| over two volumes, and over a window around each column.

    The gradients are horizontal, since layering makes all vertical ones alike. A profile has only
    its own plane.
    """
    axes = (1, 2) if a.shape[1] > 1 else (0, 2)
    (au, av), (bu, bv) = ([np.gradient(v, sizes[i], axis=i) for i in axes] for v in (a, b))
    cross = np.nansum(np.abs(au * bv - av * bu), axis=0)
    full = np.nansum(np.hypot(au, av) * np.hypot(bu, bv), axis=0)
    if not full.any():
        return np.nan, np.full(full.shape, np.nan)
    near = _window_mean(full, cells)
    near[(near < _QUIET * near.max()) | np.isnan(a + b).all(axis=0)] = np.nan
    return cross.sum() / full.sum(), np.clip(_window_mean(cross, cells) / near, 0, 1)


def _window_mean(values: Floats, cells: tuple[int, ...]) -> Floats:
    widest = [min(count, 2 * size + 1) for count, size in zip(cells, values.shape, strict=True)]
    return ndimage.uniform_filter(values, widest, mode="constant")
