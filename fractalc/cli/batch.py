"""The one batch runner: each input is read, converted and written, and one failure does not stop the rest."""

import functools
import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from fractalc.basics.errors import FractalcError, OptionError
from fractalc.basics.files import Times, already_there, is_folder, times_of, write_file
from fractalc.cli import console
from fractalc.cli.plan import STREAM, Job, identity, is_standard_output, label, origin, read_source
from fractalc.runtime import progress
from fractalc.runtime.executors import workers
from fractalc.runtime.threads import thread_count


class Outcome(NamedTuple):
    data: bytes
    record: dict[str, Any]
    summary: str
    notes: tuple[str, ...] = ()


class BatchOptions(NamedTuple):
    force: bool = False
    as_json: bool = False
    quiet: bool = False
    recursive: bool = False
    skip_existing: bool = False
    update: bool = False
    skip_if_larger: bool = False
    keep_times: bool = False
    jobs: int | None = None
    scheduler: str | None = None
    also_read: tuple[str, ...] = ()  # inputs other than the jobs' own


Source = TypeVar("Source", bound=Sized)
Convert = Callable[[Source, str], Outcome]  # from a file's bytes and the output's extension


def take_batch_options(options: dict[str, Any]) -> BatchOptions:
    batch_options = BatchOptions(**{name: options.pop(name) for name in BatchOptions._fields if name in options})
    if batch_options.skip_existing and (batch_options.force or batch_options.update):
        other = "--force" if batch_options.force else "--update"
        raise OptionError(f"{other} and --skip-existing contradict each other; give only one")
    return batch_options._replace(also_read=(options["codebook"],) if options.get("codebook") else ())


@contextmanager
def reporting(source: str, failed: list[str]) -> Iterator[None]:
    """Turn one file's failure into a line on standard error and an entry in `failed`."""
    try:
        yield
    except (FractalcError, MemoryError) as error:
        cause = "out of memory; use a smaller image or scale" if isinstance(error, MemoryError) else error
        console.complain(f"{label(source)}: {cause}")
        failed.append(source)


def run(
    jobs: list[Job], convert: Convert[Source], batch_options: BatchOptions, read: Callable[[str], Any] = read_source
) -> int:
    """Returns the exit status."""
    thread_count()  # a wrong setting is one usage error, not one failure a file
    if batch_options.quiet:
        console.hush_notices()
    _check_streams(jobs[0], batch_options)
    inputs = {identity(name) for name in (*(job.source for job in jobs), *batch_options.also_read) if name != STREAM}
    due, replaces = [job for job in jobs if _is_due(job, batch_options)], batch_options.force or batch_options.update
    failed, sizes_written, start = list[str](), list[int](), time.perf_counter()
    seen: dict[Job, tuple[int, Times | None]] = {}  # the size of each input in flight, and the times to give its output

    def prepare(job: Job) -> Callable[[], tuple[Outcome, float]]:
        times = times_of(origin(job.source)) if batch_options.keep_times else None  # before reading changes them
        data = read(job.source)
        check_output(job, inputs, replaces)
        seen[job] = len(data), times
        return functools.partial(_timed, convert, data, Path(job.output).suffix)

    title = label(jobs[0].source) if len(jobs) == 1 else f"{len(due)} files"
    with (
        workers(len(due), batch_options.jobs, batch_options.scheduler) as pool,
        console.progress_bar(title, not batch_options.quiet),
    ):
        for job, result in pool.map(due, prepare):
            with progress.step(1 / len(due)), reporting(job.source, failed):
                outcome, seconds = result()
                source_size, times = seen.pop(job)
                if batch_options.skip_if_larger and len(outcome.data) > source_size:
                    _announce_skip(job, outcome, seconds, source_size, batch_options)
                    continue
                deliver(job, outcome.data, replaces, times=times)
                sizes_written.append(len(outcome.data))
                _announce(job, outcome, seconds, batch_options)
    if not batch_options.quiet and (len(jobs) > 1 or not due):
        done = len(sizes_written)
        counts = f"{done} done, {len(failed)} failed, {len(jobs) - done - len(failed)} skipped"
        console.complain(f"{counts}; {sum(sizes_written):,} bytes written in {time.perf_counter() - start:.1f} s")
    return console.FAILED if failed else 0


def _check_streams(job: Job, batch_options: BatchOptions) -> None:
    if batch_options.update and job.source == STREAM:
        raise OptionError("standard input has no age for --update to go by; name a file")
    if batch_options.skip_if_larger and job.named and is_standard_output(job.output):
        raise OptionError("--skip-if-larger could leave standard output empty; use -o FILE")


def _is_due(job: Job, batch_options: BatchOptions) -> bool:
    if job.output == STREAM:
        return True
    if batch_options.update and (source := times_of(job.source)) and (output := times_of(job.output)):
        return source.modified > output.modified or is_standard_output(job.output)  # which the shell has just emptied
    return not (batch_options.skip_existing and os.path.lexists(job.output))


def _timed(convert: Convert[Source], data: Source, extension: str) -> tuple[Outcome, float]:
    start = time.perf_counter()
    return convert(data, extension), time.perf_counter() - start


def check_output(job: Job, inputs: set[object], force: bool) -> None:
    if job.output == STREAM:
        return
    if identity(job.output) in inputs:
        raise FractalcError(f"{job.output} is an input, and inputs are never replaced; use -o to name another")
    if os.path.lexists(job.output) and not (job.named or force):
        raise already_there(Path(job.output))
    if job.named and not is_folder(Path(job.output).parent):
        raise FractalcError(f"there is no folder {Path(job.output).parent}; create it first")


def deliver(job: Job, data: bytes, force: bool, also_from: Iterable[str] = (), times: Times | None = None) -> None:
    """`also_from` names further inputs whose contents show in the data."""
    if job.named and is_standard_output(job.output):
        console.give_up_standard_output()
        unsent = memoryview(data)
        while unsent:  # an unbuffered stream may take only some
            unsent = unsent[sys.stdout.buffer.write(unsent) :]
        sys.stdout.buffer.flush()
    else:
        sources = map(origin, (job.source, *also_from))
        write_file(
            Path(job.output), data, replace=job.named or force, parents=not job.named, sources=sources, times=times
        )


def _announce(job: Job, outcome: Outcome, seconds: float, batch_options: BatchOptions) -> None:
    console.warn(label(job.source), outcome.notes)
    if batch_options.as_json or not batch_options.quiet:
        record = {"input": job.source, "output": job.output, **outcome.record, "seconds": round(seconds, 3)}
        line = f"{job.source} -> {record['output'] or 'nothing'}: {outcome.summary}, {seconds:.1f} s"
        console.show(record | {"warnings": list(outcome.notes)}, [line], batch_options.as_json)


def _announce_skip(job: Job, outcome: Outcome, seconds: float, source_size: int, batch_options: BatchOptions) -> None:
    """The notes on a file that is not written do not matter, but an older file that stays in its place does."""
    summary = f"skipped, since {len(outcome.data):,} bytes is more than its own {source_size:,}"
    notes = (f"the older {job.output} is left as it was",) if times_of(job.output) else ()
    _announce(job, Outcome(b"", outcome.record | {"output": None}, summary, notes), seconds, batch_options)
