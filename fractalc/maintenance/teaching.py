"""The picture that explains a fractal code: one block, its domain, and the rounds of the maps."""

from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

import fractalc
from fractalc.catalogue.codecs import open_file
from fractalc.codecs.pifs.code import MAPPED
from fractalc.codecs.pifs.decoder import read_codes
from fractalc.codecs.pifs.header import unpack_tile
from fractalc.format_tools.isometry import MIRROR_X, MIRROR_Y, TRANSPOSE
from fractalc.runtime.arrays import Array, Record

_SHOWN, _CROP = Path("testimages/camera.png"), (128, 48, 352, 272)
_SIDE, _GAP, _CAPTION = _CROP[2] - _CROP[0], 12, 28
_BLOCK, _ROUNDS = 8, (0, 1, 2, 6)
_BLOCK_COLOUR, _DOMAIN_COLOUR = "#ff8c00", "#1e90ff"


def draw_lesson(path: Path) -> None:
    """With square blocks, from `full`, so that each step can be seen."""
    with Image.open(_SHOWN) as opened:
        original = opened.convert("L").crop(_CROP)
    data = fractalc.encode(original, "full", block=_BLOCK, step=2)
    rounds = {f"round {count}" if count else "round 0: the means": count for count in _ROUNDS}
    rows = [
        _one_map(original, _clearest_block(data, np.asarray(original))),
        {caption: fractalc.decode(data, iterations=count) for caption, count in rounds.items()},
    ]
    page = Image.new("RGB", (len(_ROUNDS) * (_SIDE + _GAP) + _GAP, len(rows) * (_SIDE + _CAPTION + _GAP)), "white")
    for row, panels in enumerate(rows):
        for column, (caption, panel) in enumerate(panels.items()):
            x, y = _GAP + column * (_SIDE + _GAP), _GAP + row * (_SIDE + _CAPTION + _GAP)
            page.paste(panel, (x, y))
            ImageDraw.Draw(page).text((x, y + _SIDE + 4), caption, "black", ImageFont.load_default(15))
    page.save(path, optimize=True)


def _clearest_block(data: bytes, original: Array) -> Record:
    """Of the blocks with a turned domain that lies apart from them, the one with the most contrast."""
    file = open_file(data).groups[0].tile_file(0)
    blocks = read_codes(file.whole, unpack_tile(file).planes)[0].blocks
    is_apart = np.hypot(blocks["domain_x"] - blocks["x"], blocks["domain_y"] - blocks["y"]) > 4 * _BLOCK
    suitable = blocks[(blocks["kind"] == MAPPED) & (blocks["contrast"] > 0) & (blocks["isometry"] > 0) & is_apart]
    return max(suitable, key=lambda block: original[block["y"] :, block["x"] :][:_BLOCK, :_BLOCK].std())


def _one_map(original: Image.Image, block: Record) -> dict[str, Image.Image]:
    x, y, centre_x, centre_y, isometry = (int(block[name]) for name in ("x", "y", "domain_x", "domain_y", "isometry"))
    own = x, y, x + _BLOCK, y + _BLOCK
    domain = centre_x - _BLOCK, centre_y - _BLOCK, centre_x + _BLOCK, centre_y + _BLOCK
    copy = np.asarray(original.crop(domain).reduce(2))
    copy = copy.T if isometry & TRANSPOSE else copy
    copy = copy[:: -1 if isometry & MIRROR_Y else 1, :: -1 if isometry & MIRROR_X else 1]
    marked = original.convert("RGB")
    for box, colour in ((domain, _DOMAIN_COLOUR), (own, _BLOCK_COLOUR)):
        ImageDraw.Draw(marked).rectangle(box, outline=colour, width=2)
    return {
        "a block and its domain": marked,
        "the domain": _framed(original.crop(domain), _DOMAIN_COLOUR),
        "halved and turned": _framed(Image.fromarray(copy), _DOMAIN_COLOUR),
        "is like the block": _framed(original.crop(own), _BLOCK_COLOUR),
    }


def _framed(square: Image.Image, colour: str) -> Image.Image:
    large = square.resize((_SIDE, _SIDE), Image.Resampling.NEAREST).convert("RGB")
    ImageDraw.Draw(large).rectangle((0, 0, _SIDE - 1, _SIDE - 1), outline=colour, width=4)
    return large


def draw_silhouette(picture: Path) -> None:
    """A shape that is no fractal, and its fits with ever more maps."""
    with Image.open("testimages/horse.png") as opened:
        horse = opened.convert("L")
    fits = [fractalc.decode(fractalc.ifs.encode(horse, maps=maps, time_limit=8)) for maps in (4, 8, 16, 32)]
    Image.fromarray(np.hstack([np.array(each.reduce(2)) for each in (horse, *fits)])).save(picture, optimize=True)
