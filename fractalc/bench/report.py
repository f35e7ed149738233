"""One self-contained HTML page."""

import base64
import html
import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from fractalc.basics.errors import FractalcError, printable
from fractalc.bench.contenders import Contender
from fractalc.bench.peers import PEERS
from fractalc.bench.plots import pace_plot, plot
from fractalc.bench.subjects import Subject
from fractalc.bench.sweep import Result, Sweep
from fractalc.bench.tables import METRICS, Table, as_html, grouped, rate_differences
from fractalc.catalogue.methods import METHODS
from fractalc.image.metrics import psnr
from fractalc.image.picture import Picture
from fractalc.image.writing import image_bytes
from fractalc.perception.ssimulacra2 import ssimulacra2
from fractalc.runtime.arrays import Array

_CROP, _MOST_IMAGES, _MOST_CONTENDERS, _USUAL_BPP = 128, 6, 11, 0.5
_STYLE = """
body { font: 15px system-ui, sans-serif; margin: 2em auto; max-width: 75em; padding: 0 1em; color: #222 }
.wide { overflow-x: auto } table { border-collapse: collapse } img { max-width: 100% }
th, td { padding: .2em .7em; border-bottom: 1px solid #ddd; white-space: nowrap }
.name { text-align: left } .number { text-align: right; font-variant-numeric: tabular-nums }
figure { display: inline-block; margin: 0 .6em .8em 0; vertical-align: top }
figure img { width: 256px; image-rendering: pixelated } figcaption { font-size: 13px; width: 256px }
"""


def _text(value: object) -> str:
    return html.escape(printable(str(value)))


def _image(png: bytes, description: str) -> str:
    return f'<img alt="{_text(description)}" src="data:image/png;base64,{base64.b64encode(png).decode()}">'


def as_page(sweep: Sweep, record: dict[str, Any], tables: list[Table]) -> str:
    facts = ", ".join(f"{name} {value}" for name, value in (record["versions"] | record["machine"]).items())
    by_image = grouped(record["results"], "image")
    parts = [
        f'<!doctype html>\n<html lang="en"><meta charset="utf-8"><title>fractalc bench</title><style>{_STYLE}</style>',
        '<meta name="viewport" content="width=device-width"><h1>fractalc bench</h1>',
        *(f"<p><strong>Failed:</strong> {_text(failure)}</p>" for failure in record["failures"]),
        *_verdict(sweep, record["results"]),
        "<h2>Crops at equal size</h2>",
        "<p>Each codec is given the same bytes. One that has no rate to turn keeps its own size.</p>",
    ]
    for subject in [subject for subject in sweep.subjects if (subject.name,) in by_image][:_MOST_IMAGES]:
        parts += [f"<h3>{_text(subject.name)}</h3>", *_crops(sweep, subject, by_image[subject.name,])]
    parts += [
        "<h2>Curves</h2>",
        _image(plot(record["results"]), "Quality against size and against encoding time"),
        *_pace(record["results"]),
        "<details><summary>Every figure</summary>",
        *map(as_html, tables),
        f"</details><p>{_text(record['date'])}; {_text(facts)}</p>",
    ]
    return "\n".join([*parts, "</html>\n"])


def _pace(results: list[Result]) -> Iterator[str]:
    """Against the first of the usual anchors that ran, or else the first method."""
    methods = [result["method"] for result in results]
    against = next((name for name in ("avif-iq", "jpeg", *methods) if name in methods), "")
    if picture := pace_plot(results, against):
        yield _image(picture, "Bytes against encoding time")


def _verdict(sweep: Sweep, results: list[Result]) -> Iterator[str]:
    """A sentence on each method, and its bytes against each peer. Nothing if no curves overlap."""
    peers = [contender.label for contender in sweep.contenders if contender.is_peer]
    percents: dict[tuple[str, str], dict[str, float]] = {}
    for metric, peer in itertools.product(METRICS, peers):
        for row in rate_differences(results, peer, metric):
            if row["method"] not in peers:
                percents.setdefault((row["method"], metric), {})[peer] = row["percent"]
    for (method, metric), own in percents.items():
        if metric == "ssimulacra2":
            rival = max(own, key=own.__getitem__)
            amount = f"{abs(own[rival]):.0f}% {'more' if own[rival] > 0 else 'fewer'} bytes"
            yield (
                f"<p>For the same looks, <strong>{_text(method)} needs {amount}</strong> than {_text(rival)}, "
                "the best of the other codecs here.</p>"
            )
    if percents:
        peers = [peer for peer in peers if any(peer in own for own in percents.values())]
        rows = [
            [method, METRICS[metric], *(f"{own[peer]:+.0f}%" if peer in own else "" for peer in peers)]
            for (method, metric), own in percents.items()
        ]
        yield as_html(Table("Bytes against other codecs", ["method", "at equal", *peers], rows, 2))


def _crops(sweep: Sweep, subject: Subject, results: list[Result]) -> Iterator[str]:
    pixels, measured = subject.pixels(), grouped(results, "method")
    contenders = [contender for contender in sweep.contenders if (contender.label,) in measured][:_MOST_CONTENDERS]
    budget, window = max(int(_USUAL_BPP * pixels[..., 0].size / 8), 100), _busiest(pixels)

    def figure(shown: Array, caption: str) -> str:
        png = image_bytes(Picture(np.ascontiguousarray(shown[window])).to_image(), ".png")
        return f"<figure>{_image(png, caption)}<figcaption>{_text(caption)}</figcaption></figure>"

    yield figure(pixels, "original")
    for contender in contenders:
        try:
            data = _at_size(contender, pixels, budget, sweep.seeds[0])
        except FractalcError as error:
            yield f"<figure><figcaption>{_text(contender.label)}: {_text(error)}</figcaption></figure>"
            continue
        decoded = contender.decode(data, pixels.shape[2])
        quality = f"score {ssimulacra2(pixels, decoded):.0f}, {psnr(pixels, decoded):.1f} dB"
        yield figure(decoded, f"{contender.label}: {len(data):,} bytes, {quality}")


def _busiest(pixels: Array) -> tuple[slice, slice]:
    corners = [
        (y, x)
        for y in range(0, max(len(pixels) - _CROP, 0) + 1, _CROP // 2)
        for x in range(0, max(pixels.shape[1] - _CROP, 0) + 1, _CROP // 2)
    ]
    return max(
        ((slice(y, y + _CROP), slice(x, x + _CROP)) for y, x in corners), key=lambda window: float(pixels[window].std())
    )


def _at_size(contender: Contender, pixels: Array, budget: int, seed: int) -> bytes:
    if not contender.is_peer:
        return contender.encode(pixels, ("size", budget) if METHODS[contender.name].steerable else None, seed)[0]
    if PEERS[contender.name].bilevel or contender.name == "jpeg2000":
        return contender.encode(pixels, ("bpp", 8 * budget / pixels[..., 0].size), seed)[0]
    low, high = 0, 99  # at 100 AVIF is lossless, and refuses to be tuned
    while low < high:
        middle = (low + high + 1) // 2
        low, high = (
            (middle, high)
            if len(contender.encode(pixels, ("quality", middle), seed)[0]) <= budget
            else (low, middle - 1)
        )
    return contender.encode(pixels, ("quality", low), seed)[0]
