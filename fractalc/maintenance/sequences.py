"""What is gained by taking domains from the frame before."""

import io
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import fractalc
from fractalc.bench import tables
from fractalc.bench.contenders import Contender, contenders_of
from fractalc.bench.subjects import Subject
from fractalc.bench.sweep import Result, Sweep, run_sweep
from fractalc.bench.tables import Table, grouped, mean
from fractalc.perception.ssimulacra2 import ssimulacra2
from fractalc.runtime.executors import Workers

_LOSSY = "fractal", "hybrid"


def _measured(paths: list[Path], contenders: list[Contender], qualities: tuple[int, ...]) -> list[Result]:
    def fail(message: str) -> None:
        raise SystemExit(message)

    subjects = [Subject(path.name, path, keeps_frames=True) for path in paths]
    sweep = Sweep(subjects, contenders, tuple(("quality", quality) for quality in qualities), (0,))
    return run_sweep(sweep, Workers(None, 1), None, fail)


def exact(paths: list[Path]) -> Table:
    rows = []
    for path in paths:
        data = fractalc.encode(path, lossless=True)
        frames = fractalc.decode_array(data)
        apart = sum(len(fractalc.encode(frame, lossless=True)) for frame in frames)
        shares = (f"{len(data) / other:.2f}" for other in (path.stat().st_size, apart))
        rows.append([path.name, str(len(frames)), f"{len(data):,}", *shares])
    return Table("", ["lossless", "frames", "bytes", "/ the source", "/ its frames apart"], rows, 1)


def lossy(clips: list[Path]) -> Table:
    contenders = [*contenders_of(_LOSSY, {"tune": "psnr"}), Contender("avif", "avif", {})]
    results = _measured(clips, contenders, (45, 60, 75))
    by_clip = [tables.rate_differences(own, "avif", "psnr") for own in grouped(results, "image").values()]
    rows = [
        [method]
        + [next((f"{row['percent']:+.0f}%" for row in found if row["method"] == method), "") for found in by_clip]
        + [f"{mean(own, field):.2f}" for field in ("encode_seconds", "decode_seconds")]
        for (method,), own in grouped(results, "method").items()
    ]
    return Table("", ["at equal PSNR", *(clip.name for clip in clips), "encode s", "decode s"], rows, 1)


def draw_scores(clips: list[Path], picture: Path) -> None:
    figure = Figure(figsize=(8, 2.8), layout="constrained")
    for axes, clip in zip(figure.subplots(1, len(clips), sharey=True, squeeze=False)[0], clips, strict=True):
        frames = Subject(clip.name, clip, keeps_frames=True).frames()
        for method in _LOSSY:
            decoded = fractalc.decode_array(fractalc.encode(clip, method)).reshape(frames.shape)
            axes.plot(np.array(list(map(ssimulacra2, frames, decoded))), label=method)
        axes.set(title=clip.name, xlabel="frame", ylim=(50, 90))
    figure.axes[0].set_ylabel("SSIMULACRA 2")
    figure.axes[0].legend()
    figure.savefig(file := io.BytesIO(), format="png", dpi=100)
    picture.write_bytes(file.getvalue())
