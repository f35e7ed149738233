"""`decode` to one file for each frame."""

import os
from pathlib import Path

from fractalc.basics.files import times_of
from fractalc.cli import batch, console
from fractalc.cli.plan import FRAME_NUMBER, Job, identity, label, open_source, origin
from fractalc.cli.work.decoding import frame_outcome
from fractalc.options.viewing import Viewing
from fractalc.pipeline.damage import DamageNote
from fractalc.pipeline.reader import Reader
from fractalc.pipeline.sequence_decoding import each_frame


def decode_numbered(job: Job, viewing: Viewing, batch_options: batch.BatchOptions) -> int:
    """Returns the exit status. The tool chooses the numbers, so files are replaced only with --force."""
    failed, path, replaces = list[str](), Path(job.output), batch_options.force or batch_options.update
    with batch.reporting(job.source, failed), console.progress_bar(label(job.source), not batch_options.quiet):
        times = times_of(origin(job.source)) if batch_options.keep_times else None
        reader = Reader(open_source(job.source), viewing)
        outcomes = each_frame(reader, viewing, lambda own, viewing: frame_outcome(own, viewing, path.suffix))
        jobs = [Job(job.source, _numbered(path, number), False) for number in range(reader.contents.frames)]
        due = {each for each in jobs if not (batch_options.skip_existing and os.path.lexists(each.output))}
        for each in sorted(due):
            batch.check_output(each, {identity(job.source)}, replaces)
        notes: dict[str, None] = {}
        for each, (outcome, _) in zip(jobs, outcomes, strict=True):
            notes |= dict.fromkeys(note for note in outcome.notes if not isinstance(note, DamageNote))
            if each in due:
                batch.deliver(each, outcome.data, replaces, times=times)
        console.warn(label(job.source), warnings := (*reader.notes(), *notes))
        if batch_options.as_json or not batch_options.quiet:
            record = {"input": job.source, "output": job.output, "frames": len(due), "warnings": list(warnings)}
            console.show(record, [f"{job.source} -> {job.output}: {len(due)} files"], batch_options.as_json)
    return console.FAILED if failed else 0


def _numbered(path: Path, number: int) -> str:
    return str(path.with_name(FRAME_NUMBER.sub(lambda found: found[0] % number, path.name, count=1)))
