"""Measure every contender on every image, at each point and seed."""

import contextlib
import functools
import hashlib
import json
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple, TypeVar

import numpy as np

from fractalc.basics.errors import FractalcError
from fractalc.basics.version import __version__
from fractalc.bench.contenders import Contender, RatePoint
from fractalc.bench.peers import PEERS
from fractalc.bench.sequences import decode_frames, encode_frames
from fractalc.bench.subjects import Subject
from fractalc.catalogue.codecs import CODECS
from fractalc.catalogue.methods import METHODS, encoder_class
from fractalc.image.metrics import psnr, ssim
from fractalc.perception.ssimulacra2 import ssimulacra2
from fractalc.runtime import progress
from fractalc.runtime.arrays import Array
from fractalc.runtime.executors import Workers
from fractalc.runtime.kernel import seconds_preparing

Result = dict[str, Any]
Value = TypeVar("Value")

LOSSLESS_PSNR = 100.0  # stands for infinity, which has no mean and no JSON
_MEASURES = "psnr", "ssim", "ssimulacra2"  # a result that was kept without one of these is measured again
_REPORTED = "frames", "evaluations", "distinct", "iou", "black_iou", "hamming", "blank_hamming"
_WORTH_REPEATING = 10  # seconds


class Sweep(NamedTuple):
    subjects: list[Subject]
    contenders: list[Contender]
    targets: tuple[RatePoint, ...]
    seeds: tuple[int, ...]


class _Cell(NamedTuple):
    key: str
    image: str
    frames: Array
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
    frames = subject.frames()
    bilevel = frames.shape[3] == 1 and bool(((frames == 0) | (frames == 255)).all())
    digest = hashlib.sha256(frames.tobytes()).hexdigest()
    for contender in sweep.contenders:
        if contender.is_peer and PEERS[contender.name].bilevel and not bilevel:
            continue
        for point in contender.ladder(sweep.targets):
            for seed in sweep.seeds[:1] if contender.is_peer else sweep.seeds:
                key = hashlib.sha256(
                    repr((__version__, *_MEASURES, subject.name, digest, contender, point, seed)).encode()
                )
                yield _Cell(key.hexdigest(), subject.name, frames, contender, point, seed)


def timed(job: Callable[[], Value]) -> tuple[Value, float]:
    """Without the time that it takes to compile or load kernels. A short job that needed any is run again."""

    def once() -> tuple[Value, float, float]:
        start, prepared, value = time.perf_counter(), seconds_preparing(), job()
        return value, time.perf_counter() - start, seconds_preparing() - prepared

    value, seconds, preparing = once()
    if preparing and seconds - preparing < _WORTH_REPEATING:
        value, seconds, preparing = once()
    return value, seconds - preparing


def _round_trip(cell: _Cell) -> tuple[int, Array, dict[str, object], float, float]:
    """The bytes, the decoded frames, the encoder's report, and the two times."""
    _, _, frames, contender, point, seed = cell
    if len(frames) > 1:
        files, encoding = timed(lambda: encode_frames(contender, frames, point, seed))
        with progress.portion(0):
            decoded, decoding = timed(lambda: decode_frames(contender, files, frames.shape))
        return sum(map(len, files)), decoded, {"frames": len(frames)}, encoding, decoding
    (data, report), encoding = timed(lambda: contender.encode(frames[0], point, seed))
    with progress.portion(0):
        decoded, decoding = timed(lambda: contender.decode(data, frames.shape[3]))
    return len(data), decoded[None], report, encoding, decoding


def _measure(cell: _Cell) -> Result:
    contender, frames = cell.contender, cell.frames
    if not contender.is_peer:  # imports are no part of the time either
        method = METHODS[contender.name]
        encoder_class(method)
        CODECS[method.codec].decoder()
    size, decoded, report, encoding, decoding = _round_trip(cell)
    return {
        "image": cell.image,
        "method": contender.label,
        "setting": rate_point_name(cell.point),
        "seed": cell.seed,
        "bytes": size,
        "bpp": 8 * size / frames[..., 0].size,
        "ratio": frames.size / size,
        "psnr": min(psnr(np.concatenate(frames), np.concatenate(decoded)), LOSSLESS_PSNR),
        "ssim": fmean(map(ssim, frames, decoded)),
        "ssimulacra2": fmean(map(ssimulacra2, frames, decoded)),
        "encode_seconds": encoding,
        "decode_seconds": decoding,
        **{name: report[name] for name in _REPORTED if name in report},
    }
