"""Deep pictures beside JPEG XL and AVIF."""

from pathlib import Path

import imagecodecs
import numpy as np

import fractalc
from fractalc.bench.bd_rate import bd_rate
from fractalc.bench.sweep import timed
from fractalc.bench.tables import Table
from fractalc.runtime.arrays import Array

_PEAK = 4095


def sizes(paths: list[Path]) -> Table:
    return Table("", ["picture", "type", "lossless", "ns a sample", "fractal", "hybrid"], list(map(_row, paths)), 2)


def _row(path: Path) -> list[str]:
    samples = fractalc.decode_array(fractalc.encode(path, lossless=True))
    data, seconds = timed(lambda: fractalc.encode(samples, lossless=True))
    unsigned = (samples - samples.min()).astype(np.uint16) if samples.dtype.kind == "i" else samples
    change = len(data) / len(imagecodecs.jpegxl_encode(unsigned, lossless=True, effort=7)) - 1
    lossy = ["", ""] if samples.dtype.kind == "f" else _against_avif(unsigned)
    return [path.name, samples.dtype.name, f"{change:+.0%}", f"{1e9 * seconds / samples.size:.0f}", *lossy]


def _against_avif(samples: Array) -> list[str]:
    """All get the picture stretched to 12 bits, and AVIF as RGB, since imagecodecs would keep grey exactly."""
    samples = np.rint((samples - samples.min()) * (_PEAK / np.ptp(samples))).astype(np.uint16)
    coloured = samples if samples.ndim == 3 else np.dstack([samples] * 3)

    def point(data: bytes, decoded: Array) -> tuple[float, float]:
        error = np.square(np.atleast_3d(decoded) - coloured.astype(float)).mean()
        return len(data), float(10 * np.log10(_PEAK**2 / error))

    files = [
        imagecodecs.avif_encode(coloured, level, speed=6, bitspersample=12, pixelformat="444")
        for level in (50, 65, 80, 90)
    ]
    theirs, cells = [point(bytes(file), imagecodecs.avif_decode(file)) for file in files], []
    for method in ("fractal", "hybrid"):
        own = [fractalc.encode(samples, method, size=len(file), depth="keep", tune="psnr") for file in files]
        difference = bd_rate([point(file, fractalc.decode_array(file)) for file in own], theirs)
        cells.append(f"{np.expm1(difference.log_ratio):+.0%}" if difference else "")
    return cells
