"""One image of `encode` or `vq encode`."""

from fractalc.cli import batch
from fractalc.cli.console import decibels, plain
from fractalc.encoder_control.screen_content import regions_of
from fractalc.image.deep_metrics import paired
from fractalc.image.reading import picture_for
from fractalc.options.request import Request
from fractalc.pipeline.deep_decoding import decode_with_samples
from fractalc.pipeline.encoding import encode_picture
from fractalc.runtime import progress


def encode_file(request: Request, source: bytes, extension: str) -> batch.Outcome:
    picture = picture_for(request, source)
    data, report, _, method, notes = encode_picture(picture, request)
    with progress.portion(0):
        pair = paired(picture, decode_with_samples(data, request.viewing))
    quality, samples = pair.psnr(), picture.deep.samples if picture.deep else picture.pixels
    height, width, _ = picture.pixels.shape
    bpp, ratio = 8 * len(data) / (width * height), samples.nbytes / len(data)
    record = {"method": method, "width": width, "height": height, "bytes": len(data)}
    record |= {"bpp": bpp, "ratio": ratio, "psnr": quality, "peak": pair.peak, **report}
    summary = f"{len(data):,} bytes, {bpp:.3f} bpp, {ratio:.1f}:1, {decibels(quality, pair.peak)}"
    summary += "".join(f"; {name}: {plain(value)}" for name, value in report.items())
    if method == "fractal" and regions_of(picture.pixels).are_mostly_crisp:
        notes += ("it looks like a screenshot or drawing, for which --method hybrid or --lossless is far better",)
    if len(data) > len(source):
        notes += (f"the output is larger than the input file, {len(data):,} bytes against {len(source):,}",)
    return batch.Outcome(data, record, summary, notes)
