"""The one place where numba is configured, and where it learns what `Kernel` and `Intrinsic` stand for."""

import contextlib
import functools
import types as python_types
from typing import Any

import numba
from numba.core import types
from numba.core.registry import cpu_target
from numba.extending import models, register_model, typeof_impl

from fractalc.runtime.compiling import integer_lanes, integers, lanes, wide_lanes
from fractalc.runtime.compiling.library import CollectingCompiler
from fractalc.runtime.kernel import Intrinsic, Kernel
from fractalc.runtime.kernel_cache import checks_bounds, sources_digest

# Without numba's runtime, code counts no references and needs nothing from outside itself.
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
_INTRINSICS = vars(integers) | vars(lanes) | vars(integer_lanes) | vars(wide_lanes)


class _InlineType(types.Dispatcher):
    """Left alone, numba compiles a copy for each constant argument and each width of number."""

    def get_call_type(self, context: Any, args: Any, keywords: Any) -> Any:
        return super().get_call_type(context, tuple(map(_widened, args)), keywords)


register_model(_InlineType)(models.OpaqueModel)


def _widened(argument: Any) -> Any:
    argument = argument.literal_type if isinstance(argument, types.Literal) else argument
    if isinstance(argument, types.Float):
        return types.float64
    return types.int64 if isinstance(argument, types.Integer | types.Boolean) else argument


@functools.cache
def collecting_dispatcher(kernel: Kernel) -> Any:
    """It makes LLVM's code and stops there."""
    options = {"no_cpython_wrapper": True, "forceinline": kernel.is_inline, "pipeline_class": CollectingCompiler}
    return numba.njit(**_OPTIONS, **options)(kernel.function)


@functools.cache
def _plain_callee(kernel: Kernel) -> Any:
    return numba.njit(**_OPTIONS, no_cpython_wrapper=True, forceinline=kernel.is_inline)(kernel.function)


_callee_of = collecting_dispatcher


@functools.cache
def plain_dispatcher(kernel: Kernel) -> Any:
    """One that Python calls as numba means it to. From here on, every callee is compiled that way too.

    numba's cache misses a change in a callee that lives in another file, so the name says which sources it is for.
    """
    global _callee_of
    _callee_of, function = _plain_callee, kernel.function
    named = python_types.FunctionType(function.__code__, function.__globals__, closure=function.__closure__)
    named.__qualname__ = f"{function.__qualname__}_{sources_digest(function.__module__)}_{checks_bounds():d}"
    dispatcher = numba.njit(**_OPTIONS)(named)
    with contextlib.suppress(RuntimeError):  # there is nowhere to write
        dispatcher.enable_caching()
    return dispatcher


def _type_of_kernel(kernel: Kernel, context: Any) -> Any:
    return (_InlineType if kernel.is_inline else types.Dispatcher)(_callee_of(kernel))


def _type_of_intrinsic(placeholder: Intrinsic, context: Any) -> Any:
    return cpu_target.typing_context.resolve_value_type(_INTRINSICS[placeholder.name])


typeof_impl.register(Kernel, _type_of_kernel)
typeof_impl.register(Intrinsic, _type_of_intrinsic)
