"""What a residual costs. Each loss gives the cost, and the weight that a square would need."""

from collections.abc import Callable

import numpy as np

from crustfit.arrays import Floats
from crustfit.errors import InputError, suggest

Loss = Callable[[Floats], tuple[Floats, Floats]]

_HUBER = 1.345  # in sigma; keeps 95 % of the efficiency of least squares on Gaussian errors


def squared(residual: Floats) -> tuple[Floats, Floats]:
    return residual**2, np.ones_like(residual)


def huber(residual: Floats) -> tuple[Floats, Floats]:
    size = np.abs(residual)
    inner = np.minimum(size, _HUBER)
    return inner * (2 * size - inner), _HUBER / np.maximum(size, _HUBER)


LOSSES: dict[str, Loss] = {"squared": squared, "huber": huber}


def find_loss(name: str) -> Loss:
    if name not in LOSSES:
        raise InputError(f"There is no loss '{name}'. {suggest(name, LOSSES)}")
    return LOSSES[name]
