"""fractalc verify"""

import click

from fractalc.basics.errors import FractalcError
from fractalc.cli import batch, console
from fractalc.cli.flags import PATH, as_json, recursive_flag
from fractalc.cli.plan import expanded, is_frc, label, open_source
from fractalc.pipeline import describing


@click.command()
@click.argument("files", nargs=-1, required=True, type=PATH, metavar="FILE|FOLDER...")
@recursive_flag
@as_json
@click.option("--quiet", is_flag=True, help="Print only errors.")
def verify(files: tuple[str, ...], recursive: bool, as_json: bool, quiet: bool) -> int:
    """Check the checksums and headers of .frc files, without decoding them.

    The exit status is 1 if any file is damaged.

    \b
    Examples:
      fractalc verify photo.frc
      fractalc verify archive/ --recursive --quiet
    """
    failed: list[str] = []
    for source in expanded(files, is_frc, recursive):
        with batch.reporting(source, failed):
            try:
                describing.verify(open_source(source))
            except FractalcError as error:
                if as_json:
                    console.show({"file": source, "sound": False, "error": str(error)}, [], as_json)
                raise
            if as_json or not quiet:
                console.show({"file": source, "sound": True}, [f"{label(source)}: sound"], as_json)
    return console.FAILED if failed else 0
