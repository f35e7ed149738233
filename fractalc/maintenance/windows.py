"""What it costs to read only some of a large picture."""

import functools
import timeit
from pathlib import Path
from typing import Any

import fractalc
from fractalc.bench.tables import Table
from fractalc.maintenance.resources import mosaic_of, run_command

_HUGE = 16_384, 12_288
_REQUESTS: dict[str, dict[str, Any]] = {
    "thumbnail": {"size": "256x256"},
    "window": {"crop": "512x512+1500+700"},
    "half size": {"scale": 0.5},
}


def shares(path: Path) -> Table:
    """Of one photograph of over 4 megapixels."""
    rows = []
    for method in ("fractal", "hybrid", "lossless"):
        data = fractalc.encode(path, method)
        calls = (functools.partial(fractalc.decode, data, **options) for options in ({}, *_REQUESTS.values()))
        whole, *others = (min(timeit.repeat(call, number=1, repeat=3)) for call in calls)
        preview = f"{fractalc.info(data)['sections']['preview'] / len(data):.1%}"
        rows.append([method, f"{len(data):,}", preview, f"{whole:.2f}", *(f"{each / whole:.2f}" for each in others)])
    return Table("", ["method", "bytes", "preview", "whole s", *(f"{name} / whole" for name in _REQUESTS)], rows, 1)


def huge(paths: list[Path], scratch: Path) -> Table:
    mosaic_of(paths, *_HUGE).save(scratch / "a.ppm")
    decode = "decode", scratch / "a.frc", "-o", scratch / "b.ppm"
    commands = {
        "encode --effort 1": ("encode", scratch / "a.ppm", "--effort", 1),
        "decode": decode,
        "decode --size 256x256": (*decode, "--size", "256x256"),
        "decode --crop 512x512+8000+6000": (*decode, "--crop", "512x512+8000+6000"),
    }
    figures = {name: run_command(*words) for name, words in commands.items()}
    rows = [[name, f"{seconds:.1f}", f"{peak:.0f}"] for name, (seconds, peak) in figures.items()]
    return Table("", ["command", "s", "peak MB"], rows, 1)
