"""The one batch runner: each input is read, converted and written, and one failure does not stop the rest."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import click

from fractalc.cli import console
from fractalc.cli.flags import as_json
from fractalc.cli.plan import STREAM, Job, identity, label, read_source
from fractalc.errors import FractalcError
from fractalc.files import already_there, write_file
from fractalc.runtime import progress
from fractalc.runtime.threads import thread_count


class Outcome(NamedTuple):
    data: bytes
    record: dict[str, Any]
    summary: str
    notes: tuple[str, ...] = ()


class Manner(NamedTuple):
    force: bool
    as_json: bool
    quiet: bool
    also_read: tuple[str, ...]  # inputs other than the jobs' own


Convert = Callable[[bytes, str], Outcome]  # from a file's bytes and the output's extension


def output_flags(command: Callable[..., Any]) -> Callable[..., Any]:
    for flag in (
        click.option("--quiet", is_flag=True, help="Print only errors and warnings."),
        as_json,
        click.option("-f", "--force", is_flag=True, help="Replace files whose names the tool chose."),
        click.option(
            "-o",
            "--output",
            type=click.Path(readable=False),
            help="A file, an existing folder, or - for standard output.",
        ),
    ):
        command = flag(command)
    return command


def take_manner(options: dict[str, Any]) -> Manner:
    also_read = (options["codebook"],) if options.get("codebook") else ()
    return Manner(options.pop("force"), options.pop("as_json"), options.pop("quiet"), also_read)


@contextmanager
def reporting(source: str, failed: list[str]) -> Iterator[None]:
    """Turn one file's failure into a line on standard error and an entry in `failed`."""
    try:
        yield
    except (FractalcError, MemoryError) as error:
        cause = "out of memory; use a smaller image or scale" if isinstance(error, MemoryError) else error
        console.complain(f"{label(source)}: {cause}")
        failed.append(source)


def run(jobs: list[Job], convert: Convert, manner: Manner, read: Callable[[str], bytes] = read_source) -> int:
    """Returns the exit status."""
    thread_count()  # a wrong setting is one usage error, not one failure a file
    if manner.quiet:
        console.hush_notices()
    inputs = {identity(job.source) for job in jobs if job.source != STREAM} | set(map(identity, manner.also_read))
    failed: list[str] = []
    with console.progress_bar(label(jobs[0].source) if len(jobs) == 1 else f"{len(jobs)} files", not manner.quiet):
        for job in jobs:
            with reporting(job.source, failed), progress.portion(1 / len(jobs)):
                start, data = time.perf_counter(), read(job.source)
                check_output(job, inputs, manner.force)
                outcome = convert(data, Path(job.output).suffix)
                deliver(job, outcome.data, manner.force)
                _announce(job, outcome, time.perf_counter() - start, manner)
    return console.FAILED if failed else 0


def check_output(job: Job, inputs: set[object], force: bool) -> None:
    if job.output == STREAM:
        return
    if identity(job.output) in inputs:
        raise FractalcError(f"{job.output} is an input, and inputs are never replaced; use -o to name another")
    if os.path.lexists(job.output) and not (job.named or force):
        raise already_there(Path(job.output))
    if not os.path.isdir(Path(job.output).parent):  # noqa: PTH112 (never raises)
        raise FractalcError(f"there is no folder {Path(job.output).parent}; create it first")


def deliver(job: Job, data: bytes, force: bool) -> None:
    if job.output == STREAM:
        unsent = memoryview(data)
        while unsent:  # an unbuffered stream may take only some
            unsent = unsent[sys.stdout.buffer.write(unsent) :]
        sys.stdout.buffer.flush()
    else:
        write_file(Path(job.output), data, replace=job.named or force)


def _announce(job: Job, outcome: Outcome, seconds: float, manner: Manner) -> None:
    console.warn(label(job.source), outcome.notes)
    if manner.as_json or not manner.quiet:
        record = {"input": job.source, "output": job.output, **outcome.record, "seconds": round(seconds, 3)}
        line = f"{job.source} -> {job.output}: {outcome.summary}, {seconds:.1f} s"
        console.show(record, [line], manner.as_json, aside=job.output == STREAM)
