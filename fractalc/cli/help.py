"""Help in which a command's options stand under headings."""

import textwrap
from collections.abc import Iterable, Mapping
from typing import Any

import click

_FIRST_COLUMN = 26


class GroupedCommand(click.Command):
    """`headings` names the options under each. Those left over belong to single methods, and are only listed."""

    def __init__(self, *arguments: Any, headings: Mapping[str, Iterable[str]], **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        self._headings = headings

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        options = {param.name: param for param in self.params if isinstance(param, click.Option)}
        if help_option := self.get_help_option(ctx):
            options["help"] = help_option
        for heading, names in self._headings.items():
            with formatter.section(heading):
                formatter.write_dl([help_row(options.pop(name), ctx) for name in names], _FIRST_COLUMN)
        if options:
            with formatter.section("Options of single methods, which 'fractalc methods NAME' explains"):
                flags, margin = " ".join(option.opts[-1] for option in options.values()), " " * formatter.current_indent
                lines = textwrap.wrap(flags, formatter.width - len(margin), break_on_hyphens=False)
                formatter.write("".join(f"{margin}{line}\n" for line in lines))


def help_row(option: click.Option, context: click.Context) -> tuple[str, str]:
    flag, text = option.get_help_record(context) or ("", "")
    return f"--[no-]{flag.split()[0].removeprefix('--')}" if option.secondary_opts else flag, text
