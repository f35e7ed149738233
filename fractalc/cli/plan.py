"""Which file each input becomes, settled before any work starts."""

import os
import sys
from pathlib import Path
from typing import NamedTuple

from fractalc.errors import FractalcError, OptionError
from fractalc.files import read_file

STREAM = "-"


class Job(NamedTuple):
    source: str
    output: str
    named: bool  # the user chose the output's name


def label(source: str) -> str:
    return "standard input" if source == STREAM else source


def read_source(source: str) -> bytes:
    if source != STREAM:
        return read_file(Path(source))
    if sys.stdin is None or sys.stdin.isatty():
        raise FractalcError("nothing is piped in; pipe a file in, or name one")
    return sys.stdin.buffer.read()


def plan(sources: tuple[str, ...], output: str | None, suffix: str) -> list[Job]:
    """`suffix` replaces an input's extension wherever the tool chooses the name."""
    if output == "":
        raise OptionError("-o is empty; name a file or a folder")
    into_folder = output is None or (output != STREAM and os.path.isdir(output))  # noqa: PTH112 (never raises)
    if output and not into_folder and (len(sources) > 1 or output.endswith(("/", os.sep))):
        raise OptionError(f"-o {output} is not a folder; create it first, or give one input and a file name")
    if STREAM in sources and (len(sources) > 1 or (output and into_folder)):
        raise OptionError("standard input has no name to go by; give it alone, with -o FILE or -o -")
    if not into_folder or sources == (STREAM,):
        if (output or STREAM) == STREAM and sys.stdout.isatty():
            raise OptionError("binary data would garble the terminal; redirect the output, or use -o FILE")
        jobs = [Job(sources[0], output or STREAM, True)]
    else:
        jobs = [
            Job(source, str(Path(output or Path(source).parent, Path(source).stem + suffix)), False)
            for source in dict.fromkeys(sources)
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
