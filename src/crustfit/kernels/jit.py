"""The one compilation policy.

Kernels release the GIL and are cached. Division does not check for zero, so that loops vectorise,
and of the fast-math liberties only fused multiply-add is taken, so that NaN keeps its meaning.
"""

from collections.abc import Callable
from typing import TypeVar

from numba import njit

F = TypeVar("F", bound=Callable)

_POLICY = {"cache": True, "nogil": True, "error_model": "numpy", "fastmath": {"contract"}}


def kernel(function: F) -> F:
    return njit(**_POLICY)(function)


def inlined(function: F) -> F:
    """A kernel that must dissolve into its caller's loop. It cannot make arrays.

    That spares it numba's reference counting, which would cost more than its arithmetic.
    """
    return njit(**_POLICY, forceinline=True, _nrt=False)(function)


def bare(function: F) -> F:
    """As `inlined`, for a kernel too large to be copied into each of its callers."""
    return njit(**_POLICY, _nrt=False)(function)
