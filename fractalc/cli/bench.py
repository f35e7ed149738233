"""fractalc bench"""

import contextlib
import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fractalc import api
from fractalc.bench.presets import PRESETS
from fractalc.cli import batch, console
from fractalc.cli.flags import PATH, as_json, flags, many_files_flags, merged_options
from fractalc.cli.plan import STREAM, Job, expanded, identity, is_image, is_standard_output
from fractalc.errors import OptionError
from fractalc.files import user_cache
from fractalc.options import Option, checked_options
from fractalc.request import SEED, TARGETS

if TYPE_CHECKING:
    from fractalc.bench.gate import Verdict
    from fractalc.bench.sweep import Sweep

_USUAL_PEERS = ("jpeg", "webp", "jpeg2000", "avif", "avif-iq", "jxl", "png", "g4")
_LOSSLESS_PEERS = ("png-lossless", "webp-lossless", "jxl-lossless")
_PEERS = (*_USUAL_PEERS, *_LOSSLESS_PEERS)
_SAMPLE = Path(api.__file__).with_name("bench") / "sample"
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
_METHOD_OPTIONS = [
    option._replace(
        help=f"For each chosen method that has {option.name.replace('_', '-')}.",
        choices=(),
        kind=float if option.name == "threshold" else option.kind,
    )
    for option in merged_options(api.METHODS)
]


def _output_flags(command: Any) -> Any:
    for name, text in reversed(_OUTPUTS.items()):
        command = click.option(f"--{name}", type=click.Path(dir_okay=False, readable=False), help=text)(command)
    return command


@click.command()
@click.argument("images", nargs=-1, type=PATH, metavar="[IMAGE|FOLDER]...")
@click.option(
    "--method",
    "methods",
    multiple=True,
    metavar="NAME[:OPTION=VALUE,...]",
    help=f"Repeatable: {', '.join(api.METHODS)}.  [default: fractal]",
)
@click.option(
    "--peer",
    "peers",
    multiple=True,
    type=click.Choice([*_PEERS, "none"]),
    help="Repeatable.  [default: all that suit the methods]",
)
@click.option("--preset", type=click.Choice(list(PRESETS)), help="Rerun a paper's experiment.")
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

    An interrupted sweep resumes when the same command is run again.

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
        raise OptionError(f"--{needless[0].replace('_', '-')} belongs to the gate; add --baseline FILE")
    sweep, outputs = _sweep(images, given), {name: given[name] for name in _OUTPUTS if given[name] is not None}

    from fractalc.bench import gate, plots, record, report, tables
    from fractalc.bench.sweep import run_sweep
    from fractalc.runtime.executors import workers

    _check_outputs(outputs, [str(subject.path) for subject in sweep.subjects] + [given["baseline"], given["codebook"]])
    if "report" in outputs:
        plots.require_matplotlib()
    baseline = None if given["baseline"] is None else record.read_record(Path(given["baseline"]))
    if baseline:
        sweep = sweep._replace(contenders=[record.tuned_as(baseline, contender) for contender in sweep.contenders])
    failures, journal = list[str](), _journal(sweep, outputs.get("save"))

    def fail(message: str) -> None:
        failures.append(message)
        console.complain(message)

    with (
        workers(1 << 30, given["jobs"] or (None if given["scheduler"] else 1), given["scheduler"]) as crew,
        console.progress_bar("bench"),
    ):
        results = run_sweep(sweep, crew, journal, fail)
    differences = {metric: tables.rate_differences(results, given["against"], metric) for metric in tables.METRICS}
    run = record.run_record(sweep, results, differences, failures)
    shown = [
        tables.summary(results, PRESETS.get(given["preset"]), given["per_image"]),
        tables.rate_table(differences, given["against"]),
    ]
    shown = [table for table in shown if table.rows]
    verdicts = gate.judge(baseline, run, gate.Tolerances(*tolerances.values()), given["against"]) if baseline else []
    contents = {
        "save": lambda: (json.dumps(run, indent=1) + "\n").encode(),
        "csv": lambda: _encoded(tables.as_csv(results)),
        "markdown": lambda: _encoded("\n".join(f"## {table.title}\n\n{tables.as_markdown(table)}" for table in shown)),
        "junit": lambda: gate.as_junit(verdicts, failures),
        "report": lambda: _encoded(report.as_page(sweep, run, shown)),
    }
    for name, path in outputs.items():
        pictured = [str(subject.path) for subject in sweep.subjects] if name == "report" else []
        batch.deliver(Job(path, path, True), contents[name](), True, pictured)
    if journal:
        with contextlib.suppress(OSError):
            journal.unlink()
    if given["as_json"]:
        for result in results:
            console.show(result, [], True)
    elif shown:
        console.show({}, [line for table in shown for line in ("", *tables.as_lines(table))][1:], False)
    if baseline:
        console.show({}, ["", *gate.changed_options(baseline, run), *_moves(verdicts)], False, aside=given["as_json"])
    return console.REGRESSION if any(verdict.worse for verdict in verdicts) else console.FAILED if failures else 0


