"""The measuring of `compare`."""

import functools
import itertools
from collections.abc import Iterator
from dataclasses import replace
from statistics import fmean
from typing import Any, NamedTuple

from fractalc.catalogue.codecs import open_file
from fractalc.cli import batch, console
from fractalc.cli.plan import label, read_source
from fractalc.container import MAGIC
from fractalc.container.file import MODES
from fractalc.image import exif
from fractalc.image.deep_metrics import paired
from fractalc.image.formats.stored import StoredImage
from fractalc.image.metrics import ssim
from fractalc.image.picture import Picture
from fractalc.image.profiles import is_srgb, to_srgb
from fractalc.image.reading import picture_of
from fractalc.image.sequence_reading import sequence_of, stored_frames
from fractalc.options.depth import KEEP
from fractalc.options.viewing import Viewing
from fractalc.perception.ssimulacra2 import ssimulacra2
from fractalc.pipeline.sequence_decoding import frames_in
from fractalc.pipeline.sequence_metrics import pooled


def compare_files(first: str, second: str, viewing: Viewing, in_srgb: bool, as_json: bool) -> int:
    """Returns the exit status."""
    sides, profiles, failed, warnings = list[tuple[int, Iterator[Picture]]](), set[bytes](), list[str](), list[str]()

    def warn(subject: str, notes: tuple[str, ...]) -> None:
        console.warn(subject, notes)
        warnings.extend(f"{subject}: {note}" for note in notes)

    for source in (first, second):
        with batch.reporting(source, failed):
            count, pictures = _upright_pictures(read_source(source), viewing)
            picture = next(pictures)
            warn(label(source), picture.notes)
            profiles.add(_in_colours(picture, in_srgb)[1])
            sides.append((count, (_in_colours(each, in_srgb)[0] for each in itertools.chain([picture], pictures))))
    both = f"{first} and {second}"
    if len(profiles) > 1:
        warn(both, ("their colour profiles differ; --to-srgb compares what they show",))
    if not failed:
        with batch.reporting(both, failed):
            (one, originals), (other, copies) = sides
            if one != other:
                warn(both, (f"they have {one} and {other} frames, so only the first of each is compared",))
            measures = [
                _measured(*pair)
                for pair in itertools.islice(zip(originals, copies, strict=False), one if one == other else 1)
            ]
            _show(measures, {"a": first, "b": second}, warnings, as_json)
    return console.FAILED if failed else 0


class _Measures(NamedTuple):
    psnr: float
    pixels: int
    peak: float
    ssim: float
    ssimulacra2: float


def _measured(original: Picture, copy: Picture) -> _Measures:
    pair, score = paired(original, copy), ssimulacra2(original.pixels, copy.pixels)
    return _Measures(pair.psnr(), original.pixels[..., 0].size, pair.peak, ssim(pair.first, pair.second), score)


def _show(frames: list[_Measures], names: dict[str, Any], warnings: list[str], as_json: bool) -> None:
    decibels, peak, scores = (
        pooled(frame[:2] for frame in frames),
        frames[0].peak,
        [frame.ssimulacra2 for frame in frames],
    )
    similarity, score = fmean(frame.ssim for frame in frames), fmean(scores)
    record = names | {"psnr": decibels, "peak": peak, "ssim": similarity, "ssimulacra2": score}
    line = f"PSNR {decibels:.2f} dB{console.of_peak(peak)}, SSIM {similarity:.4f}, SSIMULACRA 2 {score:.1f}"
    if len(frames) > 1:
        record |= {"frames": len(frames), "ssimulacra2_by_frame": scores}
        line += f" over {len(frames)} frames; the worst is frame {scores.index(min(scores))}, at {min(scores):.1f}"
    console.show(record | {"warnings": warnings}, [line], as_json)


def _in_colours(picture: Picture, in_srgb: bool) -> tuple[Picture, bytes]:
    """Also gives the profile that it is then in, unless that is sRGB."""
    profile = picture.metadata.get("icc_profile", b"")
    profile = b"" if profile and is_srgb(profile) else profile
    if in_srgb and profile and (converted := to_srgb(picture.pixels, profile)) is not None:
        return Picture(converted), b""
    return Picture(picture.pixels) if in_srgb and picture.deep and picture.deep.depth.hdr else picture, profile


def _upright_pictures(data: bytes, viewing: Viewing) -> tuple[int, Iterator[Picture]]:
    if data.startswith(MAGIC):
        return open_file(data).frames, (_upright(frame.picture) for frame in frames_in(data, viewing))
    stored, convert = (
        stored_frames(data, viewing.max_pixels, len(MODES)),
        functools.partial(picture_of, keep_metadata=False, to_srgb=False, exact=False, depth=KEEP),
    )
    if isinstance(stored, StoredImage):
        return 1, iter([convert(stored)])
    return stored.length, (
        frame.picture for frame in sequence_of(stored, convert, viewing.max_frames, viewing.max_pixels).frames()
    )


def _upright(picture: Picture) -> Picture:
    """A .frc file from Pillow's `save` may have an EXIF turn still to make."""
    orientation = exif.orientation_of(exif.parsed(picture.metadata.get("exif")))
    deep = picture.deep and picture.deep._replace(samples=exif.turned(picture.deep.samples, orientation))
    return replace(picture, pixels=exif.turned(picture.pixels, orientation), deep=deep)
