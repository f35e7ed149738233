"""The pictures that everything is trained on, and those that are set aside for measuring."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fractalc.container.grid import Tile
from fractalc.format_tools.tiles import TILE_SIDE
from fractalc.image.reading import read_picture
from fractalc.runtime.arrays import Array

_SET_ASIDE = slice(4, None, 9)
LOG_LAMBDAS = {"psnr": (1.8, 5.6), "visual": (1.4, 5.0)}  # about the qualities that people use


class Trial(NamedTuple):
    pixels: Array
    tune: str
    log_lambda: float

    @property
    def tile(self) -> Tile:
        return Tile(0, 0, self.pixels.shape[1], self.pixels.shape[0])


def set_aside(folder: Path) -> list[Path]:
    return sorted(folder.glob("*.png"))[_SET_ASIDE]


def for_training(folder: Path) -> list[Path]:
    return sorted(set(folder.glob("*.png")) - set(set_aside(folder)))


def folder_argument() -> Path:
    if len(sys.argv) < 2 or not for_training(Path(sys.argv[1])):
        sys.exit("give a folder of PNG images; see docs/development.md")
    return Path(sys.argv[1])


def trials(paths: list[Path], tunes: tuple[str, ...]) -> Iterator[Trial]:
    """Each picture, or as much of it as is one tile, at a random log_lambda. The tunings take turns."""
    random = np.random.default_rng(0)
    for index, path in enumerate(paths):
        tune = tunes[index % len(tunes)]
        yield Trial(read_picture(path).pixels[:TILE_SIDE, :TILE_SIDE], tune, random.uniform(*LOG_LAMBDAS[tune]))
