"""Functions that run as machine code. numba is imported only if one of them has to be compiled.

A call describes its `arguments`, finds machine code for their types in the `kernel_cache` or else by `compiling`, and
runs it through `machine_code`. Where any of that fails, numba compiles and calls the kernel in its own, slower way.
Kernels cannot allocate: callers pass every buffer in.
"""

import functools
import logging
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

from fractalc.basics.forks import no_fork
from fractalc.runtime import kernel_cache, machine_code
from fractalc.runtime.arguments import Signature, flattened
from fractalc.runtime.declarations import KernelSource

Function = TypeVar("Function", bound=Callable[..., Any])


class Kernel(KernelSource):
    def __init__(self, function: Callable[..., Any], is_inline: bool) -> None:
        super().__init__(function, is_inline)
        self.loaded: dict[Signature, machine_code.Loaded] = {}
        self.plain: dict[Signature, Callable[..., Any]] = {}

    def __call__(self, *arguments: Any) -> Any:
        signature, words = flattened(arguments)
        if loaded := self.loaded.get(signature):
            return loaded(words)
        if plain := self.plain.get(signature):
            return plain(*arguments)
        _preparer.prepare(self, signature, arguments)
        return self(*arguments)


def kernel(function: Function) -> Function:
    """A function that Python calls, or one that is too large to repeat in each kernel that calls it."""
    return cast(Function, Kernel(function, False))


def inline(function: Function) -> Function:
    """A function that only kernels call."""
    return cast(Function, Kernel(function, True))


def with_leading(function: Callable[..., Any], *leading: Any) -> Callable[..., Any]:
    """A kernel whose first arguments are described once, since that can take longer than a short call."""
    kernel, (kinds, words) = cast(Kernel, function), flattened(leading)
    by_trailing: dict[Signature, machine_code.Loaded | None] = {}

    def call(*trailing: Any) -> Any:
        signature, more = flattened(trailing)
        if loaded := by_trailing.get(signature):
            return loaded(words + more)
        result = kernel(*leading, *trailing)
        by_trailing[signature] = kernel.loaded.get(kinds + signature)
        return result

    return call


class _Preparer:
    """Makes one kernel ready at a time."""

    def __init__(self) -> None:
        self.seconds, self.before_compiling = 0.0, list[Callable[[], None]]()
        self.is_plain = bool(os.environ.get("FRACTALC_PLAIN_NUMBA"))

    def prepare(self, kernel: Kernel, signature: Signature, arguments: tuple[Any, ...]) -> None:
        with no_fork:
            start = time.perf_counter()
            if signature in kernel.loaded or signature in kernel.plain:  # another thread was first
                return
            if self.is_plain:
                kernel.plain[signature] = _by_plain_numba(kernel, arguments)
            else:
                self._load(kernel, signature, arguments)
            self.seconds += time.perf_counter() - start

    def _load(self, kernel: Kernel, signature: Signature, arguments: tuple[Any, ...]) -> None:
        try:
            linker = machine_code.linker()
            kernel.loaded[signature] = machine_code.load(linker, kernel.name, _compiled(kernel, signature))
        except Exception as error:  # this leans on numba's and LLVM's internals, which may change in any way
            try:
                kernel.plain[signature] = _by_plain_numba(kernel, arguments)
            except Exception as second_error:  # so the fault is the call's
                raise error from second_error
            self.is_plain = True
            cause = " ".join(str(error).split())[:200] or type(error).__name__
            logging.getLogger("fractalc").info(f"machine code does not load here ({cause}); using plain numba")


_preparer = _Preparer()


def seconds_preparing() -> float:
    """How long this process has spent on compiling and loading kernels."""
    return _preparer.seconds


@contextmanager
def on_first_compile(call: Callable[[], None]) -> Iterator[None]:
    """Make this call once, if a kernel turns out not to be in the cache."""
    _preparer.before_compiling.append(call)
    try:
        yield
    finally:
        _preparer.before_compiling.clear()


def _compiled(kernel: Kernel, signature: Signature) -> machine_code.Compiled:
    entry = kernel_cache.Entry(kernel.function, signature)
    if found := entry.read():
        return found
    _say_why_it_is_slow()
    while _preparer.before_compiling:
        _preparer.before_compiling.pop()()

    from fractalc.runtime.compiling.objects import compiled_object

    entry.write(found := compiled_object(kernel, signature))
    return found


def _by_plain_numba(kernel: Kernel, arguments: tuple[Any, ...]) -> Callable[..., Any]:
    from fractalc.runtime.compiling.plain import compiled_by_numba

    return compiled_by_numba(kernel, arguments)


@functools.cache
def _say_why_it_is_slow() -> None:
    logging.getLogger("fractalc").info(
        "compiling for this machine; later runs start at once"
        if kernel_cache.writable_folder()
        else "compiling for this machine; set NUMBA_CACHE_DIR to a writable folder to do this only once"
    )
