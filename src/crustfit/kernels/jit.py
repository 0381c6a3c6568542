"""The one compilation policy.

Kernels release the GIL and are cached. Division does not check for zero, so that loops vectorise.
No fast-math liberty is taken: NaN keeps its meaning, and a kernel gives the same bits whether it
was just compiled or read from the cache. Where a fused multiply-add matters, `fma` asks for it.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from llvmlite import ir
from numba import njit, types
from numba.extending import intrinsic

from crustfit.errors import warn
from crustfit.kernels.caches import drop_stale

F = TypeVar("F", bound=Callable)

_POLICY = {"nogil": True, "error_model": "numpy"}


def _compiled(function: F, **options: bool) -> F:
    drop_stale(Path(function.__code__.co_filename).parent)
    try:
        # Where the package cannot be written to, numba uses the user's own cache folder.
        return njit(**_POLICY, **options, cache=True)(function)
    except RuntimeError:
        warn("No folder can hold compiled kernels, so each run compiles them. Set NUMBA_CACHE_DIR.")
        return njit(**_POLICY, **options)(function)


def kernel(function: F) -> F:
    return _compiled(function)


def inlined(function: F) -> F:
    """A kernel that must dissolve into its caller's loop. It cannot make arrays.

    That spares it numba's reference counting, which would cost more than its arithmetic.
    """
    return _compiled(function, forceinline=True, _nrt=False)


def bare(function: F) -> F:
    """As `inlined`, for a kernel too large to be copied into each of its callers."""
    return _compiled(function, _nrt=False)


@intrinsic
def fma(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a * b + c for use in kernels, in one instruction where the processor has it."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        double = arguments[0].type
        shape = ir.FunctionType(double, [double] * 3)
        return builder.call(
            builder.module.declare_intrinsic("llvm.fmuladd", [double], shape), arguments
        )

    return types.float64(types.float64, types.float64, types.float64), generate
