"""fractalc bench"""

from pathlib import Path
from typing import Any

import click

from fractalc.basics.errors import OptionError
from fractalc.bench import presets
from fractalc.bench.peers import PEERS
from fractalc.catalogue.methods import METHODS
from fractalc.cli.flags import PATH, as_json, flags, many_files_flags, merged_options
from fractalc.cli.help import GroupedCommand
from fractalc.cli.plan import STREAM, expanded, is_image
from fractalc.options.option import Option, checked_options, dashed
from fractalc.options.request import SEED, TARGETS

_SAMPLE = Path(presets.__file__).with_name("sample")
_OUTPUTS = {
    "save": "The whole run as JSON, with versions, machine and options.",
    "csv": "Every result as CSV.",
    "markdown": "The tables as Markdown.",
    "report": "One HTML page with plots and crops.",
    "junit": "The gate's verdicts as JUnit XML.",
}
_SEEDS = Option("seeds", int, 1, "Run each method with this many seeds, from --seed up.", 1, 1000)
_TOLERANCES = (
    Option("size_tolerance", float, 1.0, "Growth in bytes that the gate allows, in per cent."),
    Option("psnr_tolerance", float, 0.05, "Loss of PSNR that the gate allows, in dB."),
    Option("ssim_tolerance", float, 0.003, "Loss of SSIM that the gate allows."),
    Option("ssimulacra2_tolerance", float, 0.5, "Loss of SSIMULACRA 2 that the gate allows."),
    Option("time_tolerance", float, None, "Also judge time, as a ratio to the --against peer's: per cent allowed."),
)
# Methods that share a name may differ in its choices and kind, so each method checks the value for itself.
_METHOD_OPTIONS = [
    option._replace(choices=(), kind=float if option.name == "threshold" else option.kind)
    for option in merged_options(METHODS)
]
_HEADINGS = {
    "What to compare": ("methods", "peers", "preset", "quality", "bpp", "against"),
    "Results": ("report", "per_image", "as_json", "save", "csv", "markdown"),
    "The regression gate": ("baseline", "junit", *(option.name for option in _TOLERANCES)),
    "More options": ("grey", "seed", "seeds", "recursive", "jobs", "scheduler", "help"),
}


def _output_flags(command: Any) -> Any:
    for name, text in reversed(_OUTPUTS.items()):
        command = click.option(f"--{name}", type=click.Path(dir_okay=False, readable=False), help=text)(command)
    return command


@click.command(cls=GroupedCommand, headings=_HEADINGS)
@click.argument("images", nargs=-1, type=PATH, metavar="[IMAGE|FOLDER]...")
@click.option(
    "--method",
    "methods",
    multiple=True,
    metavar="NAME[:OPTION=VALUE,...]",
    help="Repeatable: any that 'fractalc methods' lists.  [default: fractal]",
)
@click.option(
    "--peer",
    "peers",
    multiple=True,
    type=click.Choice([*PEERS, "none"]),
    metavar="NAME",
    help=f"Repeatable: {', '.join(PEERS)}, or none.  [default: all that suit the methods]",
)
@click.option("--preset", type=click.Choice(list(presets.PRESETS)), help="Rerun a paper's experiment.")
@click.option(
    "-q",
    "--quality",
    multiple=True,
    type=float,
    help="Repeatable: the ladder for methods that take a target.  [default: 20 35 50 65 80]",
)
@click.option("--bpp", multiple=True, type=float, help="Repeatable: a ladder of rates instead.")
@click.option(
    "--against",
    default="jpeg",
    show_default=True,
    metavar="NAME",
    help="The peer or method that BD-rate and time are set against.",
)
@click.option("--grey", is_flag=True, help="Turn the images grey first.")
@click.option("--per-image", is_flag=True, help="A row for each image, instead of means.")
@as_json
@_output_flags
@click.option("--baseline", type=PATH, help="Compare with this saved run; exit with 3 if anything is worse or missing.")
@flags([*_TOLERANCES, SEED, _SEEDS])
@many_files_flags
@flags(_METHOD_OPTIONS)
def bench(images: tuple[str, ...], **given: Any) -> int:
    """Compare methods with each other and with other codecs. Without images, a small sample is used.

    A method's own option, such as --effort, goes to each chosen method that has it. An interrupted sweep resumes
    when the same command is run again.

    \b
    Examples:
      fractalc bench photos/ --report report.html
      fractalc bench photos/ --method fractal:effort=2 --method fractal:effort=8 --method vq
      fractalc bench lena.png --preset sc-qea --seeds 3
      fractalc bench photos/ --peer none --save before.json
      fractalc bench photos/ --peer none --baseline before.json --junit gate.xml
    """
    tolerances = checked_options(_TOLERANCES, {option.name: given[option.name] for option in _TOLERANCES}, "bench")
    if given["baseline"] is None and (needless := [name for name in ("junit", *tolerances) if given[name] is not None]):
        raise OptionError(f"--{dashed(needless[0])} belongs to the gate; add --baseline FILE")
    files, targets = _checked_inputs(images, given)
    first_seed = SEED.checked(given["seed"])
    seeds = tuple(range(first_seed, first_seed + _SEEDS.checked(given["seeds"])))
    shared = {option.name: _whole_if_possible(given[option.name]) for option in _METHOD_OPTIONS}
    outputs = {name: given[name] for name in _OUTPUTS if given[name] is not None}

    from fractalc.cli.work.benching import run_bench, sweep_of

    return run_bench(sweep_of(files, targets, seeds, shared, given), outputs, tolerances, given)


def _whole_if_possible(value: object) -> object:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _checked_inputs(
    images: tuple[str, ...], given: dict[str, Any]
) -> tuple[dict[str, Path], tuple[tuple[str, float], ...]]:
    """The image files, and the ladder of targets that was asked for."""
    checks = {option.name: option for option in TARGETS}
    if given["preset"] and given["methods"]:
        raise OptionError("a preset has its own methods; leave out --method")
    if given["quality"] and given["bpp"]:
        raise OptionError("quality and bpp each set the ladder; give only one")
    if STREAM in images:
        raise OptionError("bench reads each image more than once; name files instead of standard input")
    targets = tuple(
        dict.fromkeys((name, checks[name].checked(value)) for name in ("quality", "bpp") for value in given[name])
    )
    return expanded(images or (str(_SAMPLE),), is_image, given["recursive"]), targets
