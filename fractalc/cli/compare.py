"""fractalc compare"""

from typing import Any

import click

from fractalc import api
from fractalc.cli import batch, console
from fractalc.cli.flags import PATH, as_json, flags
from fractalc.cli.plan import STREAM, read_source
from fractalc.container import MAGIC
from fractalc.errors import OptionError
from fractalc.request import PIXEL_LIMIT, TO_SRGB


@click.command()
@click.argument("first", type=PATH, metavar="A")
@click.argument("second", type=PATH, metavar="B")
@as_json
@flags([TO_SRGB._replace(help="Convert both pictures to sRGB first."), api.CODEBOOK, PIXEL_LIMIT])
def compare(first: str, second: str, as_json: bool, **options: Any) -> int:
    """Print the PSNR, SSIM and SSIMULACRA 2 between two images or .frc files. The original comes first.

    \b
    Examples:
      fractalc compare photo.png photo.frc
      fractalc compare photo.png photo.jpg --json
    """
    viewing = api.viewing_for(options)
    if first == second == STREAM:
        raise OptionError("standard input can be only one of the two; name a file for the other")

    from fractalc.image.metrics import psnr, ssim
    from fractalc.image.profiles import is_srgb, to_srgb
    from fractalc.image.reading import read_picture
    from fractalc.perception.ssimulacra2 import ssimulacra2

    pictures, profiles, failed = [], set[bytes](), list[str]()
    for source in (first, second):
        with batch.reporting(source, failed):
            data = read_source(source)
            picture = (
                api.decode_picture(data, viewing) if data.startswith(MAGIC) else read_picture(data, viewing.max_pixels)
            )
            pixels, profile = picture.pixels, picture.metadata.get("icc_profile", b"")
            if profile and not is_srgb(profile):
                converted = to_srgb(pixels, profile) if options["to_srgb"] else None
                pixels, profile = (pixels, profile) if converted is None else (converted, b"")
            else:
                profile = b""
            pictures.append(pixels)
            profiles.add(profile)
    if len(profiles) > 1:
        console.warn(f"{first} and {second}", ("their colour profiles differ; --to-srgb compares what they show",))
    if not failed:
        with batch.reporting(f"{first} and {second}", failed):
            decibels, similarity, score = psnr(*pictures), ssim(*pictures), ssimulacra2(*pictures)
            record = {"a": first, "b": second, "psnr": decibels, "ssim": similarity, "ssimulacra2": score}
            console.show(record, [f"PSNR {decibels:.2f} dB, SSIM {similarity:.4f}, SSIMULACRA 2 {score:.1f}"], as_json)
    return console.FAILED if failed else 0
