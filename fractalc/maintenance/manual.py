"""Measure the figures in docs/benchmarks.md again: python -m fractalc.maintenance.manual FOLDER [SECTION...]

A section is the text between <!-- name --> and <!-- end -->. Run this from the project's root, with nothing beside it.
"""

import json
import math
import re
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from statistics import fmean

from PIL import Image

import fractalc
from fractalc.bench import plots, tables
from fractalc.bench.contenders import Contender, contenders_of
from fractalc.bench.peers import LOSSLESS_PEERS, OTHER_SPEEDS
from fractalc.bench.presets import MNS_DBS, PRESETS
from fractalc.bench.record import machine, versions
from fractalc.bench.subjects import Subject
from fractalc.bench.sweep import Result, Sweep, run_sweep
from fractalc.bench.tables import Table, as_markdown, grouped, mean
from fractalc.maintenance import (
    browser,
    depth,
    enlarging,
    grain,
    hybrid_tools,
    pictures,
    resources,
    sequences,
    teaching,
    windows,
)
from fractalc.runtime.executors import Workers

PAGE, PICTURES = Path("docs/benchmarks.md"), Path("docs/images")
_PEERS = {"ssimulacra2": ("jpeg", "webp", "jxl", "avif-iq"), "psnr": ("jpeg", "webp", "jxl", "avif")}
_VQ_SIZES, _SEEDS = (16, 256), (0, 1, 2)
_TANGLE = [
    (0.45, -0.2, 0.15, 0.4, 0, 0),
    (-0.3, 0.25, 0.2, 0.35, 3, 0.5),
    (0.1, 0.4, -0.45, 0.1, 1, 3),
    (0.35, 0, 0.1, -0.3, -2, 2),
    (0.2, 0.3, 0.3, -0.25, 0, -2),
]


def _images(folder: Path, subfolder: str, *names: str) -> list[Path]:
    """The standard ones where they are there, and otherwise whatever the folder holds."""
    paths = sorted((folder / subfolder).glob("*.png")) or sorted(folder.glob("*.png"))
    if not paths:
        sys.exit(f"{folder} has no PNG images; see {PAGE} for what it should hold")
    return [path for path in paths if path.stem in names] or paths[: len(names) or None]


def _measured(
    subjects: list[Subject], methods: tuple[str, ...], peers: tuple[str, ...] = (), qualities: tuple[int, ...] = ()
) -> list[Result]:
    contenders = contenders_of(methods, {}) + [Contender(name, name, {}) for name in peers]
    targets = tuple(("quality", float(quality)) for quality in qualities) or (None,)
    return run_sweep(Sweep(subjects, contenders, targets, (0,)), Workers(None, 1), None, sys.exit)


def _percentages(results: list[Result], against: str, metric: str) -> dict[str, str]:
    return {row["method"]: f"{row['percent']:+.1f}%" for row in tables.rate_differences(results, against, metric)}


def _set_aside(folder: Path) -> list[Path]:
    return pictures.set_aside(folder / "training") or _images(folder, "training")


def rates(folder: Path) -> str:
    subjects, methods = [Subject(path.name, path, False) for path in _set_aside(folder)[::2]], ("fractal", "hybrid")
    peers = tuple(dict.fromkeys(peer for own in _PEERS.values() for peer in own))
    results = _measured(subjects, methods, peers, (40, 60, 75, 86))
    for_psnr = _measured(subjects, tuple(f"{method}:tune=psnr" for method in methods), (), (40, 60, 80))
    results += [result | {"method": result["method"].partition(":")[0] + ":tune=psnr"} for result in for_psnr]
    (PICTURES / "rates.png").write_bytes(plots.plot(results, ("bpp",)))
    texts: list[str] = []
    for metric, anchors in _PEERS.items():
        against = [_percentages(results, peer, metric) for peer in anchors]
        rows = [
            [method, *(figures.get(method, "") for figures in against)]
            + [f"{mean(own, 'encode_seconds'):.2f}", f"{1000 * mean(own, 'decode_seconds'):.0f}"] * (not texts)
            for (method,), own in grouped(results, "method").items()
            if method not in ("jpeg", "webp")
        ]
        header = [f"at equal {tables.METRICS[metric]}", *anchors, *["encode s", "decode ms"] * (not texts)]
        texts.append(as_markdown(Table("", header, rows, 1)))
    return "\n".join(texts)


