"""The one place where numba is configured.

Kernels run without numba's reference counting, so they cannot allocate: callers pass every buffer in.
"""

import contextlib
import functools
import hashlib
import logging
import shutil
import sys
import tempfile
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import compiler, event, types

from fractalc.files import user_cache

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parent.parent
_settings = threading.Lock()
_CACHE_PREFIX = "kernels-"
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and cache it on disk where that is possible."""
    folder = _cache_folder()
    if folder is None:
        return cast(Function, numba.njit(**_OPTIONS)(function))
    with _settings:
        users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            dispatcher = numba.njit(cache=True, **_OPTIONS)(function)
        finally:
            numba.config.CACHE_DIR = users_folder
    dispatcher._cache.save_overload = functools.partial(_save_alone, dispatcher._cache.save_overload, folder)
    return cast(Function, dispatcher)


def _save_alone(save: Callable[..., None], folder: Path, *arguments: Any) -> None:
    """Processes that save at once can give two kernels one file name. And a full disk is no reason to fail."""
    with contextlib.suppress(OSError), (folder / "lock").open("w") as lock:
        if sys.platform != "win32":
            import fcntl

            fcntl.flock(lock, fcntl.LOCK_EX)
        save(*arguments)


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


@functools.cache
def _cache_folder() -> Path | None:
    """The first writable place, named after all sources because numba watches only a kernel's own file."""
    digest = hashlib.sha256()
    for source in sorted(_PACKAGE.glob("*/**/*.py")):
        digest.update(source.read_bytes())
    name = _CACHE_PREFIX + digest.hexdigest()[:16]
    beside_package = _PACKAGE / "__pycache__"
    chosen = [Path(numba.config.CACHE_DIR, "fractalc").absolute()] if numba.config.CACHE_DIR else []
    for place in [*chosen, beside_package, user_cache()]:
        if place.is_absolute() and _is_writable(place / name):
            if place == beside_package:  # the other places may serve other installed versions
                for stale in set(place.glob(f"{_CACHE_PREFIX}*")) - {place / name}:
                    shutil.rmtree(stale, ignore_errors=True)
            return place / name / ("checked" if numba.config.BOUNDSCHECK else "plain")
    return None


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


class _CompileNotice(event.Listener):  # type: ignore[misc]
    """Logs, once, why the first run is slow."""

    given = False

    def on_start(self, started: Any) -> None:
        if not self.given and started.data["dispatcher"].py_func.__module__.startswith("fractalc."):
            self.given = True
            logging.getLogger("fractalc").info(
                "compiling for this machine; later runs start at once"
                if _cache_folder()
                else "compiling for this machine; set NUMBA_CACHE_DIR to a writable folder to do this only once"
            )

    def on_end(self, ended: Any) -> None:
        """Required by numba; the end needs no notice."""


event.register("numba:compile", _CompileNotice())
