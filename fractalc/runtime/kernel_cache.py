"""Compiled kernels on disk.

numba's own cache trusts whatever it reads, and its index can lose an entry when processes save at once. Here each
compiled kernel is one checksummed file, written whole. A damaged one is compiled and written again.
"""

import contextlib
import functools
import hashlib
import pickle
import shutil
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import llvmlite
import numba
from numba.core import caching, compiler, serialize

from fractalc.errors import FractalcError
from fractalc.files import user_cache, write_file

_PACKAGE = Path(__file__).parent.parent
_FOLDER_PREFIX = "kernels-"
_CHECKSUM_LENGTH = hashlib.sha256().digest_size


class KernelCache(caching.NullCache):  # type: ignore[misc]
    """What a numba dispatcher asks before it compiles, and tells afterwards."""

    def __init__(self, function: Callable[..., Any], folder: Path) -> None:
        self._name, self._folder = f"{function.__module__}.{function.__qualname__}", folder

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        try:
            entry = self._path(signature, context.codegen()).read_bytes()
        except OSError:
            return None
        checksum, pickled = entry[:_CHECKSUM_LENGTH], entry[_CHECKSUM_LENGTH:]
        if hashlib.sha256(pickled).digest() != checksum:
            return None
        return compiler.CompileResult._rebuild(context, *pickle.loads(pickled))

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:  # addresses that hold only in this process
            return
        pickled = serialize.dumps(compiled._reduce())
        with contextlib.suppress(FractalcError):  # a full disk is no reason to fail
            write_file(self._path(signature, compiled.codegen), hashlib.sha256(pickled).digest() + pickled)

    def _path(self, signature: Any, codegen: Any) -> Path:
        versions = sys.implementation.cache_tag, numba.__version__, llvmlite.__version__
        key = repr((str(signature), codegen.magic_tuple(), versions, bool(numba.config.BOUNDSCHECK)))
        return self._folder / f"{self._name}-{hashlib.sha256(key.encode()).hexdigest()[:16]}"


@functools.cache
def cache_folder() -> Path | None:
    """The first writable place, named after all sources because a kernel takes in code from other files."""
    digest = hashlib.sha256()
    for source in sorted(_PACKAGE.glob("*/**/*.py")):
        digest.update(source.read_bytes())
    name = _FOLDER_PREFIX + digest.hexdigest()[:16]
    beside_package = _PACKAGE / "__pycache__"
    chosen = [Path(numba.config.CACHE_DIR, "fractalc").absolute()] if numba.config.CACHE_DIR else []
    for place in [*chosen, beside_package, user_cache()]:
        if place.is_absolute() and _is_writable(place / name):
            if place == beside_package:  # the other places may serve other installed versions
                for stale in set(place.glob(f"{_FOLDER_PREFIX}*")) - {place / name}:
                    shutil.rmtree(stale, ignore_errors=True)
            return place / name
    return None


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True