def screens(folder: Path) -> str:
    def subjects(paths: list[Path]) -> list[Subject]:
        return [Subject(path.name, path, False) for path in paths]

    shots = subjects(_images(folder, "screens"))
    results = _measured(shots, ("fractal", "hybrid"), ("avif-iq", "jxl"), (50, 65, 80, 88))
    against = [_percentages(results, peer, "ssimulacra2") for peer in ("avif-iq", "jxl")]
    lossy = [[method, *(each.get(method, "") for each in against)] for method in ("fractal", "hybrid")]
    exact = []
    for name, own in (("screenshots", shots), ("pictures set aside", subjects(_set_aside(folder)))):
        sizes = grouped(_measured(own, ("lossless",), LOSSLESS_PEERS), "method")
        logs = {method: fmean(math.log(each["bytes"]) for each in found) for (method,), found in sizes.items()}
        changes = [f"{100 * math.expm1(logs['lossless'] - logs[peer]):+.1f}%" for peer in LOSSLESS_PEERS]
        times = [f"{mean(sizes['lossless',], field):.2f}" for field in ("encode_seconds", "decode_seconds")]
        exact.append([name, *changes, *times])
    return "\n".join(
        [
            as_markdown(Table("", ["screenshots, at equal SSIMULACRA 2", "avif-iq", "jxl"], lossy, 1)),
            as_markdown(Table("", ["lossless", *LOSSLESS_PEERS, "encode s", "decode s"], exact, 1)),
        ]
    )


def frames(folder: Path) -> str:
    paths, clips = sorted(folder.glob("frames/*")), sorted(folder.glob("frames/*.webp"))
    if not clips:
        return "The folder had no clips.\n"
    sequences.draw_scores(clips, PICTURES / "frames.png")
    return "\n".join(map(as_markdown, (sequences.exact(paths), sequences.lossy(clips))))


def efforts(folder: Path) -> str:
    subjects = [Subject(path.name, path, False) for path in _images(folder, "large")[::4]]
    specs = tuple(f"{method}:effort={effort}" for method in ("fractal", "hybrid") for effort in (1, 2, 3, 5, 7, 9))
    results = _measured(subjects, specs, ("avif-iq", "jxl", *OTHER_SPEEDS), (60, 78))
    (PICTURES / "pace.png").write_bytes(plots.pace_plot(results, "avif-iq") or b"")
    change, rows = _percentages(results, "avif-iq", "ssimulacra2"), []
    for (method,), own in grouped(results, "method").items():
        times = f"{mean(own, 'encode_seconds'):.2f}", f"{1000 * mean(own, 'decode_seconds'):.0f}"
        rows.append([method, change.get(method, ""), *times])
    return as_markdown(Table("", ["method", "bytes", "encode s", "decode ms"], rows, 1))


def _preset(
    name: str,
    paths: list[Path],
    keep: Callable[[str], bool] = lambda method: True,
    seeds: tuple[int, ...] = (0,),
    **shared: int,
) -> list[Result]:
    """`keep` chooses among the preset's labels."""
    preset = PRESETS[name]
    contenders = [each for each in contenders_of(preset.methods, shared, preset.controls) if keep(each.label)]
    subjects = [Subject(path.stem, path, True, preset.side) for path in paths]
    return run_sweep(Sweep(subjects, contenders, (None,), seeds), Workers(None, 1), None, sys.exit)


