"""The work of `bench`. `given` holds the command's flags."""

import contextlib
import hashlib
import json
from pathlib import Path
from typing import Any

from fractalc.basics.errors import OptionError
from fractalc.basics.files import user_cache
from fractalc.bench import gate, plots, record, report, tables
from fractalc.bench.contenders import QUALITIES, Contender, RatePoint, contenders_of, is_available
from fractalc.bench.peers import LOSSLESS_PEERS, PEERS, USUAL_PEERS
from fractalc.bench.presets import PRESETS
from fractalc.bench.subjects import Subject
from fractalc.bench.sweep import Sweep, run_sweep
from fractalc.catalogue.methods import METHODS
from fractalc.cli import batch, console
from fractalc.cli.plan import STREAM, Job, identity, is_standard_output
from fractalc.runtime.executors import workers


def sweep_of(
    files: dict[str, Path],
    targets: tuple[RatePoint, ...],
    seeds: tuple[int, ...],
    shared: dict[str, Any],
    given: dict[str, Any],
) -> Sweep:
    """`shared` holds the options that go to every method that has them."""
    preset, distinct = PRESETS.get(given["preset"]), len(set(files.values())) == len(files)
    contenders = (
        contenders_of(preset.methods, shared, preset.controls)
        if preset
        else contenders_of(given["methods"] or ("fractal",), shared)
    )
    if given["against"] not in (*PEERS, *(contender.label for contender in contenders)):
        raise OptionError(f"--against {given['against']} is neither a peer nor a chosen method; use one such as jpeg")
    exact = [METHODS[contender.name].exact for contender in contenders]
    keeps_frames = not preset and all(METHODS[contender.name].has_frames for contender in contenders)
    suitable = USUAL_PEERS * (not all(exact)) + LOSSLESS_PEERS * any(exact)
    for name in dict.fromkeys(given["peers"] or ([] if preset else suitable)):
        if name != "none" and is_available(name):
            contenders.append(Contender(name, name, {}))
        elif name != "none":
            lack = "needs the extra [formats]" if name.startswith("jxl") else "this Pillow lacks"
            console.complain(f"skipping {name}, which {lack}")
    side, grey = preset.side if preset else None, given["grey"] or preset is not None
    subjects = [
        Subject(inner.as_posix() if distinct else path, Path(path), grey, side, keeps_frames)
        for path, inner in files.items()
    ]
    ladder = targets or ((None,) if preset else tuple(("quality", quality) for quality in QUALITIES))
    return Sweep(subjects, contenders, ladder, seeds)


def run_bench(sweep: Sweep, outputs: dict[str, str], tolerances: dict[str, Any], given: dict[str, Any]) -> int:
    """Returns the exit status."""
    _check_outputs(outputs, [str(subject.path) for subject in sweep.subjects] + [given["baseline"], given["codebook"]])
    if "report" in outputs:
        plots.require_matplotlib()
    baseline = None if given["baseline"] is None else record.read_record(Path(given["baseline"]))
    if baseline:
        sweep = sweep._replace(contenders=[record.tuned_as(baseline, contender) for contender in sweep.contenders])
        sweep = sweep._replace(subjects=[record.framed_as(baseline, subject) for subject in sweep.subjects])
    failures, journal = list[str](), _journal(sweep, outputs.get("save"))

    def fail(message: str) -> None:
        failures.append(message)
        console.complain(message)

    with (
        workers(1 << 30, given["jobs"] or (None if given["scheduler"] else 1), given["scheduler"]) as pool,
        console.progress_bar("bench"),
    ):
        results = run_sweep(sweep, pool, journal, fail)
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


def _check_outputs(outputs: dict[str, str], inputs: list[str | None]) -> None:
    if STREAM in outputs.values() or len(set(map(identity, outputs.values()))) < len(outputs):
        raise OptionError("each output needs a file of its own; name different ones")
    for path in outputs.values():
        batch.check_output(Job("", path, True), {identity(name) for name in inputs if name}, True)


def _journal(sweep: Sweep, save: str | None) -> Path | None:
    """Beside the saved run if there is one, where a CI cache can find it."""
    if save and not is_standard_output(save):
        return Path(f"{save}.partial")
    if not user_cache().is_absolute():
        return None
    with contextlib.suppress(OSError):
        user_cache().mkdir(parents=True, exist_ok=True)
        return user_cache() / f"bench-{hashlib.sha256(ascii(sweep).encode()).hexdigest()[:16]}.partial"
    return None


def _moves(verdicts: list[gate.Verdict]) -> list[str]:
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
