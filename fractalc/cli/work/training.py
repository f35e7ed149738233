"""The work of `vq train`."""

from collections.abc import Iterator
from pathlib import Path

from fractalc.cli import batch, console
from fractalc.cli.plan import STREAM, Job, read_source
from fractalc.image.reading import read_picture
from fractalc.options.request import Request
from fractalc.pipeline.describing import describe
from fractalc.pipeline.training import shared_codebook
from fractalc.runtime import progress
from fractalc.runtime.arrays import Array


def train_codebook(images: tuple[str, ...], job: Job, request: Request, as_json: bool) -> int:
    """Returns the exit status."""
    output, failed, warnings = job.output, list[str](), list[str]()

    def pictures() -> Iterator[Array]:
        for source in images:
            with batch.reporting(source, failed):
                picture = read_picture(read_source(source), request.max_pixels)
                console.warn(source, picture.notes)
                warnings.extend(f"{source}: {note}" for note in picture.notes)
                yield picture.pixels
            progress.advance(1 / len(images))

    with console.progress_bar(output), progress.portion(1 / 2):
        data = shared_codebook(pictures(), request, "" if output == STREAM else Path(output).name)
    batch.deliver(job, data, True, images)
    record = {"output": output, "images": len(images) - len(failed), **describe(data), "warnings": warnings}
    line = "{output}: {codebook_size} words of {block}x{block} {mode} from {images} images, id {codebook_id}"
    console.show(record, [line.format(**record)], as_json)
    return console.FAILED if failed else 0