def _by_image(results: list[Result], cell: Callable[[Result], str]) -> str:
    rows = [
        [
            method,
            *map(cell, own),
            f"{mean(own, 'evaluations'):,.0f}"
            + (f" ({mean(own, 'distinct'):,.0f} distinct)" if "distinct" in own[0] else ""),
            f"{mean(own, 'encode_seconds'):.3f}",
        ]
        for (method,), own in grouped(results, "method").items()
    ]
    return as_markdown(
        Table("", ["method", *(image for (image,) in grouped(results, "image")), "evaluations", "s"], rows, 1)
    )


def mns_dbs(folder: Path) -> str:
    def cell(result: Result) -> str:
        published = PRESETS["mns-dbs"].figure(result["image"], result["method"])
        return f"{result['psnr']:.2f} dB, {result['bpp']:.3f} bpp" + f" ({published})" * bool(published)

    paths = _images(folder, "classic", "lena", "cameraman", "plane", "peppers", "barbara")
    results, at_published_rate = _preset("mns-dbs", paths), [Contender("mns-dbs, at the paper's rate", "mns-dbs", {})]
    for path in paths if {path.stem for path in paths} <= MNS_DBS.keys() else []:
        sweep = Sweep([Subject(path.stem, path, True)], at_published_rate, (("bpp", MNS_DBS[path.stem][-1]),), (0,))
        results += run_sweep(sweep, Workers(None, 1), None, sys.exit)
    return _by_image(results, cell)


def populations(folder: Path) -> str:
    def cell(result: Result) -> str:
        published = PRESETS["sc-qea"].figure(result["image"], result["method"]).removesuffix(" dB")
        return f"{result['psnr']:.2f}" + f" ({published})" * bool(published)

    paths = _images(folder, "classic", "lena", "peppers", "baboon")
    results = _preset("sc-qea", paths, lambda method: not method.endswith(("=20", "=25")))
    return _by_image(results + _preset("dct-ica", paths, lambda method: "ica" in method), cell)


def vq(folder: Path) -> str:
    """The two starts side by side. LBG and the default have a start of their own."""
    endings = tuple(f"size={size}" for size in _VQ_SIZES)
    paths = _images(folder, "classic", "lena", "peppers", "baboon")
    results = grouped(_preset("firefly-vq", paths, lambda label: label.endswith(endings), _SEEDS), "method")
    columns = {
        f"{size} words, from {start}": f"{option}codebook-size={size}"
        for start, option in (("blocks", ""), ("uniform", "init=uniform,"))
        for size in _VQ_SIZES
    }
    rows = []
    for prefix in dict.fromkeys(re.split("init=|codebook-size=", label)[0] for (label,) in results):
        cells = [results.get((prefix + options,), []) for options in columns.values()]
        evaluations = f"{mean(cells[0], 'evaluations'):,.0f}" if "evaluations" in cells[0][0] else ""
        rows.append([prefix.rstrip(":,"), evaluations, *(tables.cell(own, "psnr") for own in cells)])
    return as_markdown(Table("", ["method", "evaluations", *columns], rows, 1))


def _ifs_targets() -> dict[str, Image.Image]:
    tangle = json.dumps({"maps": _TANGLE}).encode()
    sources: dict[str, str | bytes] = {"sierpinski": "sierpinski", "fern": "fern", "five maps": tangle}
    return {name: fractalc.ifs.render(source, (450, 450)) for name, source in sources.items()}


def ifs(folder: Path) -> str:
    targets, rows = _ifs_targets(), []
    sheet = Image.new("L", (300 * len(targets), 900))
    for column, (name, target) in enumerate(targets.items()):
        sheet.paste(target.resize((300, 300), Image.Resampling.BOX), (300 * column, 0))
        for row, (method, options) in enumerate({"ifs": {"time_limit": 30}, "ifs-bat": {}}.items(), 1):
            (data, report), seconds = resources.encoded(Contender(method, method, options), target)
            sheet.paste(fractalc.decode(data).resize((300, 300), Image.Resampling.BOX), (300 * column, 300 * row))
            figures = "{maps}|{iou:.3f}|{png_bytes:,}".format(**report).split("|")
            rows.append([name, method, *figures, str(len(data)), f"{seconds:.0f}"])
    sheet.save(PICTURES / "ifs.png", optimize=True)
    teaching.draw_silhouette(PICTURES / "silhouette.png")
    return as_markdown(Table("", ["target", "method", "maps", "IoU", "PNG bytes", "bytes", "s"], rows, 2))


