"""The lossless method over a whole picture."""

from typing import NamedTuple

from fractalc.codecs.lossless.header import (
    LONGEST_TILE,
    MIXED,
    PREDICTED,
    PROPOSED,
    StoredTile,
    Tiling,
    Tools,
    pack_tile,
    pack_tiles,
)
from fractalc.codecs.lossless.regions import regions_to_propose
from fractalc.codecs.lossless.streams import write_tile
from fractalc.container.grid import Tile
from fractalc.encoder_control.encoder import Encoder
from fractalc.encoder_control.screen_content import Regions
from fractalc.format_tools.tiles import LARGE_PICTURE, REGION
from fractalc.image.picture import is_grey_in_colour
from fractalc.runtime import progress
from fractalc.runtime.arrays import Array
from fractalc.runtime.threads import parallel_map

_LARGEST_TILE, _PHOTOGRAPH_TILE = 1 << 23, 1 << 20  # pixels; a screenshot's repeats may lie far apart
_WINDOWED_SIDE = 896  # of a large photograph's tiles, which are square so that a window touches few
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
        self._is_grey = is_grey_in_colour(pixels)  # then one of the three channels is coded, and any alpha
        super().__init__(pixels[..., 2:] if self._is_grey else pixels, seed)
        self._effort = effort_of(effort)

    def payload(self, log_lambda: float = 0, reuse: bool = False) -> bytes:
        (height, width, _), regions = self.pixels.shape, self.regions()
        tiling = Tiling(*_tile_size(width, height, regions), self._is_grey)
        tiles = tiling.grid(width, height).tiles()
        with progress.portion(1 / len(tiles)):
            return pack_tiles(tiling, parallel_map(lambda tile: self._smallest(tile, regions), tiles))

    def _smallest(self, tile: Tile, regions: Regions) -> bytes:
        pixels, own = self.pixels[tile.window()], regions.within(tile)
        proposed = regions_to_propose(pixels, own.crisp)

        def best_of(choices: list[Tools], share: float) -> StoredTile:
            with progress.portion(share / len(choices)):
                streams = parallel_map(lambda tools: write_tile(pixels, tools, proposed), choices)
            return min(map(StoredTile, choices, streams), key=lambda stored: len(stored.stream))

        best = best_of(self._kinds_to_try(float(proposed.mean()), own), 0.3 if self._effort.tries_rates else 1)
        if self._effort.tries_rates:
            best = min(best, best_of(_with_other_rates(best.tools), 0.7), key=lambda stored: len(stored.stream))
        return pack_tile(best)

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


def _tile_size(width: int, height: int, regions: Regions) -> tuple[int, int]:
    """Even tiles of whole regions. A photograph has at least two, since each is one thread's work."""

    def side(length: int, count: int) -> int:
        return -(-length // (count * REGION)) * REGION

    across, is_photograph = side(width, -(-width // LONGEST_TILE)), not regions.may_repeat
    if is_photograph and width * height > LARGE_PICTURE:
        return side(width, -(-width // _WINDOWED_SIDE)), side(height, -(-height // _WINDOWED_SIDE))
    rows = max(
        -(-height // LONGEST_TILE), -(-across * height // (_PHOTOGRAPH_TILE if is_photograph else _LARGEST_TILE))
    )
    return across, side(height, rows + (rows % 2 if is_photograph and width * height >= _WORTH_TWO_TILES else 0))
