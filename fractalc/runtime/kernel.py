"""The one place where numba is configured.

Kernels run without numba's reference counting, so they cannot allocate: callers pass every buffer in.
"""

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import compiler, event, types

from fractalc.errors import FractalcError
from fractalc.runtime.kernel_cache import KernelCache, cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}

if numba.config.DISABLE_JIT:  # kernels use vector instructions and wrapping integers, which plain Python lacks
    raise FractalcError("fractalc's kernels run only when compiled; unset NUMBA_DISABLE_JIT")


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and cache it on disk where that is possible."""
    dispatcher = numba.njit(**_OPTIONS)(function)
    if folder := cache_folder():
        dispatcher._cache = KernelCache(function, folder)
    return cast(Function, dispatcher)


class _InlineCompiler(compiler.Compiler):  # type: ignore[misc]
    """Leaves optimisation to the kernel that a function ends up in, rather than repeating it at each level."""

    def define_pipelines(self) -> Any:
        self.state.library = self.state.targetctx.codegen().create_library(self.state.func_id.func_qualname)
        self.state.library._optimize_final_module = lambda: None
        return super().define_pipelines()


def inline(function: Function) -> Function:
    """Compile a function that only kernels call."""
    dispatcher = numba.njit(no_cpython_wrapper=True, forceinline=True, pipeline_class=_InlineCompiler, **_OPTIONS)(
        function
    )
    resolve = dispatcher.get_call_template
    # Left alone, numba compiles a copy for each constant argument and each width of number.
    dispatcher.get_call_template = lambda args, keywords: resolve(tuple(map(_widened, args)), keywords)
    return cast(Function, dispatcher)


def _widened(argument: Any) -> Any:
    argument = argument.literal_type if isinstance(argument, types.Literal) else argument
    if isinstance(argument, types.Float):
        return types.float64
    return types.int64 if isinstance(argument, types.Integer | types.Boolean) else argument


class _CompileNotice(event.Listener):  # type: ignore[misc]
    """Logs, once, why the first run is slow."""

    given = False

    def on_start(self, started: Any) -> None:
        if not self.given and started.data["dispatcher"].py_func.__module__.startswith("fractalc."):
            self.given = True
            logging.getLogger("fractalc").info(
                "compiling for this machine; later runs start at once"
                if cache_folder()
                else "compiling for this machine; set NUMBA_CACHE_DIR to a writable folder to do this only once"
            )

    def on_end(self, ended: Any) -> None:
        """Required by numba; the end needs no notice."""


event.register("numba:compile", _CompileNotice())
