"""Train the network that enlarges: python -m fractalc.maintenance.doubling_network FOLDER SCREENS

It goes to standard output. Each picture is halved and coded, and the network learns the way back.
"""

import sys
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

import fractalc
from fractalc.catalogue.codecs import open_file
from fractalc.enlarging.doubling import OUTPUT_BITS, fill_inputs
from fractalc.enlarging.enlarge import origin_of
from fractalc.format_tools.network import CHANNELS
from fractalc.maintenance.network_training import Example, trained_network
from fractalc.maintenance.pictures import folder_argument, for_training
from fractalc.runtime.arrays import Array
from fractalc.runtime.threads import parallel_map

LAYERS, STEPS = 8, 90_000
_METHODS: tuple[str, ...] = "fractal", "fractal", "hybrid", "hybrid", "lossless"
_QUALITIES = 45, 94
_SCREEN_SIDE = 640
# Errors fall furthest in screenshots and in exact pictures, which would have all the say. A low quality has least.
_SCREEN_WEIGHT, _EXACT_WEIGHT, _QUALITY_THAT_HALVES = 0.3, 0.3, 18
_LEAST_SIDE = 128


def example_of(original: Image.Image, method: str, quality: float, weight: float) -> Example:
    """The loss is relative to plain interpolation's, so that every picture has a fair say."""
    options: dict[str, Any] = (
        {} if method == "lossless" else {"quality": quality, "effort": 3 if method == "hybrid" else 5}
    )
    data = fractalc.encode(original.reduce(2), method, **options)
    small = np.array(fractalc.decode(data).convert("RGB"))
    rows, columns, _ = small.shape
    inputs = np.zeros((rows, columns, CHANNELS), np.int16)
    fill_inputs(small, origin_of(open_file(data).groups[0]), 0, 0, inputs)
    quarters = np.asarray(original, np.int32).reshape(rows, 2, columns, 2, 3).swapaxes(1, 2)
    wanted = ((quarters << OUTPUT_BITS) - _interpolated(small)).reshape(rows, columns, -1).astype(np.int16)
    weight *= _EXACT_WEIGHT if method == "lossless" else 2 ** ((75 - max(quality, 55)) / _QUALITY_THAT_HALVES)
    worth = weight * 128**2 / ((wanted.astype(float) ** 2).mean() + 200)
    return Example(inputs, wanted, np.broadcast_to(np.float32(worth), (rows, columns, 1)))


def _interpolated(small: Array) -> Array:
    """What the network's outputs are added to, by row, column, and place in the 2x2."""
    padded, signs = (
        np.pad(small.astype(np.int32), [(1, 1), (1, 1), (0, 0)], "edge")[:, :, None, None],
        np.array([-1, 1]),
    )
    across, down = padded[1:-1, 2:] - padded[1:-1, :-2], padded[2:, 1:-1] - padded[:-2, 1:-1]
    return np.asarray((padded[1:-1, 1:-1] << OUTPUT_BITS) + signs[:, None] * across + signs[:, None, None] * down)


def examples_of(path: Path, methods: tuple[str, ...], weight: float, seed: int) -> list[Example]:
    random, examples = np.random.default_rng(seed), []
    with Image.open(path) as opened:
        width, height = (min(side, _SCREEN_SIDE) // 2 * 2 for side in opened.size)
        picture = opened.convert("RGB").crop((0, 0, width, height))
    for method in methods if min(picture.size) >= _LEAST_SIDE else ():
        turned = picture.transpose(Image.Transpose(int(random.integers(7)))) if weight == 1 else picture
        turned = turned.convert("L").convert("RGB") if random.random() < 0.08 else turned
        examples.append(example_of(turned, method, random.uniform(*_QUALITIES), weight))
    return examples


def loss_of(errors: Any, worth: Any) -> Any:
    return (worth * errors**2).mean()


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit("give a folder of photographs and a folder of screenshots; see docs/development.md")
    jobs = [(path, _METHODS, 1.0) for path in for_training(folder_argument())]
    jobs += [(path, ("hybrid", "lossless"), _SCREEN_WEIGHT) for path in for_training(Path(sys.argv[2]))]
    found = parallel_map(lambda pair: examples_of(*pair[1], pair[0]), enumerate(jobs))
    sys.stdout.write(trained_network([example for each in found for example in each], loss_of, LAYERS, STEPS))
