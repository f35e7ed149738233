"""Results go to standard output; messages and progress go to standard error."""

import json
import logging
import math
import sys
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

import click

from fractalc.basics.errors import printable
from fractalc.runtime import progress

FAILED, WRONG_USAGE, REGRESSION, INTERRUPTED = 1, 2, 3, 130
_OUTPUT_IS_TAKEN = "fractalc.output_is_taken"


def _clear_of_bars() -> AbstractContextManager[object]:
    return sys.modules["tqdm"].tqdm.external_write_mode() if "tqdm" in sys.modules else nullcontext()


def complain(message: str) -> None:
    with _clear_of_bars():
        click.echo(f"fractalc: {printable(message)}", err=True)


def warn(source: str, notes: tuple[str, ...]) -> None:
    for note in notes:
        complain(f"{source}: warning: {note}")


def give_up_standard_output() -> None:
    """It carries a file, so from now on results go to standard error."""
    click.get_current_context().meta[_OUTPUT_IS_TAKEN] = True


def show(record: dict[str, Any], lines: list[str], as_json: bool, aside: bool = False) -> None:
    """Print one result, on standard error if it is `aside`."""
    aside = aside or click.get_current_context().meta.get(_OUTPUT_IS_TAKEN, False)
    finite = {name: None if value == math.inf else value for name, value in record.items()}
    with _clear_of_bars():
        click.echo(json.dumps(finite) if as_json else "\n".join(map(printable, lines)), err=aside)


def decibels(psnr: float, peak: float = 255) -> str:
    return "lossless" if psnr == math.inf else f"{psnr:.2f} dB{of_peak(peak)}"


def of_peak(peak: float) -> str:
    return "" if peak == 255 else f" (peak {peak:.10g})"


def plain(value: object) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{plain(amount)} {name}" for name, amount in value.items())
    if isinstance(value, list):
        return ", ".join(value)
    return f"{value:,}" if isinstance(value, int) else f"{value:.4g}" if isinstance(value, float) else str(value)


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        complain(record.getMessage())


def show_notices() -> None:
    logger = logging.getLogger("fractalc")
    logger.handlers, logger.propagate = [_Notices()], False
    logger.setLevel(logging.INFO)
    logging.getLogger().addHandler(logging.NullHandler())  # libraries log what our one-line errors already say


def hush_notices() -> None:
    logging.getLogger("fractalc").setLevel(logging.WARNING)


@contextmanager
def progress_bar(label: str, wanted: bool = True) -> Iterator[None]:
    """One bar for all the progress reported inside, if standard error is a terminal."""
    if not wanted or not sys.stderr.isatty():
        yield
        return
    from tqdm import tqdm

    layout, lock = "{desc} {percentage:3.0f}%|{bar}| {elapsed}<{remaining}{postfix}", threading.Lock()
    with tqdm(desc=printable(label), total=1.0, bar_format=layout, leave=False, miniters=0) as bar:

        def advance(share: float, status: str) -> None:
            with lock:
                if status:
                    bar.set_postfix_str(status, refresh=False)
                bar.update(min(share, 1 - bar.n))

        with progress.watching(advance):
            yield