def _encoded(text: str) -> bytes:
    """File names may hold bytes of no encoding."""
    return text.encode(errors="backslashreplace")


def _sweep(images: tuple[str, ...], given: dict[str, Any]) -> "Sweep":
    preset, checks = PRESETS.get(given["preset"]), {option.name: option for option in TARGETS}
    if preset and given["methods"]:
        raise OptionError("a preset has its own methods; leave out --method")
    if given["quality"] and given["bpp"]:
        raise OptionError("quality and bpp each set the ladder; give only one")
    if STREAM in images:
        raise OptionError("bench reads each image more than once; name files instead of standard input")
    targets = tuple(
        dict.fromkeys((name, checks[name].checked(value)) for name in ("quality", "bpp") for value in given[name])
    )
    first, count = SEED.checked(given["seed"]), _SEEDS.checked(given["seeds"])
    files = expanded(images or (str(_SAMPLE),), is_image, given["recursive"])
    distinct = len(set(files.values())) == len(files)

    from fractalc.bench.contenders import QUALITIES, Contender, contenders_of, is_available
    from fractalc.bench.sweep import Subject, Sweep

    shared = {option.name: given[option.name] for option in _METHOD_OPTIONS}
    shared = {
        name: int(value) if isinstance(value, float) and value.is_integer() else value for name, value in shared.items()
    }
    contenders = (
        contenders_of(preset.methods, shared, preset.controls)
        if preset
        else contenders_of(given["methods"] or ("fractal",), shared)
    )
    if given["against"] not in (*_PEERS, *(contender.label for contender in contenders)):
        raise OptionError(f"--against {given['against']} is neither a peer nor a chosen method; use one such as jpeg")
    exact = [api.METHODS[contender.name].exact for contender in contenders]
    suitable = _USUAL_PEERS * (not all(exact)) + _LOSSLESS_PEERS * any(exact)
    for name in dict.fromkeys(given["peers"] or ([] if preset else suitable)):
        if name != "none" and is_available(name):
            contenders.append(Contender(name, name, {}))
        elif name != "none":
            lack = "needs the extra [formats]" if name.startswith("jxl") else "this Pillow lacks"
            console.complain(f"skipping {name}, which {lack}")
    side, grey = preset.side if preset else None, given["grey"] or preset is not None
    subjects = [
        Subject(inner.as_posix() if distinct else path, Path(path), grey, side) for path, inner in files.items()
    ]
    ladder = targets or ((None,) if preset else tuple(("quality", quality) for quality in QUALITIES))
    return Sweep(subjects, contenders, ladder, tuple(range(first, first + count)))


def _check_outputs(outputs: dict[str, str], inputs: list[str | None]) -> None:
    if STREAM in outputs.values() or len(set(map(identity, outputs.values()))) < len(outputs):
        raise OptionError("each output needs a file of its own; name different ones")
    for path in outputs.values():
        batch.check_output(Job("", path, True), {identity(name) for name in inputs if name}, True)


def _journal(sweep: "Sweep", save: str | None) -> Path | None:
    """Beside the saved run if there is one, where a CI cache can find it."""
    import hashlib

    if save and not is_standard_output(save):
        return Path(f"{save}.partial")
    if not user_cache().is_absolute():
        return None
    with contextlib.suppress(OSError):
        user_cache().mkdir(parents=True, exist_ok=True)
        return user_cache() / f"bench-{hashlib.sha256(ascii(sweep).encode()).hexdigest()[:16]}.partial"
    return None


def _moves(verdicts: list["Verdict"]) -> list[str]:
    lines = [
        f"{kind:7}{verdict.image}, {verdict.method}, {text}"
        for verdict in verdicts
        for kind, texts in (("worse", verdict.worse), ("better", verdict.better))
        for text in texts
    ]
    return [
        *lines,
        f"{sum(bool(verdict.worse) for verdict in verdicts)} of {len(verdicts)} compared with the baseline are worse",
    ]
