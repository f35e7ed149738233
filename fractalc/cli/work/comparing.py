"""The measuring of `compare`."""

from dataclasses import replace

from fractalc.cli import batch, console
from fractalc.cli.plan import label, read_source
from fractalc.container import MAGIC
from fractalc.image import exif
from fractalc.image.deep_metrics import paired
from fractalc.image.metrics import ssim
from fractalc.image.picture import Picture
from fractalc.image.profiles import is_srgb, to_srgb
from fractalc.image.reading import read_picture
from fractalc.options.depth import KEEP
from fractalc.options.viewing import Viewing
from fractalc.perception.ssimulacra2 import ssimulacra2
from fractalc.pipeline.deep_decoding import decode_with_samples


def compare_files(first: str, second: str, viewing: Viewing, in_srgb: bool, as_json: bool) -> int:
    """Returns the exit status."""
    pictures, profiles, failed, warnings = [], set[bytes](), list[str](), list[str]()

    def warn(subject: str, notes: tuple[str, ...]) -> None:
        console.warn(subject, notes)
        warnings.extend(f"{subject}: {note}" for note in notes)

    for source in (first, second):
        with batch.reporting(source, failed):
            picture = _upright_picture(read_source(source), viewing)
            warn(label(source), picture.notes)
            profile = picture.metadata.get("icc_profile", b"")
            profile = b"" if profile and is_srgb(profile) else profile
            if in_srgb and profile and (converted := to_srgb(picture.pixels, profile)) is not None:
                picture, profile = Picture(converted), b""
            pictures.append(Picture(picture.pixels) if in_srgb and picture.deep and picture.deep.depth.hdr else picture)
            profiles.add(profile)
    if len(profiles) > 1:
        warn(f"{first} and {second}", ("their colour profiles differ; --to-srgb compares what they show",))
    if not failed:
        with batch.reporting(f"{first} and {second}", failed):
            pair, score = paired(*pictures), ssimulacra2(*(picture.pixels for picture in pictures))
            decibels, similarity = pair.psnr(), ssim(pair.first, pair.second)
            record = {
                "a": first,
                "b": second,
                "psnr": decibels,
                "peak": pair.peak,
                "ssim": similarity,
                "ssimulacra2": score,
            }
            line = (
                f"PSNR {decibels:.2f} dB{console.of_peak(pair.peak)}, SSIM {similarity:.4f}, SSIMULACRA 2 {score:.1f}"
            )
            console.show(record | {"warnings": warnings}, [line], as_json)
    return console.FAILED if failed else 0


def _upright_picture(data: bytes, viewing: Viewing) -> Picture:
    """A .frc file from Pillow's `save` may have an EXIF turn still to make."""
    if not data.startswith(MAGIC):
        return read_picture(data, viewing.max_pixels, depth=KEEP)
    picture = decode_with_samples(data, viewing)
    orientation = exif.orientation_of(exif.parsed(picture.metadata.get("exif")))
    deep = picture.deep and picture.deep._replace(samples=exif.turned(picture.deep.samples, orientation))
    return replace(picture, pixels=exif.turned(picture.pixels, orientation), deep=deep)
