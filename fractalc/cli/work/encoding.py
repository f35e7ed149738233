"""One image of `encode` or `vq encode`."""

from fractalc.cli import batch
from fractalc.cli.console import decibels, plain
from fractalc.encoder_control.screen_content import regions_of
from fractalc.image.deep_metrics import paired
from fractalc.image.picture import Picture
from fractalc.image.sequence_reading import read_for
from fractalc.options.request import Request
from fractalc.pipeline.any_encoding import encode_any
from fractalc.pipeline.sequence_decoding import frames_in
from fractalc.pipeline.sequence_metrics import pooled
from fractalc.runtime import progress


def encode_file(request: Request, source: bytes, extension: str) -> batch.Outcome:
    read = read_for(request, source)
    data, report, _, method, notes = encode_any(read, request)
    originals = [read] if isinstance(read, Picture) else (frame.picture for frame in read.frames())
    measures, sample_bytes, picture = [], 0, None
    with progress.portion(0):
        for original, (copy, _) in zip(originals, frames_in(data, request.viewing), strict=True):
            pair, picture = paired(original, copy), picture or original
            measures.append((pair.psnr(), original.pixels[..., 0].size))
            sample_bytes += (original.deep.samples if original.deep else original.pixels).nbytes
    assert picture
    (height, width, _), quality = picture.pixels.shape, pooled(measures)
    bpp, ratio = 8 * len(data) / sum(pixels for _, pixels in measures), sample_bytes / len(data)
    record = {"method": method, "width": width, "height": height, "bytes": len(data)}
    record |= {"bpp": bpp, "ratio": ratio, "psnr": quality, "peak": pair.peak, **report}
    summary = f"{len(data):,} bytes, {bpp:.3f} bpp, {ratio:.1f}:1, {decibels(quality, pair.peak)}"
    summary += "".join(f"; {name}: {plain(value)}" for name, value in report.items())
    if method == "fractal" and regions_of(picture.pixels).are_mostly_crisp:
        notes += ("it looks like a screenshot or drawing, for which --method hybrid or --lossless is far better",)
    if len(data) > len(source):
        notes += (f"the output is larger than the input file, {len(data):,} bytes against {len(source):,}",)
    return batch.Outcome(data, record, summary, notes)
