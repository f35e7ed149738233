"""fractalc info"""

from pathlib import Path
from typing import Any

import click

from fractalc.basics.errors import OptionError
from fractalc.cli import batch, console
from fractalc.cli.flags import PATH, as_json, flags
from fractalc.cli.plan import Job, identity, read_source
from fractalc.image.output_formats import format_of
from fractalc.options.viewing import CODEBOOK, PIXEL_LIMIT, SCALE, viewing_for
from fractalc.pipeline.describing import describe

_IN_HEADLINE = ("file", "version", "codec", "width", "height", "mode", "bytes", "bpp", "sections")
_USUAL = ("frames", 1), ("depth", 8)
_IMAGE = click.Path(dir_okay=False, readable=False)


@click.command()
@click.argument("files", nargs=-1, required=True, type=PATH, metavar="FILE...")
@as_json
@click.option(
    "--partition", type=_IMAGE, metavar="IMAGE", help="Draw the blocks: flat blue, directional green, mapped orange."
)
@click.option("--codebook-image", type=_IMAGE, metavar="IMAGE", help="Draw the words of a VQ file or codebook.")
@flags([SCALE._replace(help="Draw the partition at this multiple of the stored size."), CODEBOOK, PIXEL_LIMIT])
def info(
    files: tuple[str, ...], as_json: bool, partition: str | None, codebook_image: str | None, **options: Any
) -> int:
    """Show what .frc files hold, and where their bytes went.

    \b
    Examples:
      fractalc info photo.frc
      fractalc info *.frc --json
      fractalc info photo.frc --partition blocks.png --scale 2
    """
    drawings = [name for name in (partition, codebook_image) if name is not None]
    for name in drawings:
        format_of(Path(name).suffix)
        if len(files) > 1:
            raise OptionError("a drawing shows one file; give only one")
    if partition is None and options["scale"] is not None:
        raise OptionError("--scale applies only to a partition; add --partition IMAGE")
    viewing, failed = viewing_for(options), list[str]()
    inputs = {identity(name) for name in (*files, options["codebook"]) if name}
    for source in files:
        with batch.reporting(source, failed):
            data = read_source(source)
            record = {"file": source, **describe(data)}
            for name in drawings:
                batch.check_output(Job(source, name, True), inputs, True)
            if drawings:
                from fractalc.cli.work.drawing import write_drawings

                record |= write_drawings(source, data, viewing, partition, codebook_image)
            console.show(record, _lines(record), as_json)
    return console.FAILED if failed else 0


def _lines(record: dict[str, Any]) -> list[str]:
    headline = "{file}: {width}x{height} {mode}, {codec}, format version {version}, {bytes:,} bytes, {bpp:.3f} bpp"
    details = [
        f"  {name}: {console.plain(value)}"
        for name, value in record.items()
        if name not in _IN_HEADLINE and value and (name, value) not in _USUAL
    ]
    shares = [
        f"  {name:<10}{size:>11,} bytes {size / record['bytes']:6.1%}" for name, size in record["sections"].items()
    ]
    return [headline.format(**record), *details, *shares]
