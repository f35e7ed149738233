"""Command-line flags made from the options of the Python interface."""

from collections.abc import Callable, Iterable
from typing import Any

import click

from fractalc.options import Option
from fractalc.request import Method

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


def method_flags(methods: dict[str, Method]) -> Decorator:
    """--method, whose default is the first, and each option that any of them has, with who has it at what default."""
    merged = []
    for name in dict.fromkeys(option.name for method in methods.values() for option in method.options):
        owners = [
            (short, option) for short, method in methods.items() for option in method.options if option.name == name
        ]
        by_default: dict[object, list[str]] = {}
        for owner, option in owners:
            by_default.setdefault(option.default, []).append(owner)
        uses = "; ".join(
            ", ".join(names) + ("" if default is None else f": {default}") for default, names in by_default.items()
        )
        merged.append(owners[0][1]._replace(default=None, help=f"{owners[0][1].help}  [{uses}]"))
    listing = "; ".join(f"{short}: {method.summary}" for short, method in methods.items())
    choice = click.option(
        "--method",
        type=click.Choice(list(methods)),
        default=next(iter(methods)),
        metavar="NAME",
        show_default=True,
        help=listing + ".",
    )
    return lambda command: choice(flags(merged)(command))


def _flag(option: Option) -> Decorator:
    name = "--" + option.name.replace("_", "-")
    if option.kind is bool:
        return click.option(f"{name}/--no-{name[2:]}", default=None, help=option.help)
    kind = (
        click.Choice(option.choices)
        if option.choices
        else click.Path(readable=False)
        if option.kind is bytes
        else str
        if option.parse
        else option.kind
    )
    metavar = (
        None
        if option.choices
        else ("BYTES" if option.kind is int else "WxH")
        if option.name == "size"
        else {int: "N", float: "X", bytes: "FILE"}.get(option.kind)
    )
    text = option.help if option.default is None else f"{option.help}  [default: {option.default}]"
    return click.option(*_SHORT.get(option.name, []), name, type=kind, metavar=metavar, help=text)
