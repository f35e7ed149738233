"""fractalc web"""

import os
from pathlib import Path

import click

from fractalc.basics.errors import OptionError
from fractalc.basics.files import already_there, read_file, write_file
from fractalc.cli import console
from fractalc.cli.flags import PATH
from fractalc.cli.plan import STREAM
from fractalc.web.publishing import site_files

_NODE_SETTINGS = "package.json"


@click.command()
@click.option(
    "-o", "--output", required=True, type=PATH, metavar="DIR", help="The site's folder; it is made if need be."
)
@click.option("-f", "--force", is_flag=True, help="Replace files that differ, as after an upgrade.")
@click.option("--quiet", is_flag=True, help="Print only errors.")
def web(output: str, force: bool, quiet: bool) -> int:
    """Write fractalc.js, all that it loads, and viewer.html.

    \b
    One tag then makes <img src="photo.frc"> work on a page:
      <script type="module" src="fractalc.js"></script>
    A script, in a browser or in Node, can also decode for itself:
      import { decode } from "./fractalc.js";
      const { width, height, data } = await decode(bytes, { scale: 1 });

    \b
    Examples:
      fractalc web -o site/
    """
    if output in (STREAM, ""):
        raise OptionError("web writes many files; name a folder with -o")
    files = {Path(output, path): data for path, data in site_files().items()}
    if not os.path.lexists(settings := Path(output, _NODE_SETTINGS)):  # so that Node takes fractalc.js as a module
        files[settings] = files[Path(output, "fractalc/web", _NODE_SETTINGS)]
    due = {path: data for path, data in files.items() if not os.path.lexists(path) or read_file(path) != data}
    if not force and (taken := [path for path in due if os.path.lexists(path)]):
        raise already_there(taken[0])
    for path, data in due.items():
        write_file(path, data, replace=force, parents=True)
    if not quiet:
        console.show({}, [f"{Path(output, 'fractalc.js')}: {len(due)} files written"], False)
    return 0
