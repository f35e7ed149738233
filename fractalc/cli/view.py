"""fractalc view"""

import contextlib
import tempfile
import time
import webbrowser
from pathlib import Path
from typing import Any

import click

from fractalc.basics.errors import FractalcError, OptionError, printable
from fractalc.basics.files import user_cache
from fractalc.cli import batch, console
from fractalc.cli.flags import PATH, flags
from fractalc.cli.plan import Job, identity, is_standard_output, label, read_source
from fractalc.image.writing import image_bytes
from fractalc.options.viewing import CODEBOOK, PIXEL_LIMIT, viewing_for
from fractalc.pipeline.describing import describe
from fractalc.web.publishing import Embedded, standalone_page

_SECONDS_A_PAGE_IS_KEPT = 24 * 3600


@click.command()
@click.argument("files", nargs=-1, type=PATH, metavar="[FILE]...")
@click.option("--original", type=PATH, metavar="IMAGE", help="Add a wipe between this image and the decoded one.")
@click.option("-o", "--output", type=PATH, metavar="PAGE.html", help="Write the page, instead of opening it.")
@flags([CODEBOOK, PIXEL_LIMIT._replace(help="Refuse a larger original.")])
def view(files: tuple[str, ...], original: str | None, output: str | None, **options: Any) -> int:
    """Look at .frc files in a browser: pan, zoom, see the blocks, and play the iterations.

    The page holds the files and the decoder, and needs no network, so it can be mailed. More files can be dropped
    on it.

    \b
    Examples:
      fractalc view photo.frc
      fractalc view small.frc large.frc --original photo.png -o compare.html
    """
    if output is not None and not is_standard_output(output) and Path(output).suffix.lower() not in (".html", ".htm"):
        raise OptionError(f"-o {output} is not a page's name; end it in .html")
    viewing, embedded, failed = viewing_for(options), list[Embedded](), list[str]()
    for source in files:
        with batch.reporting(source, failed):
            describe(data := read_source(source))
            embedded.append(Embedded(printable(Path(label(source)).name), "", data))
    if original is not None:
        with batch.reporting(original, failed):
            embedded.append(Embedded("original.png", "image/png", _as_png(read_source(original), viewing.max_pixels)))
    if viewing.codebook:
        embedded.append(Embedded("codebook.frc", "", viewing.codebook))
    if files and set(files) <= set(failed):
        return console.FAILED

    sources = [name for name in (*files, original, options["codebook"]) if name and name not in failed]
    job = Job(sources[0] if sources else "", str(_new_page()) if output is None else output, True)
    batch.check_output(job, set(map(identity, sources)), True)
    batch.deliver(job, standalone_page(embedded), True, sources)
    if output is None and not webbrowser.open(Path(job.output).as_uri()):
        raise FractalcError(f"found no browser; open {job.output} yourself, or write the page elsewhere with -o")
    console.show({}, [job.output], False)
    return console.FAILED if failed else 0


def _as_png(data: bytes, max_pixels: int) -> bytes:
    """Read as the encoder reads it, since a browser knows fewer formats and may turn a picture another way."""
    from fractalc.image.reading import read_picture

    return image_bytes(read_picture(data, max_pixels).to_image(), ".png")


def _new_page() -> Path:
    """A browser reads it after this process has ended, so pages are cleared away by later runs."""
    for place in (user_cache(), Path(tempfile.gettempdir())):
        with contextlib.suppress(OSError):
            if place.is_absolute():
                place.mkdir(parents=True, exist_ok=True)
                _clear_old_pages(place)
                return Path(tempfile.mkdtemp(prefix="fractalc-view-", dir=place), "view.html")
    raise FractalcError("there is nowhere to put the page; name a file with -o")


def _clear_old_pages(place: Path) -> None:
    for page in place.glob("fractalc-view-*/view.html"):
        with contextlib.suppress(OSError):
            if time.time() - page.stat().st_mtime > _SECONDS_A_PAGE_IS_KEPT:
                page.unlink()
                page.parent.rmdir()
