"""The one place where numba is configured, and where it learns what `KernelSource` and `Intrinsic` stand for."""

import functools
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numba
from numba.core import types
from numba.core.registry import cpu_target
from numba.extending import models, register_model, typeof_impl

from fractalc.runtime.compiling import dot_product_intrinsics, float_intrinsics, integer_intrinsics, scalar_intrinsics
from fractalc.runtime.declarations import Intrinsic, KernelSource

# Without numba's runtime, code counts no references and needs nothing from outside itself.
OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
_INTRINSICS = vars(scalar_intrinsics) | vars(float_intrinsics) | vars(integer_intrinsics) | vars(dot_product_intrinsics)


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
def _dispatcher(kernel: KernelSource, compiler: type) -> Any:
    options = {"no_cpython_wrapper": True, "forceinline": kernel.is_inline, "pipeline_class": compiler}
    return numba.njit(**OPTIONS, **options)(kernel.function)


_compilers: list[type] = []


@contextmanager
def compiling_with(compiler: type) -> Iterator[Callable[[KernelSource], Any]]:
    """Every kernel that numba meets inside goes through this compiler. Yields what gives a kernel's dispatcher."""
    _compilers.append(compiler)
    try:
        yield lambda kernel: _dispatcher(kernel, compiler)
    finally:
        _compilers.pop()


def _type_of_kernel(kernel: KernelSource, context: Any) -> Any:
    return (_InlineType if kernel.is_inline else types.Dispatcher)(_dispatcher(kernel, _compilers[-1]))


def _type_of_intrinsic(placeholder: Intrinsic, context: Any) -> Any:
    return cpu_target.typing_context.resolve_value_type(_INTRINSICS[placeholder.name])


typeof_impl.register(KernelSource, _type_of_kernel)
typeof_impl.register(Intrinsic, _type_of_intrinsic)
