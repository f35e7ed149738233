"""fractalc methods"""

import click

from fractalc.catalogue.methods import ENCODE_METHODS, IFS_METHODS, METHODS, VQ_METHODS, method_named
from fractalc.cli.flags import flag_of
from fractalc.cli.help import help_row
from fractalc.options.request import Method

_COMMANDS = {"encode": ENCODE_METHODS, "vq encode": VQ_METHODS, "ifs encode": IFS_METHODS}
_TARGETS = "It takes a target: -q, --size, --bpp, --ssimulacra2 or --psnr."


@click.command()
@click.argument("name", required=False, shell_complete=lambda _, __, start: [n for n in METHODS if n.startswith(start)])
@click.pass_context
def methods(context: click.Context, name: str | None) -> None:
    """List the methods, or give one's description, paper and options. The names are those that bench and Python take.

    \b
    Examples:
      fractalc methods
      fractalc methods sc-qea
      fractalc methods vq-firefly
    """
    page = context.make_formatter()
    if name is None:
        _list_all(page)
    else:
        _describe(page, method_named(_full_name(name)), context)
    click.echo(page.getvalue(), nl=False)


def _full_name(name: str) -> str:
    """The short names of `vq encode` and `ifs encode` will do, where they are not ambiguous."""
    found = [family[name].name for family in _COMMANDS.values() if name in family]
    return found[0] if len(found) == 1 else name


def _list_all(page: click.HelpFormatter) -> None:
    for command, family in _COMMANDS.items():
        with page.section(f"For fractalc {command}"):
            page.write_dl([(method.name, method.summary) for method in family.values()])
    page.write_paragraph()
    page.write_text("'fractalc methods NAME' says more.")


def _describe(page: click.HelpFormatter, method: Method, context: click.Context) -> None:
    page.write_text(f"{method.name}: {method.summary}")
    page.write_paragraph()
    with page.indentation():
        page.write_text(f"{method.description} {_TARGETS}" if method.steerable else method.description)
    if method.paper:
        with page.section("Paper"):
            page.write_text(f"{method.paper[0].upper()}{method.paper[1:]}.")
    with page.section("Use"):
        for command, family in _COMMANDS.items():
            for short in (short for short, member in family.items() if member is method):
                page.write_text(f"fractalc {command} IMAGE --method {short}")
    with page.section("Options"):
        page.write_dl([help_row(flag_of(option), context) for option in method.options])
