"""Results as tables, and tables as text. Whatever a cell holds stays plain text in every format."""

import csv
import html
import io
import math
import re
from collections.abc import Iterable
from statistics import fmean, stdev
from typing import Any, NamedTuple

from fractalc.basics.errors import printable
from fractalc.bench.bd_rate import bd_rate
from fractalc.bench.presets import Preset
from fractalc.bench.sweep import LOSSLESS_PSNR, Result

_COLUMNS = {
    "bytes": ("bytes", ",.0f"),
    "bpp": ("bpp", ".3f"),
    "ratio": ("ratio", ".1f"),
    "psnr": ("PSNR", ".2f"),
    "ssim": ("SSIM", ".4f"),
    "ssimulacra2": ("SSIMULACRA 2", ".1f"),
    "iou": ("IoU", ".3f"),
    "encode_seconds": ("encode s", ".3f"),
    "decode_seconds": ("decode s", ".4f"),
    "evaluations": ("evaluations", ",.0f"),
    "distinct": ("distinct", ",.0f"),
    "black_iou": ("black page's IoU", ".3f"),
    "hamming": ("Hamming", ".3f"),
    "blank_hamming": ("blank page's Hamming", ".3f"),
}
# Scripts may count columns, so those of the first release keep their places.
_FIRST_COLUMNS = "bytes", "bpp", "ratio", "psnr", "ssim", "iou", "encode_seconds", "decode_seconds", "evaluations"
_CSV_COLUMNS = tuple(dict.fromkeys([*_FIRST_COLUMNS, *_COLUMNS]))
METRICS = {"ssimulacra2": "SSIMULACRA 2", "psnr": "PSNR"}  # those that rates are compared at
_WITH_SPREAD = ("bytes", "psnr", "iou")


class Table(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]
    labels: int  # how many columns on the left hold names rather than numbers


def grouped(results: Iterable[Result], *keys: str) -> dict[Any, list[Result]]:
    groups: dict[Any, list[Result]] = {}
    for result in results:
        groups.setdefault(tuple(result[key] for key in keys), []).append(result)
    return groups


def mean(results: list[Result], field: str) -> float:
    return fmean(result[field] for result in results)


def cell(results: list[Result], field: str) -> str:
    results = [result for result in results if field in result]
    if not results:
        return ""
    style, by_seed = _COLUMNS[field][1], [mean(same, field) for same in grouped(results, "seed").values()]
    if field == "psnr" and mean(results, field) == LOSSLESS_PSNR:
        return "lossless"
    spread = f" ±{stdev(by_seed):{style}}" if field in _WITH_SPREAD and len(by_seed) > 1 else ""
    return f"{mean(results, field):{style}}{spread}"


def summary(results: list[Result], preset: Preset | None = None, per_image: bool = False) -> Table:
    keys = ["image"] * (per_image or preset is not None) + ["method"] + ["setting"] * any(r["setting"] for r in results)
    fields = [field for field in _COLUMNS if any(field in result for result in results)]
    published = ["published"] if preset and preset.published else []
    rows = [
        [*names, str(len(grouped(same, "image"))), *(cell(same, field) for field in fields)]
        + ([preset.figure(names[0], names[1])] if preset and published else [])
        for names, same in grouped(results, *keys).items()
    ]
    title = "Means over images" + ", ± the deviation over seeds" * (len(grouped(results, "seed")) > 1)
    return Table(title, [*keys, "images", *(_COLUMNS[field][0] for field in fields), *published], rows, len(keys))


def curve(results: list[Result], metric: str) -> list[tuple[float, float]]:
    lossy = [same for same in grouped(results, "setting").values() if mean(same, "psnr") < LOSSLESS_PSNR]
    return [(mean(same, "bytes"), mean(same, metric)) for same in lossy]


def rate_differences(results: list[Result], against: str, metric: str) -> list[dict[str, Any]]:
    """For each method with a curve: the mean over the images where it overlaps the anchor's."""
    curves, rows = {key: curve(same, metric) for key, same in grouped(results, "method", "image").items()}, []
    for method in dict.fromkeys(method for method, _ in curves if method != against):
        each = [
            bd_rate(own, curves.get((against, image), [])) for (name, image), own in curves.items() if name == method
        ]
        if found := [difference for difference in each if difference]:
            ratio, low, high = map(fmean, zip(*found, strict=True))
            rows.append(
                {
                    "method": method,
                    "against": against,
                    "percent": 100 * math.expm1(ratio),
                    "low": low,
                    "high": high,
                    "images": len(found),
                }
            )
    return rows


def rate_table(differences: dict[str, list[dict[str, Any]]], against: str) -> Table:
    """`differences` are by metric."""
    rows = [
        [
            row["method"],
            METRICS[metric],
            f"{row['percent']:+.1f}%",
            f"{row['low']:.1f} to {row['high']:.1f}",
            str(row["images"]),
        ]
        for metric, own in differences.items()
        for row in own
    ]
    header = ["method", "at equal", "BD-rate", "mean interval", "images"]
    return Table(f"Bytes at equal quality (BD-rate) against {against}", header, rows, 2)


def as_lines(table: Table) -> list[str]:
    rows = [list(map(printable, row)) for row in (table.header, *table.rows)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [
        "  ".join(
            cell.ljust(w) if at < table.labels else cell.rjust(w)
            for at, (cell, w) in enumerate(zip(row, widths, strict=True))
        )
        for row in rows
    ]
    return [table.title, *(line.rstrip() for line in lines)]


def as_markdown(table: Table) -> str:
    def line(cells: list[str]) -> str:
        escaped = (re.sub(r"[\\`*_\[\]|~$]", r"\\\g<0>", html.escape(printable(cell), quote=False)) for cell in cells)
        return f"| {' | '.join(escaped)} |\n"

    rule = "|" + "---|" * table.labels + "--:|" * (len(table.header) - table.labels) + "\n"
    return line(table.header) + rule + "".join(map(line, table.rows))


def as_html(table: Table) -> str:
    def row(cells: list[str], tag: str) -> str:
        classes = ["name" if at < table.labels else "number" for at in range(len(cells))]
        return (
            "<tr>"
            + "".join(
                f'<{tag} class="{c}">{html.escape(printable(text))}</{tag}>'
                for c, text in zip(classes, cells, strict=True)
            )
            + "</tr>"
        )

    body = "\n".join([row(table.header, "th"), *(row(cells, "td") for cells in table.rows)])
    return f'<h2>{html.escape(table.title)}</h2>\n<div class="wide"><table>\n{body}\n</table></div>'


def as_csv(results: list[Result]) -> str:
    """A leading apostrophe stops a spreadsheet from taking a name for a formula."""
    output = io.StringIO()
    writer = csv.DictWriter(output, ["image", "method", "setting", "seed", *_CSV_COLUMNS])
    writer.writeheader()
    for result in results:
        texts = {
            key: re.sub(r"^\s*[-=+@]", r"'\g<0>", printable(value))
            for key, value in result.items()
            if isinstance(value, str)
        }
        writer.writerow(result | texts)
    return output.getvalue()
