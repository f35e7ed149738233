"""fractalc decode"""

import functools
from pathlib import Path
from typing import Any

import click

from fractalc.cli import batch
from fractalc.cli.flags import MANY_FILES, MESSAGES, PATH, batch_flags, flags
from fractalc.cli.help import GroupedCommand
from fractalc.cli.plan import FRAME_NUMBER, is_frc, open_source, plan, read_source
from fractalc.image.output_formats import format_of
from fractalc.options.viewing import VIEWING, viewing_for

_HEADINGS = {
    "Common options": ("output", "scale", "size", "crop", "frame", "force"),
    "Many files": MANY_FILES,
    "More options": ("depth", "partial", "enlarge", "iterations", "codebook", "max_pixels", "max_frames", *MESSAGES),
}


@click.command(cls=GroupedCommand, headings=_HEADINGS)
@click.argument("files", nargs=-1, required=True, type=PATH, metavar="FILE|FOLDER...")
@batch_flags
@flags(VIEWING)
def decode(files: tuple[str, ...], output: str | None, **options: Any) -> int:
    """Turn .frc files back into images.

    The extension of -o picks the format; without one it is PNG.

    \b
    Examples:
      fractalc decode photo.frc                     writes photo.decoded.png
      fractalc decode photo.frc --scale 2.5 -o large.jpg
      fractalc decode photo.frc --scale 4 --enlarge maps
      fractalc decode *.frc --size 256x256 -o thumbnails/
      fractalc decode map.frc --crop 512x512+4000+3000
      fractalc decode damaged.frc --partial
      fractalc decode clip.frc -o frames/%03d.png   one file for each frame
    """
    viewing, batch_options = viewing_for(options), batch.take_batch_options(options)
    jobs = plan(files, output, ".decoded.png", is_frc, batch_options.recursive)
    format_of(Path(jobs[0].output).suffix)

    from fractalc.cli.work.decoding import decode_file

    if jobs[0].named and FRAME_NUMBER.search(Path(jobs[0].output).name) and viewing.frame is None:
        from fractalc.cli.work.numbered import decode_numbered

        return decode_numbered(jobs[0], viewing, batch_options)
    read = read_source if batch_options.scheduler else open_source  # a cluster's workers may not see these files
    return batch.run(jobs, functools.partial(decode_file, viewing), batch_options, read)
