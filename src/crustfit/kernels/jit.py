"""The one compilation policy.

Kernels release the GIL and are cached. Division does not check for zero, so that loops vectorise.
No fast-math liberty is taken: NaN keeps its meaning, and a kernel gives the same bits whether it
was just compiled or read from the cache. Where a fused multiply-add matters, `fma` asks for it.
"""

from collections.abc import Callable
from typing import Any, TypeVar

from llvmlite import ir
from numba import njit, types
from numba.extending import intrinsic

F = TypeVar("F", bound=Callable)

_POLICY = {"cache": True, "nogil": True, "error_model": "numpy"}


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
