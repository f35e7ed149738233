"""Command-line flags made from the options of the Python interface."""

from collections.abc import Callable, Iterable
from typing import Any

import click

from fractalc.options import Option

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]

_SHORT = {"quality": ["-q"]}
as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON object a line.")


def flags(options: Iterable[Option]) -> Decorator:
    """A flag that is not given is passed as None, and its Option supplies the default and the checks."""

    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        for option in reversed(list(options)):
            command = _flag(option)(command)
        return command

    return decorate


def _flag(option: Option) -> Decorator:
    name = "--" + option.name.replace("_", "-")
    if option.kind is bool:
        names = f"{name}/--no-{name[2:]}" if option.default else name
        return click.option(names, is_flag=True, default=None, help=option.help)
    kind = click.Choice(option.choices) if option.choices else str if option.name == "size" else option.kind
    metavar = None if option.choices else "BYTES" if option.name == "size" else {int: "N", float: "X"}.get(option.kind)
    text = option.help if option.default is None else f"{option.help}  [default: {option.default}]"
    return click.option(*_SHORT.get(option.name, []), name, type=kind, metavar=metavar, help=text)
