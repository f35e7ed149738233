"""What each of the hybrid method's tools saves: the same pictures are coded with all tools, and with all but one."""

import math
from collections.abc import Mapping
from pathlib import Path
from statistics import fmean
from typing import Any

from fractalc.bench.bd_rate import bd_rate
from fractalc.bench.subjects import Subject
from fractalc.bench.tables import Table
from fractalc.codecs.hybrid.encoder import CodedPlane, HybridEncoder
from fractalc.codecs.hybrid.filters import filtered
from fractalc.container.grid import Tile
from fractalc.format_tools.mixed_colours import pixels_from
from fractalc.format_tools.restoration_fields import restoration_bits
from fractalc.format_tools.tiles import TILE_SIDE
from fractalc.image.metrics import psnr
from fractalc.runtime.arrays import Array

_LOG_LAMBDAS = 3.0, 5.0
_ALL = "all"
_UNCHANGED: dict[str, Any] = {}
# As changes to an `Effort`, and to `Filters`.
_SEARCH_TOOLS: dict[str, dict[str, Any]] = {
    "A second cut in two or three": {"splits": 1},
    "Cuts in three": {"thirds": 0},
    "Template matching": {"template_area": 0},
    "Fractal maps": {"reach": 0},
}
_FILTER_TOOLS: dict[str, dict[str, Any]] = {
    "The network": {"strength": 0},
    "The restoration filter": {"restoration": None},
}


def savings(paths: list[Path]) -> Table:
    curves = [_curves(Subject("", path).pixels()[:TILE_SIDE, :TILE_SIDE]) for path in paths]
    rows = []
    for tool in _SEARCH_TOOLS | _FILTER_TOOLS:
        ratios = [found[0] for each in curves if (found := bd_rate(each[_ALL], each[tool]))]
        rows.append([tool, *(f"{-100 * math.expm1(ratio):.1f}%" for ratio in (fmean(ratios), min(ratios)))])
    return Table("", ["tool", "mean saving", "largest"], rows, 1)


def _curves(pixels: Array) -> dict[str, list[tuple[float, float]]]:
    """Bytes and PSNR at each log_lambda, by the tool that is left out."""
    tile, curves = Tile(0, 0, pixels.shape[1], len(pixels)), dict[str, list[tuple[float, float]]]()
    for tool, changes in ({_ALL: _UNCHANGED} | _SEARCH_TOOLS).items():
        encoder = HybridEncoder(pixels, 0, 7, True, "psnr")
        luma, chroma = encoder.efforts
        encoder.efforts = luma._replace(**changes), chroma
        for log_lambda in _LOG_LAMBDAS:
            weighted, planes = encoder.code_tile(tile, log_lambda)
            for name, filter_changes in ({tool: _UNCHANGED} | (_FILTER_TOOLS if tool == _ALL else {})).items():
                sizes, samples = zip(*(_shown(plane, tile, filter_changes) for plane in planes), strict=True)
                point = sum(sizes), psnr(pixels, pixels_from(list(samples), weighted.mixing))
                curves.setdefault(name, []).append(point)
    return curves


def _shown(plane: CodedPlane, tile: Tile, changes: Mapping[str, Any]) -> tuple[float, Array]:
    filters = plane.stored.filters._replace(**changes)
    size = len(plane.stored.streams[0]) + restoration_bits(filters.restoration) / 8
    return size, filtered(plane.rebuilt, filters, tile)
