"""Compiled kernels on disk. Each is one checksummed file, written whole, so processes can share them."""

import contextlib
import functools
import hashlib
import importlib.util
import os
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import llvmlite

from fractalc.basics.errors import FractalcError
from fractalc.basics.files import user_cache, write_file
from fractalc.runtime.arguments import Signature, described
from fractalc.runtime.machine_code import Compiled, processor

_PACKAGE = Path(__file__).parent.parent
_IMPORT = re.compile(rb"^from (fractalc[\w.]*) import (\([^)]*|.*)", re.MULTILINE)
_CHECKSUM_LENGTH = hashlib.sha256().digest_size


class Entry:
    def __init__(self, function: Callable[..., Any], signature: Signature) -> None:
        variant = _digest(described(signature).encode(), *(each.encode() for each in processor()), _settings())
        self._stem = f"{function.__module__}.{function.__qualname__}-{variant}"
        self._name = f"{self._stem}.{sources_digest(function.__module__)}"

    def read(self) -> Compiled | None:
        """From any of the folders, writable or not. A damaged entry counts as none."""
        for folder in _folders():
            with contextlib.suppress(OSError):
                entry = (folder / self._name).read_bytes()
                if self._checksum(body := entry[_CHECKSUM_LENGTH:]) == entry[:_CHECKSUM_LENGTH]:
                    results, _, object_file = body.partition(b"\n")
                    return Compiled(results.decode(), object_file)
        return None

    def write(self, compiled: Compiled) -> None:
        if not (folder := writable_folder()):
            return
        body = compiled.results.encode() + b"\n" + compiled.object_file
        with contextlib.suppress(FractalcError, OSError):  # a full disk is no reason to fail
            if folder.is_relative_to(_PACKAGE):  # the other places may serve other installed versions
                for stale in set(folder.glob(f"{self._stem}.*")) - {folder / self._name}:
                    stale.unlink(missing_ok=True)
            write_file(folder / self._name, self._checksum(body) + body)

    def _checksum(self, body: bytes) -> bytes:
        """It takes in the name, so that no entry can pass for another."""
        return hashlib.sha256(self._name.encode() + body).digest()


def checks_bounds() -> bool:
    return os.environ.get("NUMBA_BOUNDSCHECK", "0") not in ("0", "")


def _digest(*pieces: bytes) -> str:
    return hashlib.sha256(b"\0".join(pieces)).hexdigest()[:16]


@functools.cache
def _settings() -> bytes:
    """numba's version is read from its file, since importing it, or even its metadata, would take longer."""
    spec, version = importlib.util.find_spec("numba"), b""
    with contextlib.suppress(OSError):
        version = Path(spec.origin).with_name("_version.py").read_bytes() if spec and spec.origin else b""
    if not version:
        from importlib import metadata

        version = metadata.version("numba").encode()
    return version + f"{llvmlite.__version__} {checks_bounds()}".encode()


@functools.cache
def _source_of(module: str) -> tuple[bytes, list[str]]:
    """A digest of its text, and the names in this package that it imports."""
    path, source = getattr(sys.modules.get(module), "__file__", None), b""
    with contextlib.suppress(OSError):
        source = Path(path).read_bytes() if path else b""
    names = [
        name.decode()
        for origin, members in _IMPORT.findall(source)
        for name in (origin, *(origin + b"." + member for member in re.findall(rb"\w+", members)))
    ]
    return hashlib.sha256(source).digest(), [name for name in names if name in sys.modules]


@functools.cache
def _compiler_digest() -> bytes:
    return _digest(*(path.read_bytes() for path in sorted(Path(__file__).with_name("compiling").glob("*.py")))).encode()


@functools.cache
def sources_digest(module: str) -> str:
    """Of a module and all that it imports from this package, since a kernel takes in code and constants from those."""
    found, waiting = set[str](), [module]
    while waiting:
        if (name := waiting.pop()) not in found:
            found.add(name)
            waiting += _source_of(name)[1]
    return _digest(_compiler_digest(), *(_source_of(name)[0] for name in sorted(found)))


@functools.cache
def _folders() -> list[Path]:
    """With NUMBA_CACHE_DIR, the folder beside the package is left alone, so that the one named is complete."""
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    first = Path(chosen, "fractalc").absolute() if chosen else _PACKAGE / "__pycache__"
    return [place / "kernels" for place in (first, user_cache()) if place.is_absolute()]


@functools.cache
def writable_folder() -> Path | None:
    import tempfile

    for folder in _folders():
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None
