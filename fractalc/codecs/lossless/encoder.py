"""The lossless method over a whole picture."""

from typing import NamedTuple

from fractalc.codecs.lossless.bands.encoder import packed_frames, packed_narrow
from fractalc.codecs.lossless.header import (
    BANDS,
    LONGEST_TILE,
    MIXED,
    PREDICTED,
    PROPOSED,
    StoredTile,
    Tiling,
    Tools,
    fits_a_colour,
    pack_tile,
    pack_tiles,
)
from fractalc.codecs.lossless.regions import regions_to_propose
from fractalc.codecs.lossless.streams import write_tile
from fractalc.container.grid import Tile
from fractalc.encoder_control.encoder import Encoder
from fractalc.encoder_control.screen_content import Regions, regions_of
from fractalc.format_tools.tiles import LARGE_PICTURE, REGION
from fractalc.image.picture import is_grey_in_colour
from fractalc.runtime import progress
from fractalc.runtime.arrays import Array
from fractalc.runtime.threads import parallel_map

_LARGEST_TILE, _PHOTOGRAPH_TILE = 1 << 23, 1 << 20  # pixels; a screenshot's repeats may lie far apart
_WINDOWED_SIDE = 896  # of a large photograph's tiles, which are square so that a window touches few
_BANDS_SIDE = 1024
_WORTH_TWO_TILES = 1 << 16
_LEAST_SHARE = 0.04  # of a tile's regions, for a way of coding to be used at all
USUAL_TOOLS = {
    PREDICTED: Tools(PREDICTED, False, 2, 7),
    PROPOSED: Tools(PROPOSED, True, 3, 5),
    MIXED: Tools(MIXED, True, 2, 6),
}


class Effort(NamedTuple):
    follows_matches: bool
    tries_prediction: bool  # in a tile that repeats itself, but does not look drawn
    tries_every_kind: bool
    tries_rates: bool


def effort_of(effort: int) -> Effort:
    return Effort(
        follows_matches=effort >= 3, tries_prediction=effort >= 5, tries_every_kind=effort >= 7, tries_rates=effort >= 8
    )


class LosslessEncoder(Encoder):
    def __init__(self, pixels: Array, seed: int, effort: int) -> None:
        self._fits_a_colour = fits_a_colour(pixels.shape[2], pixels.itemsize)
        # If so, one of the three channels is coded, and any alpha.
        self._is_grey = self._fits_a_colour and is_grey_in_colour(pixels)
        super().__init__(pixels[..., 2:] if self._is_grey else pixels, seed)
        self._effort = effort_of(effort)

    def payload(self, log_lambda: float = 0, reuse: bool = False) -> bytes:
        height, width, _ = self.pixels.shape
        if self._fits_a_colour:
            tiling = Tiling(*_tile_size(width, height, self.regions()), self._is_grey)
        else:
            tiling = Tiling(*square_tile_size(width, height, _BANDS_SIDE), is_grey=False, layout=BANDS)
        tiles = tiling.grid(width, height).tiles()
        with progress.portion(1 / len(tiles)):
            return pack_tiles(tiling, parallel_map(self._packed, tiles))

    def _packed(self, tile: Tile) -> bytes:
        pixels = self.pixels[tile.window()]
        if self._fits_a_colour:
            return pack_tile(self._smallest(pixels, self.regions().within(tile)))
        return packed_narrow(pixels, self._narrow) or next(packed_frames(pixels[None]))

    def _narrow(self, ranks: Array) -> StoredTile | None:
        regions = regions_of(ranks)
        return self._smallest(ranks, regions) if regions.may_repeat else None

    def _smallest(self, pixels: Array, own: Regions) -> StoredTile:
        proposed = regions_to_propose(pixels, own.crisp)

        def best_of(choices: list[Tools], share: float) -> StoredTile:
            with progress.portion(share / len(choices)):
                streams = parallel_map(lambda tools: write_tile(pixels, tools, proposed), choices)
            return min(map(StoredTile, choices, streams), key=lambda stored: len(stored.stream))

        best = best_of(self._kinds_to_try(float(proposed.mean()), own), 0.3 if self._effort.tries_rates else 1)
        if self._effort.tries_rates:
            best = min(best, best_of(_with_other_rates(best.tools), 0.7), key=lambda stored: len(stored.stream))
        return best

    def _kinds_to_try(self, proposed_share: float, regions: Regions) -> list[Tools]:
        kinds = {
            PREDICTED if proposed_share < _LEAST_SHARE else PROPOSED if proposed_share > 1 - _LEAST_SHARE else MIXED
        }
        if self._effort.tries_prediction and not regions.are_mostly_crisp:
            kinds.add(PREDICTED)
        if self._effort.tries_every_kind:
            kinds |= {PROPOSED, MIXED if 0 < proposed_share < 1 else PREDICTED}
        usual = [USUAL_TOOLS[kind] for kind in sorted(kinds)]
        return usual if self._effort.follows_matches else [tools._replace(follows_matches=False) for tools in usual]


def _with_other_rates(tools: Tools) -> list[Tools]:
    adaptations = {max(tools.adaptation - 1, 0), min(tools.adaptation + 1, 3)} - {tools.adaptation}
    shifts = {max(tools.learning_shift - 1, 5), tools.learning_shift + 1} - {tools.learning_shift}
    return [tools._replace(adaptation=each) for each in sorted(adaptations)] + [
        tools._replace(learning_shift=each) for each in sorted(shifts)
    ]


def _side(length: int, count: int) -> int:
    """Of this many even tiles of whole regions."""
    return -(-length // (count * REGION)) * REGION


def square_tile_size(width: int, height: int, longest: int) -> tuple[int, int]:
    return _side(width, -(-width // longest)), _side(height, -(-height // longest))


def _tile_size(width: int, height: int, regions: Regions) -> tuple[int, int]:
    """A photograph has at least two tiles, since each is one thread's work."""
    across, is_photograph = _side(width, -(-width // LONGEST_TILE)), not regions.may_repeat
    if is_photograph and width * height > LARGE_PICTURE:
        return square_tile_size(width, height, _WINDOWED_SIDE)
    rows = max(
        -(-height // LONGEST_TILE), -(-across * height // (_PHOTOGRAPH_TILE if is_photograph else _LARGEST_TILE))
    )
    return across, _side(height, rows + (rows % 2 if is_photograph and width * height >= _WORTH_TWO_TILES else 0))
