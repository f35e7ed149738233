"""Functions that run as machine code. numba is imported only if one of them has to be compiled.

A call describes its `arguments`, finds machine code for their types in the `kernel_cache` or else by `compiling`, and
runs it through `machine_code`. Kernels cannot allocate: callers pass every buffer in.
"""

import functools
import logging
import os
import threading
import time
from collections.abc import Callable
from typing import Any, TypeVar, cast

from fractalc.runtime import kernel_cache, machine_code
from fractalc.runtime.arguments import Signature, flattened
from fractalc.runtime.machine_code import Loaded, LoadingError

Function = TypeVar("Function", bound=Callable[..., Any])


class Kernel:
    def __init__(self, function: Callable[..., Any], is_inline: bool) -> None:
        self.function, self.is_inline = function, is_inline
        self.name = f"{function.__module__}.{function.__qualname__}"
        self.loaded: dict[Signature, Loaded] = {}

    def __call__(self, *arguments: Any) -> Any:
        signature, words = flattened(arguments)
        loaded = self.loaded.get(signature) or _preparer.prepared(self, signature)
        return loaded(words) if loaded else _preparer.called_by_numba(self, arguments)


class Intrinsic:
    """An operation that a module of `compiling` defines under this name. Only kernels can use it."""

    def __init__(self, name: str) -> None:
        self.name = name


def kernel(function: Function) -> Function:
    """A function that Python calls, or one that is too large to repeat in each kernel that calls it."""
    return cast(Function, Kernel(function, False))


def inline(function: Function) -> Function:
    """A function that only kernels call."""
    return cast(Function, Kernel(function, True))


def intrinsic(name: str) -> Any:
    return Intrinsic(name)


class _Preparer:
    """Makes one kernel ready at a time."""

    def __init__(self) -> None:
        self.lock, self.seconds = threading.RLock(), 0.0
        self.is_plain = bool(os.environ.get("FRACTALC_PLAIN_NUMBA"))

    def prepared(self, kernel: Kernel, signature: Signature) -> Loaded | None:
        """None where machine code cannot be loaded."""
        if self.is_plain:
            return None
        with self.lock:
            start = time.perf_counter()
            try:
                if signature not in kernel.loaded:
                    kernel.loaded[signature] = machine_code.load(kernel.name, compiled(kernel, signature))
            except LoadingError as error:
                logging.getLogger("fractalc").info(f"machine code does not load here ({error}); using plain numba")
                self.is_plain = True
            self.seconds += time.perf_counter() - start
        return kernel.loaded.get(signature)

    def called_by_numba(self, kernel: Kernel, arguments: tuple[Any, ...]) -> Any:
        from fractalc.runtime.compiling.dispatchers import plain_dispatcher

        with self.lock:
            dispatcher = plain_dispatcher(kernel)
        return dispatcher(*arguments)


_preparer = _Preparer()


def seconds_preparing() -> float:
    """How long this process has spent on compiling and loading kernels."""
    return _preparer.seconds


def compiled(kernel: Kernel, signature: Signature) -> machine_code.Compiled:
    entry = kernel_cache.Entry(kernel.function, signature)
    if found := entry.read():
        return found
    _say_why_it_is_slow()

    from fractalc.runtime.compiling.objects import compiled_object

    entry.write(found := compiled_object(kernel, signature))
    return found


@functools.cache
def _say_why_it_is_slow() -> None:
    logging.getLogger("fractalc").info(
        "compiling for this machine; later runs start at once"
        if kernel_cache.writable_folder()
        else "compiling for this machine; set NUMBA_CACHE_DIR to a writable folder to do this only once"
    )
