"""Compare a run with a saved one, image by image and method by method."""

from typing import Any, NamedTuple
from xml.etree import ElementTree

from fractalc.basics.errors import FractalcError, printable
from fractalc.bench.sweep import Result
from fractalc.bench.tables import grouped


class Tolerances(NamedTuple):
    size: float  # per cent
    psnr: float
    ssim: float
    ssimulacra2: float
    time: float | None  # per cent, of the ratio to a peer's time


class Verdict(NamedTuple):
    image: str
    method: str
    worse: list[str]
    better: list[str]


def changed_options(baseline: dict[str, Any], run: dict[str, Any]) -> list[str]:
    old, new = baseline["options"]["methods"], run["options"]["methods"]
    return [
        f"{name}: options were {old[name]}, and are now {new[name]}"
        for name in new
        if old.get(name, new[name]) != new[name]
    ]


def judge(baseline: dict[str, Any], run: dict[str, Any], tolerances: Tolerances, against: str) -> list[Verdict]:
    """Peers are not judged: they change with Pillow, not with fractalc."""
    before, after = (grouped(record["results"], "image", "method") for record in (baseline, run))
    verdicts = []
    for (image, method), olds in before.items():
        if method not in baseline["options"]["methods"]:
            continue
        verdict, news = Verdict(image, method, [], []), grouped(after.get((image, method), []), "setting", "seed")
        for old in olds:
            place = ", ".join(filter(None, [old["setting"], f"seed {old['seed']}"]))
            if (new := news.get((old["setting"], old["seed"]))) is None:
                verdict.worse.append(f"{place}: missing")
            else:
                _compare(verdict, place, old, new[0], tolerances)
        if tolerances.time is not None and news:
            for field in ("encode_seconds", "decode_seconds"):
                was, now = (_time_ratio(results, image, method, against, field) for results in (before, after))
                _note(
                    verdict,
                    f"{field[:6]} time over {against}'s {was:.3g} -> {now:.3g}",
                    100 * (now / was - 1),
                    tolerances.time,
                )
        verdicts.append(verdict)
    return verdicts


def _compare(verdict: Verdict, place: str, old: Result, new: Result, tolerances: Tolerances) -> None:
    growth = 100 * (new["bytes"] / old["bytes"] - 1)
    _note(verdict, f"{place}: {old['bytes']:,} -> {new['bytes']:,} bytes ({growth:+.1f}%)", growth, tolerances.size)
    _note(
        verdict, f"{place}: PSNR {old['psnr']:.2f} -> {new['psnr']:.2f} dB", old["psnr"] - new["psnr"], tolerances.psnr
    )
    _note(verdict, f"{place}: SSIM {old['ssim']:.4f} -> {new['ssim']:.4f}", old["ssim"] - new["ssim"], tolerances.ssim)
    if "ssimulacra2" in old:
        was, now = old["ssimulacra2"], new["ssimulacra2"]
        _note(verdict, f"{place}: SSIMULACRA 2 {was:.1f} -> {now:.1f}", was - now, tolerances.ssimulacra2)


def _note(verdict: Verdict, text: str, loss: float, tolerance: float) -> None:
    if abs(loss) > tolerance:
        (verdict.worse if loss > 0 else verdict.better).append(text)


def _time_ratio(results: dict[Any, list[Result]], image: str, method: str, peer: str, field: str) -> float:
    if (image, peer) not in results:
        raise FractalcError(
            f"time is judged against {peer}, which one of the runs lacks for {image}; run both with that peer"
        )
    own, theirs = ([result[field] for result in results[image, name]] for name in (method, peer))
    return float((sum(own) / len(own) + 1e-9) / (sum(theirs) / len(theirs) + 1e-9))


def as_junit(verdicts: list[Verdict], failures: list[str]) -> bytes:
    counts = {
        "tests": len(verdicts) + len(failures),
        "failures": sum(bool(v.worse) for v in verdicts),
        "errors": len(failures),
    }
    suite = ElementTree.Element(
        "testsuite", {"name": "fractalc bench"} | {key: str(count) for key, count in counts.items()}
    )
    for verdict in verdicts:
        case = ElementTree.SubElement(
            suite, "testcase", classname=printable(verdict.method), name=printable(verdict.image)
        )
        if verdict.worse:
            ElementTree.SubElement(case, "failure", message=printable(verdict.worse[0])).text = "\n".join(
                map(printable, verdict.worse)
            )
    for failure in map(printable, failures):
        ElementTree.SubElement(
            ElementTree.SubElement(suite, "testcase", classname="run", name=failure), "error", message=failure
        )
    return bytes(ElementTree.tostring(suite, "utf-8", xml_declaration=True))
