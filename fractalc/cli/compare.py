"""fractalc compare"""

from typing import Any

import click

from fractalc.basics.errors import OptionError
from fractalc.cli.flags import PATH, as_json, flags
from fractalc.cli.plan import STREAM
from fractalc.options.request import TO_SRGB
from fractalc.options.viewing import CODEBOOK, FRAME_LIMIT, PIXEL_LIMIT, viewing_for


@click.command()
@click.argument("first", type=PATH, metavar="A")
@click.argument("second", type=PATH, metavar="B")
@as_json
@flags([TO_SRGB._replace(help="Convert both pictures to sRGB first."), CODEBOOK, PIXEL_LIMIT, FRAME_LIMIT])
def compare(first: str, second: str, as_json: bool, **options: Any) -> int:
    """Print the PSNR, SSIM and SSIMULACRA 2 between two images or .frc files. The original comes first.

    \b
    Examples:
      fractalc compare photo.png photo.frc
      fractalc compare photo.png photo.jpg --json
    """
    viewing = viewing_for(options)
    if first == second == STREAM:
        raise OptionError("standard input can be only one of the two; name a file for the other")

    from fractalc.cli.work.comparing import compare_files

    return compare_files(first, second, viewing, bool(options["to_srgb"]), as_json)
