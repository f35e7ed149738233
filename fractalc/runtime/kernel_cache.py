"""Compiled kernels on disk.

numba's own cache trusts whatever it reads, and its index can lose an entry when processes save at once. Here each
compiled kernel is one checksummed file, written whole. A damaged one is compiled and written again.
"""

import contextlib
import functools
import hashlib
import pickle
import re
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
_IMPORT = re.compile(r"^from (fractalc[\w.]*) import (\([^)]*|.*)", re.MULTILINE)
_CHECKSUM_LENGTH = hashlib.sha256().digest_size


class KernelCache(caching.NullCache):  # type: ignore[misc]
    """What a numba dispatcher asks before it compiles, and tells afterwards."""

    def __init__(self, function: Callable[..., Any], folder: Path) -> None:
        self._module, self._name = function.__module__, f"{function.__module__}.{function.__qualname__}"
        self._folder = folder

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
        path = self._path(signature, compiled.codegen)
        with contextlib.suppress(FractalcError, OSError):  # a full disk is no reason to fail
            if self._folder.is_relative_to(_PACKAGE):  # the other places may serve other installed versions
                for stale in self._folder.glob(f"{path.stem}.*"):
                    stale.unlink()
            write_file(path, hashlib.sha256(pickled).digest() + pickled)

    def _path(self, signature: Any, codegen: Any) -> Path:
        versions = sys.implementation.cache_tag, numba.__version__, llvmlite.__version__
        key = repr((str(signature), codegen.magic_tuple(), versions, bool(numba.config.BOUNDSCHECK)))
        return (
            self._folder
            / f"{self._name}-{hashlib.sha256(key.encode()).hexdigest()[:16]}.{_sources_digest(self._module)}"
        )


@functools.cache
def _source_of(module: str) -> bytes:
    """Empty for a name that is not a module's."""
    path = getattr(sys.modules.get(module), "__file__", None)
    with contextlib.suppress(OSError):
        return Path(path).read_bytes() if path else b""
    return b""


@functools.cache
def _sources_digest(module: str) -> str:
    """Of a module and all that it imports from this package, since a kernel takes in code and constants from those."""
    found, waiting = set[str](), [module]
    while waiting:
        if (name := waiting.pop()) not in found:
            found.add(name)
            for origin, names in _IMPORT.findall(_source_of(name).decode()):
                waiting += [origin, *(f"{origin}.{each}" for each in re.findall(r"\w+", names))]
    return hashlib.sha256(b"".join(map(_source_of, sorted(found)))).hexdigest()[:16]


@functools.cache
def cache_folder() -> Path | None:
    """The first writable place."""
    chosen = [Path(numba.config.CACHE_DIR, "fractalc").absolute()] if numba.config.CACHE_DIR else []
    places = (place / "kernels" for place in [*chosen, _PACKAGE / "__pycache__", user_cache()])
    return next((place for place in places if place.is_absolute() and _is_writable(place)), None)


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True
