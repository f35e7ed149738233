"""Reading files, and writing them whole or not at all."""

import contextlib
import os
import shutil
from pathlib import Path

from fractalc.errors import FractalcError, from_system


def read_file(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise from_system("read it", error) from error


def already_there(path: Path) -> FractalcError:
    return FractalcError(f"{path} exists; use --force to replace it, or -o to name another")


def write_file(path: Path, data: bytes, replace: bool = True) -> None:
    try:
        if path.exists() and not path.is_file():  # a pipe or a device, such as /dev/null
            path.write_bytes(data)
        else:
            _write_beside_and_move(Path(os.path.realpath(path)), data, replace)
    except FileExistsError:
        raise already_there(path) from None
    except OSError as error:
        raise from_system(f"write {path}", error) from error


def _write_beside_and_move(path: Path, data: bytes, replace: bool) -> None:
    draft = path.with_name(f".fractalc-{os.urandom(8).hex()}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if not replace:
            with contextlib.suppress(OSError):  # some file systems have no links
                os.link(draft, path)  # unlike a move, this cannot replace a file that appeared meanwhile
                return
            if path.exists():
                raise FileExistsError
        with contextlib.suppress(OSError):
            shutil.copymode(path, draft)
        draft.replace(path)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
