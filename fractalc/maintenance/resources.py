"""The manual's measurements of time and memory, each as a ratio within one run."""

import compileall
import functools
import os
import statistics
import subprocess
import sys
import time
import timeit
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from fractalc.bench.contenders import Contender
from fractalc.bench.subjects import Subject
from fractalc.bench.sweep import timed
from fractalc.bench.tables import Table
from fractalc.codecs.vq.codebook import blocks_of
from fractalc.image.metrics import psnr

_SMALL_SIDE, _LARGE_SIZES = 256, ((1900, 1264), (6000, 4000))
_CONVERT = "import sys; from PIL import Image; Image.open(sys.argv[1]).save(sys.argv[2], max_threads=1)"
# Peak memory is inherited across exec, so commands are started from a small process rather than from this one.
_WATCH = """import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"""


def encoded(contender: Contender, image: Image.Image) -> tuple[tuple[bytes, dict[str, Any]], float]:
    return timed(lambda: contender.encode(np.atleast_3d(np.asarray(image)), None, 0))


def run_command(*words: object, threads: str = "") -> tuple[float, float]:
    """Seconds, and the peak megabytes of the largest process."""
    command, start = [sys.executable, "-m", "fractalc", *map(str, words), "--quiet", "--force"], time.perf_counter()
    peak = int(
        subprocess.check_output(
            [sys.executable, "-c", _WATCH, *command], env=os.environ | {"FRACTALC_THREADS": threads}
        )
    )
    return time.perf_counter() - start, peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)


def _photographs(paths: list[Path]) -> list[Image.Image]:
    return [Image.fromarray(Subject("", path).pixels().squeeze()).convert("RGB") for path in paths]


def batch(paths: list[Path], scratch: Path) -> Table:
    photographs, rows = _photographs(paths), []
    for count in (50, 200):
        (scratch / str(count)).mkdir()
        for index in range(count):
            photographs[index % len(paths)].crop(
                (index, index // 2, index + _SMALL_SIDE, index // 2 + _SMALL_SIDE)
            ).save(scratch / f"{count}/{index}.png")
    run_command("encode", scratch / "50/0.png")
    for count, threads in ((200, 1), (200, 2), (50, 2)):
        seconds, peak = run_command("encode", scratch / str(count), threads=str(threads))
        rows.append([str(count), str(threads), f"{seconds:.1f}", f"{count / seconds:.1f}", f"{peak:.0f}"])
    return Table("", ["images", "cores", "s", "images a second", "peak MB a process"], rows, 0)


def mosaic_of(paths: list[Path], width: int, height: int) -> Image.Image:
    photographs, mosaic = [image.resize((640, 448)) for image in _photographs(paths)], Image.new("RGB", (width, height))
    for index, (row, column) in enumerate(np.ndindex(height // 448 + 1, width // 640 + 1)):
        mosaic.paste(photographs[index % len(paths)], (640 * column, 448 * row))
    return mosaic


def large(paths: list[Path], scratch: Path) -> Table:
    rows = []
    for width, height in ((64, 64), *_LARGE_SIZES):  # the first only compiles
        mosaic_of(paths, width, height).save(scratch / "a.png", compress_level=1)
        for method in ("fractal", "hybrid", "lossless"):
            (seconds, peak), (_, decoding) = (
                run_command("encode", scratch / "a.png", "--method", method),
                run_command("decode", scratch / "a.frc"),
            )
            megapixels = width * height / 1e6
            rows.append([method, f"{megapixels:.1f}", f"{seconds / megapixels:.2f}", f"{peak:.0f}", f"{decoding:.0f}"])
    return Table(
        "", ["method", "megapixels", "encode s a megapixel", "encode peak MB", "decode peak MB"], sorted(rows[3:]), 1
    )


def start_up(paths: list[Path], scratch: Path) -> Table:
    def seconds(*words: object, cache: str = "kernels", runs: int = 7) -> float:
        variables = os.environ | {"NUMBA_CACHE_DIR": str(scratch / cache)}
        command = [sys.executable, *map(str, words)]
        run = functools.partial(subprocess.run, command, env=variables, capture_output=True, check=True)
        return statistics.median(timeit.repeat(run, number=1, repeat=runs))

    compileall.compile_dir(Path(__file__).parents[1], quiet=1)  # as installing does
    file, png, peer = (scratch / name for name in ("a.frc", "a.png", "a.avif"))
    rivals = {"encode": seconds("-c", _CONVERT, paths[0], peer), "decode": seconds("-c", _CONVERT, peer, png)}
    compiling, rows = seconds("-m", "fractalc", "compile", runs=1), []
    for command, source, output in (("encode", paths[0], file), ("decode", file, png)):
        words = "-m", "fractalc", command, source, "-o", output
        first, later = seconds(*words, cache="empty", runs=1), seconds(*words)
        rows.append([command, f"{first:.1f}", f"{later:.2f}", f"{later / rivals[command]:.2f}x"])
    rows.append(["info", "", f"{seconds('-m', 'fractalc', 'info', file):.2f}", ""])
    rows.append(["compile", f"{compiling:.0f}", "", ""])
    return Table("", ["command", "s, the very first", "s, later", "later / AVIF one-liner"], rows, 1)


def vq_speed(paths: list[Path], scratch: Path) -> Table:
    import faiss

    rows = []
    for path in paths:
        pixels, default = Subject("", path, True).pixels(), Contender("vq", "vq", {})
        (data, _), seconds = encoded(default, Image.fromarray(pixels[..., 0]))
        (_, report), swarm = encoded(
            Contender("vq-pso", "vq-pso", {"generations": 15}), Image.fromarray(pixels[..., 0])
        )
        blocks = blocks_of(pixels, 4).reshape(-1, 16).astype(np.float32)
        means = faiss.Kmeans(16, 256, niter=100, nredo=10, max_points_per_centroid=len(blocks))
        theirs = timed(functools.partial(means.train, blocks))[1]
        rival = 10 * np.log10(255**2 * 16 / means.index.search(blocks, 1)[0].mean())
        words, products = np.ascontiguousarray(blocks[:256].T), []
        for _ in range(200):
            start = time.perf_counter()
            np.matmul(blocks, words)
            products.append(time.perf_counter() - start)
        each = swarm / report["evaluations"] / statistics.median(products)
        ours = psnr(pixels, default.decode(data, 1))
        rows.append(
            [path.stem, f"{ours:.2f}", f"{rival:.2f}", f"{len(data):,}", f"{seconds / theirs:.2f}", f"{each:.2f}"]
        )
    return Table("", ["image", "default dB", "faiss dB", "bytes", "time / faiss", "evaluation / product"], rows, 1)
