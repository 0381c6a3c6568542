"""Products with a compressed-row matrix of single precision, summed in double."""

import numpy as np

from crustfit.arrays import Floats
from crustfit.kernels.jit import kernel


@kernel
def times_vector(values: np.ndarray, columns: np.ndarray, starts: np.ndarray, x: Floats) -> Floats:
    product = np.empty(starts.size - 1)
    for row in range(product.size):
        # Two sums, so that an addition need not wait for the one before.
        even = odd = 0.0
        first, last = np.uint64(starts[row]), np.uint64(starts[row + 1])
        one, two = np.uint64(1), np.uint64(2)
        while first + one < last:
            even += values[first] * x[columns[first]]
            odd += values[first + one] * x[columns[first + one]]
            first += two
        product[row] = even + odd + (values[first] * x[columns[first]] if first < last else 0.0)
    return product


@kernel
def vector_times(
    values: np.ndarray, columns: np.ndarray, starts: np.ndarray, y: Floats, size: int
) -> Floats:
    product = np.zeros(size)
    for row in range(y.size):
        for at in range(np.uint64(starts[row]), np.uint64(starts[row + 1])):
            product[columns[at]] += values[at] * y[row]
    return product
