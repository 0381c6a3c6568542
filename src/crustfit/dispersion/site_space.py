"""A site's layers and its curves as functions of a bounded vector.

Each unknown is the change in one property of one layer, as a share of the most that is allowed.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from crustfit.arrays import Floats
from crustfit.errors import InputError, suggest
from crustfit.inversion.losses import Loss
from crustfit.inversion.trials import Landscape
from crustfit.processing.layer_table import check_scale, layer_array
from crustfit.processing.modes import linearised, phase_velocities, velocities
from crustfit.table_checks import origin

FREE = ("thickness", "vs", "vp_vs")
# A solid's bulk modulus is zero at 1.155.
_LEAST_RATIO = 1.2


class SiteSpace:
    """`rows` has one observed `velocity` each, with its `sigma`, `wave`, `mode` and `kind`."""

    def __init__(
        self, rows: pd.DataFrame, layers: pd.DataFrame, free: Mapping[str, ArrayLike]
    ) -> None:
        self.start, self.spherical = layer_array(layers), bool(layers.attrs.get("spherical"))
        self.observed, self.sigma = rows["velocity"].to_numpy(), rows["sigma"].to_numpy()
        check_scale(self.start, rows["period"].to_numpy(), origin(layers))
        shares = _shares(free, self.start)
        self._layer, self._kind = np.nonzero(shares)
        self._share = shares[self._layer, self._kind]
        # The power of each free property's factor in thickness, vp, vs and density.
        ratio = [0, 1, 0, 0] if "vs" in free else [0, 0, -1, 0]
        powers = np.array([[1, 0, 0, 0], [0, 1, 1, 0], ratio])
        self._powers = np.zeros((self._share.size, *self.start.shape))
        self._powers[np.arange(self._share.size), self._layer] = powers[self._kind]
        self._group, self._waves = (rows["kind"] == "group").to_numpy().astype(int), []
        for wave in rows["wave"].unique():
            index = np.flatnonzero(rows["wave"] == wave)
            labels = rows[["mode", "period"]].to_numpy(float)[index]
            roots, root = np.unique(labels, axis=0, return_inverse=True)
            asked = roots[:, 1].copy(), roots[:, 0].astype(np.int64), wave
            self._waves.append((index, root.ravel(), asked))

    def landscape(self, damping: float, smoothing: float, loss: Loss) -> Landscape:
        count = self._share.size
        low, ratio = -np.ones(count), self._kind == FREE.index("vp_vs")
        _, vp, vs, _ = self.start[self._layer[ratio]].T
        low[ratio] = ((_LEAST_RATIO * vs / vp - 1) / self._share[ratio]).clip(-1, 0)
        neighbours = (self._kind == self._kind[:, None]) & (self._layer == self._layer[:, None] + 1)
        upper, lower = np.nonzero(neighbours & (self._kind != FREE.index("thickness")))
        unit = np.eye(count)
        penalty = np.vstack([damping**0.5 * unit, smoothing**0.5 * (unit[lower] - unit[upper])])
        bounds = low, np.ones(count)
        return Landscape(np.zeros(count), *bounds, self._residuals, self._jacobian, penalty, loss)

    def stack(self, changes: Floats) -> Floats:
        """``[layer, (thickness, vp, vs, density)]``."""
        return self.start * np.exp(np.log1p(self._share * changes) @ self._powers.swapaxes(0, 1))

    def relative_slopes(self, changes: Floats) -> Floats:
        """The derivatives of the logarithm of `stack`: ``[unknown, layer, property]``."""
        return self._powers * (self._share / (1 + self._share * changes))[:, None, None]

    def predict(self, changes: Floats) -> Floats:
        stack, values = self.stack(changes), np.empty(self.observed.size)
        for index, root, asked in self._waves:
            if self._group[index].any():
                found = velocities(stack, *asked, spherical=self.spherical)
                values[index] = found[self._group[index], root]
            else:
                values[index] = phase_velocities(stack, *asked, spherical=self.spherical)[root]
        return values

    def _residuals(self, changes: Floats) -> Floats:
        return (self.observed - self.predict(changes)) / self.sigma

    def _jacobian(self, changes: Floats) -> Floats:
        stack, slopes = self.stack(changes), np.empty((self.observed.size, *self.start.shape))
        for index, root, asked in self._waves:
            by_layer = linearised(stack, *asked, spherical=self.spherical)[1]
            slopes[index] = by_layer[self._group[index], root]
        by_change = np.tensordot(slopes * stack, self.relative_slopes(changes), ([1, 2], [1, 2]))
        return -by_change / self.sigma[:, None]


def _shares(free: Mapping[str, ArrayLike], stack: Floats) -> Floats:
    """``[layer, FREE]``: how far each may change. Water and absent layers are fixed."""
    if not isinstance(free, Mapping):
        raise InputError('free gives each property the fraction it may change by: {"vs": 0.2}.')
    shares = np.zeros((len(stack), len(FREE)))
    for name, given in free.items():
        if name not in FREE:
            raise InputError(f"'{name}' cannot be free at a site. {suggest(name, FREE)}")
        try:
            shares[:, FREE.index(name)] = given
        except (TypeError, ValueError):
            raise InputError(
                f"free {name} needs one number, or one for each of the {len(stack)} layers."
            ) from None
        if not ((shares >= 0) & (shares < 1)).all():
            raise InputError(f"free {name} is a fraction below 1. Write 0.15 for ± 15 %.")
    shares[stack[:, 2] == 0] = 0
    shares[:-1][stack[:-1, 0] == 0] = 0
    shares[-1, FREE.index("thickness")] = 0
    if not shares.any():
        raise InputError("Nothing is free. Give a solid layer's vs or vp_vs a fraction above 0.")
    return shares
