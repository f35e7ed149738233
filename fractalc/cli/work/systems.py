"""The work of the `ifs` commands."""

from typing import Any

from fractalc.cli import batch
from fractalc.cli.plan import STREAM, Job, identity, read_source
from fractalc.codecs.ifs.pictures import illustrations
from fractalc.codecs.ifs.rendering import render_system
from fractalc.codecs.ifs.sources import load_system
from fractalc.codecs.ifs.system import System
from fractalc.codecs.ifs.text import WRITERS
from fractalc.image.reading import read_picture
from fractalc.image.writing import image_bytes
from fractalc.options.request import Request
from fractalc.pipeline.encoding import encode_picture

_SUMMARY = (
    "{maps} maps, {bytes:,} bytes (PNG {png_bytes:,}), IoU {iou:.3f} (black page {black_iou:.3f}), "
    "Hamming similarity {hamming:.3f} (blank page {blank_hamming:.3f}), Hausdorff distance {hausdorff:.1f}, {stopped}"
)


def fit_system(
    image: str, request: Request, overlay: str | None, animate: str | None, source: bytes, extension: str
) -> batch.Outcome:
    """`source` holds the contents of the file `image`."""
    for name in (overlay, animate):
        if name is not None:
            batch.check_output(Job(image, name, True), {identity(image)}, True)
    picture = read_picture(source, request.max_pixels)
    data, report, stages, method, notes = encode_picture(picture, request)
    for name, contents in illustrations(picture.pixels, request.options, [*stages, data], overlay, animate):
        batch.deliver(Job(image, name, True), contents, True)
    record = {"method": method, "bytes": len(data), **report}
    return batch.Outcome(data, record, _SUMMARY.format(**record) + _remarks(record), notes)


def _remarks(record: dict[str, Any]) -> str:
    remarks = []
    if record["set_aside"]:
        counts = ", ".join(f"{count:,} pixels of {kind}" for kind, count in record["set_aside"].items())
        remarks.append(f"set aside {counts} (--no-clean keeps them)")
    if record["sparse"]:
        remarks.append(f"the ink is sparse, and as a sample it fits to {record['fit']:.3f}")
    if record["shaded"]:
        remarks.append("the probabilities follow the shading")
    return "".join(f"; {remark}" for remark in remarks)


def draw_system(source: str, entry: str | None, settings: dict[str, Any], extension: str) -> batch.Outcome:
    system = _system(source, entry)
    image = render_system(system, **settings)
    record = {"name": system.name, "maps": len(system.maps), "width": image.width, "height": image.height}
    summary = "{name}, {maps} maps, {width}x{height}".format(**record)
    return batch.Outcome(image_bytes(image, extension), record, summary)


def system_text(source: str, entry: str | None, format: str) -> str:
    return WRITERS[format](_system(source, entry))


def _system(source: str, entry: str | None) -> System:
    return load_system(read_source(source) if source == STREAM else source, entry)
