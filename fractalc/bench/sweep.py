"""Measure every contender on every image, at each point and seed."""

import contextlib
import functools
import hashlib
import json
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np
from PIL import Image

from fractalc.basics.errors import FractalcError
from fractalc.basics.version import __version__
from fractalc.bench.contenders import Contender, RatePoint
from fractalc.bench.peers import PEERS
from fractalc.catalogue.codecs import CODECS
from fractalc.catalogue.methods import METHODS, encoder_class
from fractalc.image.any_format import over_white
from fractalc.image.metrics import psnr, ssim
from fractalc.image.reading import log_notes, read_picture
from fractalc.perception.ssimulacra2 import ssimulacra2
from fractalc.runtime import progress
from fractalc.runtime.arrays import Array
from fractalc.runtime.executors import Workers
from fractalc.runtime.kernel import seconds_preparing

Result = dict[str, Any]
Value = TypeVar("Value")

LOSSLESS_PSNR = 100.0  # stands for infinity, which has no mean and no JSON
_MEASURES = "psnr", "ssim", "ssimulacra2"  # a result that was kept without one of these is measured again
_REPORTED = "evaluations", "distinct", "iou", "black_iou", "hamming", "blank_hamming"
_WORTH_REPEATING = 10  # seconds


class Subject(NamedTuple):
    name: str
    path: Path
    grey: bool = False
    side: int | None = None

    def pixels(self) -> Array:
        """Over white, since not every peer has alpha."""
        picture = read_picture(self.path)
        log_notes(picture.notes, self.path)
        image = picture.to_image()
        image = over_white(image) if image.has_transparency_data else image
        image = image.convert("L") if self.grey else image
        if self.side:
            image.thumbnail((self.side, self.side), Image.Resampling.BOX, reducing_gap=None)
        return read_picture(np.asarray(image)).pixels


class Sweep(NamedTuple):
    subjects: list[Subject]
    contenders: list[Contender]
    targets: tuple[RatePoint, ...]
    seeds: tuple[int, ...]


class _Cell(NamedTuple):
    key: str
    image: str
    pixels: Array
    contender: Contender
    point: RatePoint
    seed: int


def rate_point_name(point: RatePoint) -> str:
    return f"{point[0]} {point[1]:g}" if point else ""


def run_sweep(sweep: Sweep, pool: Workers, journal: Path | None, fail: Callable[[str], None]) -> list[Result]:
    """Results are added to `journal` as they come, and any that it holds already are not measured again."""
    finished, order = _read_journal(journal), list[str]()

    def due() -> Iterator[tuple[_Cell, float]]:
        for subject in sweep.subjects:
            try:
                cells = list(_cells(sweep, subject))
            except FractalcError as error:
                fail(f"{subject.path}: {error}")
                continue
            order.extend(cell.key for cell in cells)
            share = 1 / (len(sweep.subjects) * max(len(cells), 1))
            progress.advance(share * sum(cell.key in finished for cell in cells))
            yield from ((cell, share) for cell in cells if cell.key not in finished)

    for (cell, share), result in pool.map(due(), lambda item: functools.partial(_measure, item[0])):
        with progress.step(share):
            try:
                finished[cell.key] = result()
            except (FractalcError, OSError, ValueError, RuntimeError, MemoryError) as error:  # peers raise the rest
                fail(f"{cell.image}: {cell.contender.label} {rate_point_name(cell.point)}".rstrip() + f": {error}")
                continue
        if journal:
            with contextlib.suppress(OSError), journal.open("a") as lines:
                lines.write("\n" + json.dumps([cell.key, finished[cell.key]]))
    return [finished[key] for key in order if key in finished]


def _read_journal(journal: Path | None) -> dict[str, Result]:
    finished = {}
    with contextlib.suppress(OSError, ValueError):
        for line in journal.read_text().splitlines() if journal else []:
            with contextlib.suppress(ValueError, TypeError):  # a kill can cut a line short
                key, result = json.loads(line)
                finished[key] = result
    return finished


def _cells(sweep: Sweep, subject: Subject) -> Iterator[_Cell]:
    pixels = subject.pixels()
    bilevel = pixels.shape[2] == 1 and bool(((pixels == 0) | (pixels == 255)).all())
    digest = hashlib.sha256(pixels.tobytes()).hexdigest()
    for contender in sweep.contenders:
        if contender.is_peer and PEERS[contender.name].bilevel and not bilevel:
            continue
        for point in contender.ladder(sweep.targets):
            for seed in sweep.seeds[:1] if contender.is_peer else sweep.seeds:
                key = hashlib.sha256(
                    repr((__version__, *_MEASURES, subject.name, digest, contender, point, seed)).encode()
                )
                yield _Cell(key.hexdigest(), subject.name, pixels, contender, point, seed)


def timed(job: Callable[[], Value]) -> tuple[Value, float]:
    """Without the time that it takes to compile or load kernels. A short job that needed any is run again."""

    def once() -> tuple[Value, float, float]:
        start, prepared, value = time.perf_counter(), seconds_preparing(), job()
        return value, time.perf_counter() - start, seconds_preparing() - prepared

    value, seconds, preparing = once()
    if preparing and seconds - preparing < _WORTH_REPEATING:
        value, seconds, preparing = once()
    return value, seconds - preparing


def _measure(cell: _Cell) -> Result:
    contender, pixels, (height, width, channels) = cell.contender, cell.pixels, cell.pixels.shape
    if not contender.is_peer:  # imports are no part of the time either
        method = METHODS[contender.name]
        encoder_class(method)
        CODECS[method.codec].decoder()
    (data, report), encoding = timed(lambda: contender.encode(pixels, cell.point, cell.seed))
    with progress.portion(0):
        decoded, decoding = timed(lambda: contender.decode(data, channels))
    return {
        "image": cell.image,
        "method": contender.label,
        "setting": rate_point_name(cell.point),
        "seed": cell.seed,
        "bytes": len(data),
        "bpp": 8 * len(data) / (width * height),
        "ratio": pixels.size / len(data),
        "psnr": min(psnr(pixels, decoded), LOSSLESS_PSNR),
        "ssim": ssim(pixels, decoded),
        "ssimulacra2": ssimulacra2(pixels, decoded),
        "encode_seconds": encoding,
        "decode_seconds": decoding,
        **{name: report[name] for name in _REPORTED if name in report},
    }
