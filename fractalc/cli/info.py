"""fractalc info"""

from pathlib import Path
from typing import Any

import click

from fractalc import api
from fractalc.cli import batch, console
from fractalc.cli.flags import as_json, flags
from fractalc.cli.plan import STREAM, Job, identity, read_source
from fractalc.errors import OptionError
from fractalc.image.writing import format_of, image_bytes
from fractalc.request import PIXEL_LIMIT

_IN_HEADLINE = ("file", "version", "codec", "width", "height", "mode", "bytes", "bpp", "sections")


@click.command()
@click.argument("files", nargs=-1, required=True, type=click.Path(readable=False), metavar="FILE...")
@as_json
@click.option(
    "--partition",
    type=click.Path(dir_okay=False, readable=False),
    metavar="IMAGE",
    help="Draw the blocks over the picture: flat ones blue, mapped ones orange.",
)
@flags([api.SCALE._replace(help="Draw the partition at this multiple of the stored size."), PIXEL_LIMIT])
def info(
    files: tuple[str, ...], as_json: bool, partition: str | None, scale: float | None, max_pixels: int | None
) -> int:
    """Show what .frc files hold, and where their bytes went.

    \b
    Examples:
      fractalc info photo.frc
      fractalc info *.frc --json
      fractalc info photo.frc --partition blocks.png --scale 2
    """
    if partition is not None:
        format_of(Path(partition).suffix)
        if len(files) > 1:
            raise OptionError("--partition draws one file; give only one")
    elif scale is not None:
        raise OptionError("--scale applies only to a drawing; add --partition IMAGE")
    size = api.SCALE.checked(scale), PIXEL_LIMIT.checked(max_pixels)
    failed: list[str] = []
    for source in files:
        with batch.reporting(source, failed):
            data = read_source(source)
            record = {"file": source, **api.info(data)}
            if partition is not None:
                record["blocks"] = _draw_partition(data, Job(source, partition, True), *size)
            console.show(record, _lines(record), as_json, aside=partition == STREAM)
    return console.FAILED if failed else 0


def _draw_partition(data: bytes, job: Job, scale: float, max_pixels: int) -> dict[str, int]:
    from fractalc.image.outline import outlined

    batch.check_output(job, {identity(job.source)}, True)
    image, blocks = api.decode_picture(data, scale, max_pixels).to_image(), api.partition_of(data)
    batch.deliver(job, image_bytes(outlined(image, blocks, scale), Path(job.output).suffix), True)
    return {kind: len(places) for kind, places in blocks.items()}


def _lines(record: dict[str, Any]) -> list[str]:
    headline = "{file}: {width}x{height} {mode}, {codec}, format version {version}, {bytes:,} bytes, {bpp:.3f} bpp"
    details = [
        f"  {name}: {console.plain(value)}" for name, value in record.items() if name not in _IN_HEADLINE and value
    ]
    shares = [
        f"  {name:<10}{size:>11,} bytes {size / record['bytes']:6.1%}" for name, size in record["sections"].items()
    ]
    return [headline.format(**record), *details, *shares]
