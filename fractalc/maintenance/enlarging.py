"""The three ways to enlarge, measured and shown."""

import functools
import timeit
from pathlib import Path
from statistics import fmean, median
from typing import Any

import numpy as np
from PIL import Image

import fractalc
from fractalc.bench.tables import Table
from fractalc.image.metrics import psnr

_FILES: dict[str, dict[str, Any]] = {
    f"{method} -q {quality}": {"method": method, "quality": quality}
    for method in ("fractal", "hybrid")
    for quality in (60, 90)
} | {"lossless": {"lossless": True}}
_SHOWN, _CROP, _ZOOM = Path("testimages/coffee.png"), (300, 215, 400, 305), 4


def gains(paths: list[Path], picture: Path) -> Table:
    _side_by_side(picture)
    rows = []
    for name, options in _FILES.items():
        maps, network, times = zip(*(_gains_on(path, options) for path in paths), strict=True)
        rows.append([name, f"{fmean(maps):+.2f} dB", f"{fmean(network):+.2f} dB", f"{median(times):.1f}x"])
    return Table("", ["file", "maps", "network", "time"], rows, 1)


def _enlargements(data: bytes, scale: int) -> list[Image.Image]:
    maps, network = (fractalc.decode(data, scale, enlarge=way) for way in ("maps", "network"))
    return [fractalc.decode(data).resize(maps.size, Image.Resampling.LANCZOS), maps, network]


def _gains_on(path: Path, options: dict[str, Any]) -> tuple[float, float, float]:
    with Image.open(path) as opened:
        truth = opened.convert("RGB").crop((0, 0, opened.width // 2 * 2, opened.height // 2 * 2))
    data = fractalc.encode(truth.reduce(2), **options)
    lanczos, maps, network = (
        psnr(np.asarray(truth), np.asarray(each.convert("RGB"))) for each in _enlargements(data, 2)
    )
    whole = fractalc.encode(truth, **options)  # in a small picture, fixed costs would flatter the network
    plain, larger = (min(timeit.repeat(functools.partial(fractalc.decode, whole, scale), number=1)) for scale in (1, 2))
    return maps - lanczos, network - lanczos, larger / plain


def _side_by_side(picture: Path) -> None:
    left, top, right, bottom = (_ZOOM * edge for edge in _CROP)
    crops = [
        each.crop((left, top, right, bottom)) for each in _enlargements(fractalc.encode(_SHOWN, quality=90), _ZOOM)
    ]
    Image.fromarray(np.hstack([np.asarray(crop) for crop in crops])).save(picture, quality=92, subsampling=0)
