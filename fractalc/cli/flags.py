"""Command-line flags made from the options of the Python interface."""

import functools
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import click

from fractalc.options.option import Option, dashed
from fractalc.options.request import Method

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]

PATH = click.Path(readable=False)  # whether it can be read is each file's own result
_SHORT = {"quality": ["-q"]}
as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON object a line.")


def flags(options: Iterable[Option]) -> Decorator:
    """A flag that is not given is passed as None, and its Option supplies the default and the checks."""
    return _all_of(*(click.option(*_spellings(option), **_settings(option)) for option in options))


def flag_of(option: Option) -> click.Option:
    return click.Option(_spellings(option), **_settings(option))


def merged_options(methods: Mapping[str, Method]) -> list[Option]:
    """Each option that any of the methods has, as the first of them describes it."""
    merged: dict[str, Option] = {}
    for method in methods.values():
        for option in method.options:
            merged.setdefault(option.name, option)
    return list(merged.values())


def method_flags(methods: Mapping[str, Method], summarised: int = 1) -> Decorator:
    """--method, whose default is the first, and the options of them all. The first few get a summary in the help."""
    names = list(methods)
    summaries = "; ".join(f"{name}: {methods[name].summary}" for name in names[:summarised])
    text = f"{summaries}. From the literature: {', '.join(names[summarised:])}."
    choice = click.option(
        "--method", type=click.Choice(names), default=names[0], metavar="NAME", show_default=True, help=text
    )
    return _all_of(choice, flags(merged_options(methods)))


def _spellings(option: Option) -> list[str]:
    name = dashed(option.name)
    return [f"--{name}/--no-{name}"] if option.kind is bool else [*_SHORT.get(option.name, []), f"--{name}"]


def _settings(option: Option) -> dict[str, Any]:
    if option.kind is bool:
        return {"default": None, "help": option.help + "  [default: on]" * bool(option.default)}
    text = option.help if option.default is None else f"{option.help}  [default: {option.default}]"
    if option.choices:
        return {"type": click.Choice(option.choices), "metavar": option.metavar or None, "help": text}
    if option.kind is bytes:
        return {"type": PATH, "metavar": "FILE", "help": text}
    if option.parse:
        return {"type": str, "metavar": option.metavar, "help": text}
    return {"type": option.kind, "metavar": "N" if option.kind is int else "X", "help": text}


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
    click.option(
        "-u", "--update", is_flag=True, help="Do only inputs that are newer than their output, and replace it."
    ),
    click.option("--keep-times", is_flag=True, help="Give each output its input's modification time."),
)
skip_if_larger_flag = click.option(
    "--skip-if-larger", is_flag=True, help="Write nothing for an input whose output would be larger."
)
# Their names, for the headings of help.
MANY_FILES = ("recursive", "jobs", "scheduler", "skip_existing", "update", "keep_times")
MESSAGES = ("as_json", "quiet", "help")