def ifs_rivals(folder: Path) -> str:
    with tempfile.TemporaryDirectory() as scratch:
        paths = [Path(scratch, "five maps.png")]
        _ifs_targets()["five maps"].save(paths[0])
        results = _preset("bat-ifs", paths, lambda label: label != "ifs", _SEEDS, generations=2000)
    inked = [own[0]["black_iou"] for own in grouped(results, "image").values()]
    pages = {"a blank page": [(0, 1 - share) for share in inked], "a black page": [(share, share) for share in inked]}
    rows = [[name, *(f"{value:.3f}" for pair in own for value in pair)] for name, own in pages.items()]
    for (method,), own in grouped(results, "method").items():
        by_image = grouped(own, "image").values()
        rows.append([method, *(tables.cell(seeds, measure) for seeds in by_image for measure in ("iou", "hamming"))])
    header = [f"{path.stem}: {measure}" for path in paths for measure in ("IoU", "Hamming")]
    return as_markdown(Table("", ["method", *header], rows, 1))


def _in_scratch(measure: Callable[[list[Path], Path], Table], subfolder: str, *names: str) -> Callable[[Path], str]:
    def section(folder: Path) -> str:
        with tempfile.TemporaryDirectory() as scratch:
            return as_markdown(measure(_images(folder, subfolder, *names), Path(scratch)))

    return section


SECTIONS: dict[str, Callable[[Path], str]] = {
    "machine": lambda _: ", ".join(f"{name} {value}" for name, value in (machine() | versions()).items()) + ".\n",
    "rates": rates,
    "grain": lambda folder: as_markdown(grain.effects(_set_aside(folder)[::2], PICTURES / "grain.png")),
    "screens": screens,
    "depth": lambda folder: as_markdown(depth.sizes(sorted(folder.glob("deep/*")))),
    "frames": frames,
    "enlarging": lambda folder: as_markdown(enlarging.gains(_set_aside(folder)[::2], PICTURES / "enlarging.jpg")),
    "efforts": efforts,
    "hybrid-tools": lambda folder: as_markdown(hybrid_tools.savings(_set_aside(folder)[::4])),
    "mns-dbs": mns_dbs,
    "populations": populations,
    "vq": vq,
    "vq-speed": _in_scratch(resources.vq_speed, "classic", "lena", "peppers", "baboon"),
    "ifs": ifs,
    "ifs-rivals": ifs_rivals,
    "start-up": _in_scratch(resources.start_up, "kodak"),
    "browser": lambda folder: as_markdown(browser.costs(_images(folder, "kodak"))),
    "batch": _in_scratch(resources.batch, "kodak"),
    "large": _in_scratch(resources.large, "kodak"),
    "windows": lambda folder: as_markdown(windows.shares(folder / "large/phone.jpg")),
    "huge": _in_scratch(windows.huge, "kodak"),
}

if __name__ == "__main__":
    if len(sys.argv) < 2 or not SECTIONS.keys() >= set(sys.argv[2:]):
        sys.exit(f"give a folder of images, and any of: {' '.join(SECTIONS)}")
    for chosen in sys.argv[2:] or SECTIONS:
        figures = f"<!-- {chosen} -->\n{SECTIONS[chosen](Path(sys.argv[1]))}<!-- end -->"
        before, after = re.split(rf"<!-- {chosen} -->.*?<!-- end -->", PAGE.read_text(), maxsplit=1, flags=re.DOTALL)
        PAGE.write_text(before + figures + after)
        print(figures, flush=True)
    teaching.draw_lesson(PICTURES / "fractal.png")
