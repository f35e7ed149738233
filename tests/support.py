"""Helpers for the tests."""

import io
import logging
import os
import signal
import subprocess
import sys
import warnings
import zlib
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont

IMAGES = Path(__file__).parent.parent / "testimages"
COMMAND = [sys.executable, "-m", "fractalc"]


def can_write(format):
    Image.init()
    return format in Image.SAVE


needs_avif = pytest.mark.skipif(not can_write("AVIF"), reason="this Pillow lacks AVIF")


def photo(name, width=None, height=None, mode=None):
    """A test image, or a crop from its middle."""
    with Image.open(IMAGES / f"{name}.png") as image:
        whole = np.asarray(image.convert(mode) if mode else image)
    top, left = (len(whole) - (height or len(whole))) // 2, (whole.shape[1] - (width or whole.shape[1])) // 2
    return Image.fromarray(whole[top : height and top + height, left : width and left + width])


def deep_photo(width, height):
    """Sixteen bits, of which the low ones are noise."""
    return np.asarray(photo("coffee", width, height)) * np.uint16(256) + noise(height, width, 3)


def screenshot(width=320, height=200):
    """Lines of smoothed text in a few colours, under a title bar."""
    image, random = Image.new("RGB", (width, height), (250, 248, 240)), np.random.default_rng(0)
    draw, font = ImageDraw.Draw(image), ImageFont.load_default(12)
    draw.rectangle((0, 0, width, 20), (10, 20, 90))
    words = ["the", "block", "its", "domain", "and", "a", "map", "of", "1083", "pixels", "that", "repeat"]
    for line, y in enumerate(range(3, height, 19)):
        colour = [(220, 30, 30), (0, 0, 0), (0, 0, 0), (20, 90, 200)][line % 4]
        draw.text((5, y), " ".join(random.choice(words, width // 20)), colour, font)
    return image


def lossy_hybrid(image, **options):
    """As `hybrid` codes an image when no lossless file is smaller."""
    import fractalc

    with mock.patch.multiple("fractalc.pipeline.encoding._LosslessRival", is_likely=False, fits_in=lambda *_: False):
        return fractalc.encode(image, "hybrid", **options)


def with_soft_alpha(image):
    y, x = np.indices((image.height, image.width))
    distance = np.hypot(x / image.width - 0.5, y / image.height - 0.5)
    return Image.fromarray(np.dstack([image, ((0.45 - distance) * 1500).clip(0, 255).astype(np.uint8)]))


def noise(*shape, seed=0):
    return np.random.default_rng(seed).integers(0, 256, shape, np.uint8)


def psnr(first, second):
    """Of all samples but the colours under the first picture's clear pixels."""
    first, second = np.asarray(first, float), np.asarray(second, float)
    assert np.squeeze(first).shape == np.squeeze(second).shape
    is_shown = np.ones(first.shape, bool)
    if first.ndim == 3 and first.shape[2] % 2 == 0:
        is_shown[..., :-1] = first[..., -1:] > 0
    return 10 * np.log10(255**2 / max(((first - second.reshape(first.shape))[is_shown] ** 2).mean(), 1e-10))


def fine_detail(pixels):
    """By cell of 16x16: the strength of what a small blur removes from green."""
    green = np.atleast_3d(pixels)[..., np.atleast_3d(pixels).shape[2] // 3].astype(float)
    detail = green[1:-1, 1:-1] - np.lib.stride_tricks.sliding_window_view(green, (3, 3)).mean(axis=(2, 3))
    rows, columns = (side // 16 for side in detail.shape)
    return np.sqrt((detail[: 16 * rows, : 16 * columns] ** 2).reshape(rows, 16, columns, 16).mean(axis=(1, 3)) + 0.1)


def opened(source):
    with Image.open(io.BytesIO(source) if isinstance(source, bytes) else source) as image:
        image.load()
        return image


def with_checksum(body):
    return bytes(body) + zlib.crc32(body).to_bytes(4)


def run(*words):
    """The command line, in this process."""
    from fractalc.cli import main

    out, err = io.StringIO(), io.StringIO()
    argv = ["fractalc", *map(str, words)]
    with (
        mock.patch("sys.argv", argv),
        mock.patch.object(Image, "MAX_IMAGE_PIXELS", Image.MAX_IMAGE_PIXELS),  # the command takes over its process
        mock.patch.multiple(logging.getLogger("fractalc"), handlers=[], propagate=True),
        warnings.catch_warnings(),
        redirect_stdout(out),
        redirect_stderr(err),
        pytest.raises(SystemExit) as stop,
    ):
        main()
    errors = [line for line in err.getvalue().splitlines() if "compiling" not in line]
    return SimpleNamespace(status=stop.value.code or 0, out=out.getvalue(), errors=errors)


@contextmanager
def started(*words, command=COMMAND, **variables):
    """A running command that heeds Ctrl-C, even if these tests were started with it ignored. It ends with the block."""
    with subprocess.Popen(
        [*command, *words],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        env=os.environ | variables,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def run_process(*words, **options):
    return subprocess.run([*COMMAND, *map(str, words)], capture_output=True, timeout=240, **options)


def run_without(modules, *words):
    """The command line, where some modules are not installed."""
    program = f"import sys; sys.modules.update(dict.fromkeys({modules})); from fractalc.cli import main; main()"
    return subprocess.run([sys.executable, "-c", program, *map(str, words)], capture_output=True, text=True)


def fill(folder, count):
    Path(folder).mkdir(parents=True)
    for index in range(count):
        photo("coffee", 100 + index, 90).save(f"{folder}/{index}.png")


def files(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}
