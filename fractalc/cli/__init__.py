"""The command line."""

import os
import pkgutil
import signal
import sys

import click

from fractalc.basics.errors import FractalcError, OptionError
from fractalc.basics.version import __version__
from fractalc.cli.console import FAILED, INTERRUPTED, WRONG_USAGE, complain, show_notices
from fractalc.runtime.process import end_on_signal, take_over_process

# Each lives in the module of its name, which is imported only when it runs.
_COMMANDS = {
    "encode": "Compress images into .frc files.",
    "decode": "Turn .frc files back into images.",
    "info": "Show what .frc files hold, and where their bytes went.",
    "verify": "Check .frc files for damage, without decoding them.",
    "compare": "Print the PSNR, SSIM and SSIMULACRA 2 of a copy against its original.",
    "view": "Look at .frc files in a browser, or write a page that shows them.",
    "web": "Write the JavaScript decoder, for showing .frc files on a site.",
    "vq": "Vector quantisation: encode, train and decode.",
    "ifs": "Iterated function systems: encode, render, export and decode.",
    "bench": "Compare methods and other codecs, and gate on regressions.",
    "methods": "List the methods, or explain one and its options.",
    "compile": "Compile all code for this machine now, so that no later command waits.",
    "completion": "Print the script that completes commands in a shell.",
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return pkgutil.resolve_name(f"fractalc.cli.{cmd_name}:{cmd_name}") if cmd_name in _COMMANDS else None

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(_COMMANDS.items()))


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, "-V", "--version", prog_name="fractalc", message="%(prog)s %(version)s")
def fractalc() -> None:
    """Compress images by self-similarity.

    \b
    Examples:
      fractalc encode photo.png               writes photo.frc
      fractalc decode photo.frc               writes photo.decoded.png
      fractalc compare photo.png photo.frc    says how alike they are

    Exit status: 0 done, 1 a file failed (the others are still done), 2 wrong usage, 3 a regression found by bench.
    """


def main() -> None:
    take_over_process()
    show_notices()
    signal.signal(signal.SIGTERM, end_on_signal)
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
