"""What --grain brings and costs, for the manual."""

from pathlib import Path

import numpy as np
from PIL import Image

import fractalc
from fractalc.bench.tables import Table
from fractalc.image.reading import read_picture
from fractalc.perception.ssimulacra2 import ssimulacra2
from fractalc.runtime.arrays import Array

_CELL, _VISIBLE = 16, 1.5
_SHOWN, _CROP = Path("testimages/chelsea.png"), (190, 20, 330, 150)


def _texture(pixels: Array) -> Array:
    blurred = luma = pixels.mean(axis=2)
    for axis in (0, 0, 1, 1):
        blurred = (np.roll(blurred, 1, axis) + np.roll(blurred, -1, axis) + 2 * blurred) / 4
    rows, columns = (side // _CELL for side in luma.shape)
    squares = (luma - blurred)[: rows * _CELL, : columns * _CELL] ** 2
    return np.asarray(np.sqrt(squares.reshape(rows, _CELL, columns, _CELL).mean(axis=(1, 3))) + 1e-3)


def _measures(pixels: Array, method: str, grain: bool) -> tuple[float, float, int]:
    data = fractalc.encode(pixels, method, grain=grain)
    copy = np.atleast_3d(np.array(fractalc.decode(data)))
    wanted, found = _texture(pixels), _texture(copy)
    return (
        float(np.minimum(wanted / found, found / wanted)[wanted > _VISIBLE].mean()),
        ssimulacra2(pixels, copy),
        len(data),
    )


def effects(paths: list[Path], picture: Path) -> Table:
    _draw(picture)
    originals, rows = [read_picture(path).pixels for path in paths], []
    for method in ("fractal", "hybrid"):
        plain, grainy = (np.array([_measures(each, method, grain) for each in originals]).T for grain in (False, True))
        costs = f"{(plain[1] - grainy[1]).mean():.1f}", f"{(grainy[2] / plain[2] - 1).mean():+.1%}"
        rows.append([method, f"{plain[0].mean():.3f}", f"{grainy[0].mean():.3f}", *costs])
    return Table("", ["method", "texture kept", "with --grain", "points lost", "bytes"], rows, 1)


def _draw(picture: Path) -> None:
    pixels = read_picture(_SHOWN).pixels
    copies = [fractalc.decode(fractalc.encode(pixels, "hybrid", 60, grain=grain)) for grain in (False, True)]
    crops = np.hstack([np.array(image.crop(_CROP)) for image in (Image.fromarray(pixels), *copies)])
    Image.fromarray(crops.repeat(2, 0).repeat(2, 1)).save(picture, optimize=True)
