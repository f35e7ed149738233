"""Reading files, and writing them whole or not at all."""

import contextlib
import os
import stat
from collections.abc import Iterable
from pathlib import Path
from typing import IO, BinaryIO, NamedTuple, Protocol, TypeAlias

from fractalc.basics.errors import FractalcError, from_system

Origin: TypeAlias = str | os.PathLike[str] | int  # a path, or an open file's descriptor
Data: TypeAlias = bytes | bytearray | memoryview | str | os.PathLike[str]  # a file's contents, or its path
_USUAL_MODE = 0o666


class FileBytes:
    """A file's contents, of which only the slices that are asked for are read."""

    def __init__(self, path: Path, length: int) -> None:
        self._path, self._length = path, length

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, span: slice) -> bytes:
        start, stop, _ = span.indices(self._length)
        try:
            with self._path.open("rb") as file:
                return bytes_between(file, start, stop)
        except OSError as error:
            raise from_system("read it", error) from error


class Sliceable(Protocol):
    """Bytes, in memory or not."""

    def __len__(self) -> int: ...

    def __getitem__(self, span: slice, /) -> bytes: ...


class Times(NamedTuple):
    """In nanoseconds."""

    accessed: int
    modified: int


def read_file(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise from_system("read it", error) from error


def bytes_between(file: IO[bytes], start: int, stop: int) -> bytes:
    file.seek(start)
    return file.read(max(stop - start, 0))


def open_bytes(path: Path) -> Sliceable:
    """A pipe cannot be read in pieces, so that is read at once."""
    statuses = _statuses([path])
    return FileBytes(path.absolute(), statuses[0].st_size) if statuses and statuses[0].st_size else read_file(path)


def bytes_of(data: Data) -> Sliceable:
    if isinstance(data, str | os.PathLike):
        return open_bytes(Path(data))
    if not isinstance(data, bytes | bytearray | memoryview):
        raise FractalcError(f"cannot read a {type(data).__name__}; pass the bytes of a .frc file, or its path")
    return bytes(data)


def is_folder(path: str | Path) -> bool:
    return os.path.isdir(path)  # noqa: PTH112 (Path.is_dir raises on some bad names)


def times_of(source: Origin) -> Times | None:
    """None unless it is a file."""
    return next((Times(status.st_atime_ns, status.st_mtime_ns) for status in _statuses([source])), None)


def user_cache() -> Path:
    """Not absolute if there is no home folder."""
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "fractalc")  # noqa: PTH111


def already_there(path: Path) -> FractalcError:
    return FractalcError(f"{path} exists; use --force to replace it, or -o to name another")


def write_file(
    path: Path,
    data: bytes,
    replace: bool = True,
    parents: bool = False,
    sources: Iterable[Origin] = (),
    times: Times | None = None,
) -> None:
    """Nobody can read the file who cannot read all of the `sources` that it was made from."""
    try:
        if parents:
            with contextlib.suppress(FileExistsError):  # a file is in the way, which the write reports better
                path.parent.mkdir(parents=True, exist_ok=True)
        if path.exists() and not path.is_file():  # a pipe or a device, such as /dev/null
            path.write_bytes(data)
        else:
            _write_beside_and_move(Path(os.path.realpath(path)), data, replace, _statuses(sources), times)
    except FileExistsError:
        raise already_there(path) from None
    except OSError as error:
        raise from_system(f"write {path}", error) from error


def _statuses(sources: Iterable[Origin]) -> list[os.stat_result]:
    """Of those that are files: the permissions of a pipe say nothing of what flows through it."""
    statuses = []
    for source in sources:
        with contextlib.suppress(OSError, ValueError):
            statuses.append(os.fstat(source) if isinstance(source, int) else Path(source).stat())
    return [status for status in statuses if stat.S_ISREG(status.st_mode)]


def _forbidden(sources: list[os.stat_result], group: int | None) -> int:
    """The permissions that a file in this group must lack."""
    forbidden = 0
    for source in sources:
        if not source.st_mode & stat.S_IROTH:
            forbidden |= stat.S_IRWXO
        if not source.st_mode & (stat.S_IRGRP if group in (None, source.st_gid) else stat.S_IROTH):
            forbidden |= stat.S_IRWXG
    return forbidden


def _write_draft(draft: Path, data: bytes, mode: int) -> None:
    """Where the system allows, the file has no name until it is whole, so that not even a kill leaves part of one."""
    with (
        contextlib.suppress(AttributeError, OSError),
        os.fdopen(os.open(draft.parent, os.O_TMPFILE | os.O_WRONLY, mode), "wb") as file,
    ):
        _write_through(file, data)
        os.link(
            f"/proc/self/fd/{file.fileno()}", draft, src_dir_fd=file.fileno()
        )  # any src_dir_fd makes it follow links
        return
    with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
        _write_through(file, data)


def _write_through(file: BinaryIO, data: bytes) -> None:
    file.write(data)
    file.flush()
    os.fsync(file.fileno())


def _write_beside_and_move(
    path: Path, data: bytes, replace: bool, sources: list[os.stat_result], times: Times | None
) -> None:
    draft = path.with_name(f".fractalc-{os.urandom(8).hex()}.tmp")
    try:
        _write_draft(draft, data, _USUAL_MODE & ~_forbidden(sources, None))
        with contextlib.suppress(OSError):  # some file systems have no permissions
            written = draft.stat()
            mode = (path.stat() if replace and path.exists() else written).st_mode
            draft.chmod(stat.S_IMODE(mode) & ~_forbidden(sources, written.st_gid))
        if times:
            os.utime(draft, ns=(times.accessed, times.modified))
        if not replace:
            with contextlib.suppress(OSError):  # some file systems have no links
                os.link(draft, path)  # unlike a move, this cannot replace a file that appeared meanwhile
                return
            if path.exists():
                raise FileExistsError
        draft.replace(path)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
