"""The command line."""

import os
import sys

import click

from fractalc import __version__
from fractalc.cli import compare, completion, decode, encode, info
from fractalc.cli.console import FAILED, INTERRUPTED, WRONG_USAGE, complain, show_notices
from fractalc.errors import FractalcError, OptionError


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, "-V", "--version", prog_name="fractalc", message="%(prog)s %(version)s")
def fractalc() -> None:
    """Compress images by self-similarity.

    \b
    Examples:
      fractalc encode photo.png               writes photo.frc
      fractalc decode photo.frc               writes photo.decoded.png
      fractalc compare photo.png photo.frc    prints PSNR and SSIM

    Exit status: 0 done, 1 a file failed (the others are still done), 2 wrong usage.
    """


for command in (encode.encode, decode.decode, info.info, compare.compare, completion.completion):
    fractalc.add_command(command)


def main() -> None:
    show_notices()
    try:
        status = fractalc.main(prog_name="fractalc", standalone_mode=False)
        sys.stdout.flush()
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        status = WRONG_USAGE
    except click.UsageError as error:
        command = error.ctx.command_path if error.ctx else "fractalc"
        complain(f"{error.format_message()} See '{command} --help'.")
        status = WRONG_USAGE
    except FractalcError as error:
        complain(str(error))
        status = WRONG_USAGE if isinstance(error, OptionError) else FAILED
    except (click.Abort, KeyboardInterrupt):
        complain("interrupted")
        status = INTERRUPTED
    except OSError as error:  # everything else that touches a file reports for itself
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python fails to flush it again at exit
        complain(f"cannot write to standard output: {error.strerror}")
        status = FAILED
    sys.exit(status)
