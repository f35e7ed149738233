"""Kernels that numba compiles, caches and calls in its own way, for where our object files cannot be made or loaded."""

import contextlib
import functools
from collections.abc import Callable
from types import FunctionType
from typing import Any

import numba
from numba.core.compiler import Compiler

from fractalc.runtime.compiling.dispatchers import OPTIONS, compiling_with
from fractalc.runtime.declarations import KernelSource
from fractalc.runtime.kernel_cache import checks_bounds, sources_digest


def compiled_by_numba(kernel: KernelSource, arguments: tuple[Any, ...]) -> Callable[..., Any]:
    """For arguments of these types."""
    with compiling_with(Compiler):
        compiled: Callable[..., Any] = _caching_dispatcher(kernel).compile(tuple(map(numba.typeof, arguments)))
    return compiled


@functools.cache
def _caching_dispatcher(kernel: KernelSource) -> Any:
    """numba's cache misses a change in a callee that lives in another file, so the name says which sources it has."""
    function = kernel.function
    named = FunctionType(function.__code__, function.__globals__, closure=function.__closure__)
    named.__qualname__ = f"{function.__qualname__}_{sources_digest(function.__module__)}_{checks_bounds():d}"
    dispatcher = numba.njit(**OPTIONS)(named)
    with contextlib.suppress(RuntimeError):  # there is nowhere to write
        dispatcher.enable_caching()
    return dispatcher
