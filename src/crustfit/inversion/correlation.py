"""Square roots of a prior's covariance, between nodes on [level, northing, easting]."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import fft, special

from crustfit.arrays import Floats
from crustfit.inversion.prior import Prior
from crustfit.model.field import Axes

# The Matern correlation of smoothness 1, x K1(x), falls to 1/e at this x.
_E_FOLDING = 1.6577
# The total variation restrains a sharp field, so its Gaussian part is this much wider.
_SHARP_ROOM = 2.0


@dataclass(frozen=True, eq=False)
class Root:
    """White numbers times `gain` are the amplitudes of cosines along the map's axes.

    `along` stands for the cosines on a profile with uneven nodes. The maps are then scaled node by
    node, and mixed between levels.
    """

    gain: Floats
    scale: Floats
    by_level: np.ndarray
    along: np.ndarray | None = None

    def apply(self, white: Floats) -> Floats:
        if self.along is None:
            maps = fft.idctn(self.gain * white, axes=(1, 2), norm="ortho")
        else:
            maps = white @ self.along.T
        return np.einsum("ab,bji->aji", self.by_level, self.scale * maps)

    def adjoint(self, gradient: Floats) -> Floats:
        maps = self.scale * np.einsum("ab,aji->bji", self.by_level, gradient)
        if self.along is None:
            return self.gain * fft.dctn(maps, axes=(1, 2), norm="ortho")
        return maps @ self.along

    @property
    def dual(self) -> "Root":
        """The transpose of the inverse."""
        along = None if self.along is None else np.linalg.inv(self.along).T
        return Root(1 / self.gain, 1 / self.scale, np.linalg.inv(self.by_level).T, along)

    def variance(self, shape: tuple[int, ...]) -> Floats:
        """That of each node."""
        if self.along is None:
            gain = np.broadcast_to(self.gain, shape)
            maps = _cosines(shape[1]) ** 2 @ gain**2 @ _cosines(shape[2]).T ** 2
        else:
            maps = np.broadcast_to(np.sum(self.along**2, axis=1), shape)
        return np.einsum("ab,bji->aji", self.by_level**2, self.scale**2 * maps)


def matern(distance: Floats) -> Floats:
    """The correlation at distances in units of the one where it falls to 1/e."""
    x = _E_FOLDING * distance + 1e-12
    return x * special.k1(x)


def correlated(prior: Prior, axes: Axes, thickness: float | None) -> Root:
    """A Matern field along the map. Without a `thickness` the levels are independent."""
    level, northing, easting = axes
    by_level = np.eye(level.size)
    if thickness is not None:
        apart = np.abs(level[:, None] - level) * thickness / (prior.vertical_length or thickness)
        by_level = np.linalg.cholesky(np.exp(-apart))
    if prior.nodes is not None:
        apart = np.abs(easting[:, None] - easting) / (prior.length or 1.0)
        along = np.linalg.cholesky(matern(apart) + 1e-9 * np.eye(easting.size))
        return Root(np.ones(1), np.array(prior.std), by_level, along)

    wavenumbers = []
    for nodes in (northing, easting):
        period = 2 * nodes.size * (nodes[1] - nodes[0] if nodes.size > 1 else 1.0)
        wavenumbers.append(2 * np.pi * np.arange(nodes.size) / period)
    # Without a spacing the "nodes" are a body's vertices, which are independent.
    length = (prior.length or 0.0) if prior.spacing else 0.0
    squared = (wavenumbers[0][:, None] ** 2 + wavenumbers[1] ** 2) * (length / _E_FOLDING) ** 2
    # Edges need the power at short wavelengths that a penalty on the slope alone leaves them.
    power = 0.5 if prior.sharp else 0.75 if northing.size == 1 else 1.0
    root = Root((1 + squared) ** -power, np.ones(1), np.eye(1))
    spread = prior.std * (_SHARP_ROOM if prior.sharp else 1.0)
    return replace(
        root, scale=spread / np.sqrt(root.variance((1, *squared.shape))), by_level=by_level
    )


def damped(prior: Prior, axes: Axes, *, smooth_levels: bool) -> Root:
    """Cosines are the eigenvectors of second differences whose ends are mirrored."""
    roughness = [(2 * np.sin(np.pi * np.arange(n.size) / (2 * n.size))) ** 4 for n in axes]
    total = smooth_levels * roughness[0][:, None, None] + roughness[1][:, None] + roughness[2]
    gain = ((prior.damping or 1.0) + (prior.smoothing or 0.0) * total) ** -0.5
    return Root(gain, np.array(prior.std), _cosines(axes[0].size))


def _cosines(size: int) -> Floats:
    return fft.idct(np.eye(size), axis=0, norm="ortho")
