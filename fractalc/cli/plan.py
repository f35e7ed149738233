"""Which file each input becomes, settled before any work starts."""

import os
import re
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from fractalc.basics.errors import FractalcError, OptionError, from_system
from fractalc.basics.files import Origin, Sliceable, is_folder, open_bytes, read_file
from fractalc.container import MAGIC
from fractalc.image.formats.signatures import IMAGE_EXTENSIONS, SIGNATURE_LENGTH, format_name

STREAM = "-"
FRAME_NUMBER = re.compile(r"%(0\d)?d")  # in the name of an output
_STANDARD_INPUT = 0


class Job(NamedTuple):
    source: str
    output: str
    named: bool  # the user chose the output's name


def label(source: str) -> str:
    return "standard input" if source == STREAM else source


def origin(source: str) -> Origin:
    return _STANDARD_INPUT if source == STREAM else source


def is_standard_output(name: str) -> bool:
    """By any of its names: -, /dev/stdout, or that of the file that it is redirected to."""
    if name == STREAM:
        return True
    try:
        named = Path(name).stat()
        return os.path.samestat(named, os.fstat(sys.stdout.fileno())) and identity(name) != identity(os.devnull)
    except (OSError, ValueError, AttributeError):
        return False


def read_source(source: str) -> bytes:
    if source != STREAM:
        return read_file(Path(source))
    if sys.stdin is None or sys.stdin.isatty():
        raise FractalcError("nothing is piped in; pipe a file in, or name one")
    return sys.stdin.buffer.read()


def open_source(source: str) -> Sliceable:
    return read_source(source) if source == STREAM else open_bytes(Path(source))


def _start_of(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(SIGNATURE_LENGTH)
    except OSError:
        return b""


def is_frc(path: Path) -> bool:
    return path.suffix.lower() == ".frc" or _start_of(path).startswith(MAGIC)


def is_image(path: Path) -> bool:
    """By its name, or failing that by its first bytes."""
    return path.suffix.lower() in IMAGE_EXTENSIONS or format_name(_start_of(path)) is not None


def expanded(sources: tuple[str, ...], wanted: Callable[[Path], bool], recursive: bool) -> dict[str, Path]:
    """The files named, and the wanted ones in the folders named, each with its path from there."""
    files: dict[str, Path] = {}
    for source in sources:
        if source == STREAM or not is_folder(source):
            files.setdefault(source, Path(Path(source).name))
            continue
        inside = {str(path): path.relative_to(source) for path in _walk(Path(source), recursive) if wanted(path)}
        if not inside:
            raise OptionError(f"{source} holds nothing to work on; " + ("check it" if recursive else "try --recursive"))
        files = files | inside | files
    return files


def _walk(folder: Path, recursive: bool) -> Iterator[Path]:
    """Hidden entries and links to folders are passed over."""
    try:
        entries = [(path, path.is_dir()) for path in sorted(folder.iterdir()) if not path.name.startswith(".")]
    except OSError as error:
        raise from_system(f"list {folder}", error) from error
    for path, deeper in entries:
        if deeper and recursive and not path.is_symlink():
            yield from _walk(path, recursive)
        elif path.is_file() or not path.exists():
            yield path


def plan(
    sources: tuple[str, ...],
    output: str | None,
    suffix: str,
    wanted: Callable[[Path], bool] | None = None,
    recursive: bool = False,
) -> list[Job]:
    """`suffix` replaces the extension in names that the tool chooses. Folders are read if `wanted` is given."""
    if output == "":
        raise OptionError("-o is empty; name a file or a folder")
    files = expanded(sources, wanted, recursive) if wanted else {source: Path(Path(source).name) for source in sources}
    mirrored = list(files) != list(dict.fromkeys(sources))
    into_folder = output is None or (
        output != STREAM and (is_folder(output) or (mirrored and not os.path.lexists(output)))
    )
    if output and not into_folder and (len(files) > 1 or mirrored or output.endswith(("/", os.sep))):
        raise OptionError(f"-o {output} is not a folder; create it first, or give one input and a file name")
    if STREAM in sources and (len(sources) > 1 or (output and into_folder)):
        raise OptionError("standard input has no name to go by; give it alone, with -o FILE or -o -")
    if not into_folder or sources == (STREAM,):
        if is_standard_output(output or STREAM) and sys.stdout.isatty():
            raise OptionError("binary data would garble the terminal; redirect the output, or use -o FILE")
        return [Job(sources[0], output or STREAM, True)]
    jobs = [
        Job(source, str((Path(output, inner.parent) if output else Path(source).parent) / (inner.stem + suffix)), False)
        for source, inner in files.items()
    ]
    _refuse_clashes(jobs)
    return jobs


def identity(name: str) -> object:
    """The same for all names of one file, through links and differences of case."""
    try:
        status = Path(name).stat()
    except OSError:
        return os.path.normcase(os.path.realpath(name))
    return status.st_dev, status.st_ino


def _refuse_clashes(jobs: list[Job]) -> None:
    writers: dict[object, Job] = {}
    for job in jobs:
        if (other := writers.setdefault(identity(job.output), job)) is not job:
            raise OptionError(f"{other.source} and {job.source} would both become {job.output}; do them separately")
