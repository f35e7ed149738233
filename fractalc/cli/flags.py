"""Command-line flags made from the options of the Python interface."""

import functools
from collections.abc import Callable, Iterable
from typing import Any

import click

from fractalc.options import Option
from fractalc.request import Method

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]

PATH = click.Path(readable=False)  # whether it can be read is each file's own result
_SHORT = {"quality": ["-q"]}
as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON object a line.")


def flags(options: Iterable[Option]) -> Decorator:
    """A flag that is not given is passed as None, and its Option supplies the default and the checks."""

    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        for option in reversed(list(options)):
            command = _flag(option)(command)
        return command

    return decorate


def merged_options(methods: dict[str, Method]) -> list[Option]:
    """Each option that any of the methods has, with who has it at what default."""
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
    return merged


def method_flags(methods: dict[str, Method]) -> Decorator:
    """--method, whose default is the first, and the options of them all."""
    listing = "; ".join(f"{short}: {method.summary}" for short, method in methods.items())
    choice = click.option(
        "--method",
        type=click.Choice(list(methods)),
        default=next(iter(methods)),
        metavar="NAME",
        show_default=True,
        help=listing + ".",
    )
    return lambda command: choice(flags(merged_options(methods))(command))


def _flag(option: Option) -> Decorator:
    name = "--" + option.name.replace("_", "-")
    if option.kind is bool:
        return click.option(f"{name}/--no-{name[2:]}", default=None, help=option.help)
    kind = (
        click.Choice(option.choices)
        if option.choices
        else PATH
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


def _all_of(*decorators: Decorator) -> Decorator:
    return lambda command: functools.reduce(lambda inner, decorate: decorate(inner), reversed(decorators), command)


output_flags = _all_of(
    click.option("-o", "--output", type=PATH, help="A file, an existing folder, or - for standard output."),
    click.option("-f", "--force", is_flag=True, help="Replace files whose names the tool chose."),
    as_json,
    click.option("--quiet", is_flag=True, help="Print only errors and warnings."),
)
recursive_flag = click.option("-r", "--recursive", is_flag=True, help="Look in the folders inside folders too.")
many_files_flags = _all_of(
    recursive_flag,
    click.option("-j", "--jobs", type=click.IntRange(1, 1024), metavar="N", help="Work on this many files at once."),
    click.option("--scheduler", metavar="ADDRESS", help="Work on the Dask cluster at this address."),
)
batch_flags = _all_of(
    output_flags,
    many_files_flags,
    click.option("--skip-existing", is_flag=True, help="Pass over inputs whose output is there already."),
)
