"""The inverse of I + G'G, from products with G alone.

Block Lanczos finds the directions that the data settle best, and gives M, a low-rank stand-in for
I + G'G whose inverse is known. M then preconditions the solutions that true samples need.
"""

from collections.abc import Iterator

import numpy as np

from crustfit.arrays import Floats
from crustfit.inversion.curvature import Curvature, each

_BLOCK = 16
_MOST_DIRECTIONS, _BASIS_BYTES = 1200, 2**31
_NEGLIGIBLE = 0.005  # the data's curvature, where the prior's is 1
_TOLERANCE = 1e-4  # of a sample's squared length, in posterior standard deviations
_MOST_ITERATIONS = 300


class Covariance:
    """`strengths` are the eigenvalues of M - I. `converged` is false once a solution has failed."""

    def __init__(self, curvature: Curvature, random: np.random.Generator) -> None:
        self._curvature, self.converged = curvature, True
        self._basis, products = _lanczos(curvature, random)
        count = products.shape[1]
        values, vectors = np.linalg.eigh((products[:count] + products[:count].T) / 2)
        kept = values > 1e-14 * values.max(initial=0)
        # Nystrom's approximation: G'G ~ (G'G V) (V' G'G V)^-1 (G'G V)'.
        self._whiten = vectors[:, kept] / np.sqrt(values[kept])
        self._factor = products @ self._whiten
        self._turn, roots, _ = np.linalg.svd(self._factor, full_matrices=False)
        self.strengths = roots**2

    def directions(self) -> Iterator[tuple[Floats, Floats]]:
        """The strengths and their eigenvectors, a block at a time."""
        for start in range(0, self.strengths.size, 4 * _BLOCK):
            some = slice(start, start + 4 * _BLOCK)
            yield self.strengths[some], self._turn[:, some].T @ self._basis

    def samples(self, count: int, random: np.random.Generator) -> tuple[Floats, Floats]:
        """Draws with this covariance, and with that of M from the same random numbers."""
        prior = random.normal(size=(count, self._curvature.size))
        data = self._curvature.noise(count, random)
        seen = data @ self._basis[: len(self._whiten)].T @ self._whiten @ self._factor.T
        return self.solve(prior + data), self._approximate(prior + seen @ self._basis)

    def solve(self, block: Floats) -> Floats:
        """Preconditioned conjugate gradients for each row."""
        solution, remainder = np.zeros_like(block), block.copy()
        direction = self._approximate(remainder)
        squared = np.sum(remainder * direction, axis=1)
        # Every row of a sample's right side is of order one in the posterior's own measure.
        enough = _TOLERANCE * np.minimum(squared, self._curvature.size)
        for _ in range(_MOST_ITERATIONS):
            if not (live := squared > enough).any():
                return solution
            heading = direction[live]
            curved = heading + each(self._curvature.normal, heading)
            length = (squared[live] / np.sum(heading * curved, axis=1))[:, None]
            solution[live] += length * heading
            remainder[live] -= length * curved
            eased = self._approximate(remainder[live])
            following = np.sum(remainder[live] * eased, axis=1)
            direction[live] = eased + (following / squared[live])[:, None] * heading
            squared[live] = following
        self.converged = False
        return solution

    def _approximate(self, block: Floats) -> Floats:
        inside = block @ self._basis.T @ self._turn * (self.strengths / (1 + self.strengths))
        return block - inside @ self._turn.T @ self._basis


def _lanczos(curvature: Curvature, random: np.random.Generator) -> tuple[Floats, Floats]:
    """Orthonormal rows V, and G'G times all but their last block, as columns in that basis."""
    size = curvature.size
    most = max(min(_MOST_DIRECTIONS, _BASIS_BYTES // (8 * size), size), 1)
    basis = np.empty((min(most + 2 * _BLOCK, size), size))
    products = np.zeros((len(basis), len(basis)))
    done = filled = 0

    def extend(block: Floats) -> None:
        nonlocal filled
        scale = np.linalg.norm(block, axis=1).max(initial=0)
        for least in (1e-11 * scale, 0.5):
            block = block - block @ basis[:filled].T @ basis[:filled]
            vectors, lengths, _ = np.linalg.svd(block.T, full_matrices=False)
            block = vectors.T[lengths > least][: len(basis) - filled]
        basis[filled : filled + len(block)] = block
        filled += len(block)

    while done < most:
        # Fresh directions find what the recurrence cannot reach, such as many equal eigenvalues.
        if filled - done < _BLOCK:
            extend(curvature.noise(_BLOCK - (filled - done), random))
        if filled == done:
            break
        block = slice(done, filled)
        curved = each(curvature.normal, basis[block])
        extend(curved)
        products[:filled, block], done = basis[:filled] @ curved.T, block.stop
        if np.diag(products[block, block]).max() < _NEGLIGIBLE:
            break
    return basis[:filled], products[:filled, :done]
