"""What the literature's methods have in common: all but the search of one plane."""

import logging
from abc import abstractmethod
from collections import Counter
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numpy as np

from fractalc.codecs.pifs.code import BLOCK, CONTRAST_ONE, FLAT, MAPPED, BlockCode
from fractalc.codecs.pifs.header import FIXED, LAYOUT_NAMES, pack_records
from fractalc.codecs.pifs.layout.records.planes import store_code
from fractalc.codecs.pifs.layout.records.records import contrast_step, mean_of, offset_of, placed
from fractalc.codecs.pifs.scheme import SEARCHED, SMALL, Scheme
from fractalc.codecs.pifs.search.classic.evaluator import Pool, empty_views, pool_of, unmatched
from fractalc.codecs.pifs.settling import settled
from fractalc.container.grid import Tile
from fractalc.encoder_control.encoder import Encoder
from fractalc.format_tools.stitching import for_each_tile
from fractalc.format_tools.tiles import pack_tiles, tiles_of
from fractalc.image.planes import SAMPLE_ONE, is_chroma, to_planes
from fractalc.runtime import progress
from fractalc.runtime.arrays import Array
from fractalc.runtime.random_numbers import streams
from fractalc.runtime.threads import parallel_spans, thread_count

_WORTH_A_WARNING = 120  # seconds
_SLICE = 0.02  # seconds of work between chances to stop


class ClassicEncoder(Encoder):
    kind = SEARCHED
    quicker_with = "a smaller population or fewer generations"

    def __init__(self, pixels: Array, seed: int, **options: Any) -> None:
        super().__init__(pixels, seed)
        self.options = SimpleNamespace(**options)
        self.scheme = Scheme(self.kind, options["block"], options.get("step", 1), options["contrast_bits"])
        self._warn_if_slow()

    @abstractmethod
    def search(self, pool: Pool, matches: Array, random: Array, log_lambda: float) -> Array:
        """Match the superblocks, given a random stream for each, and return the blocks. One with no domain is flat."""

    def evaluations_a_superblock(self, domains: int) -> int:
        return int(self.options.population * self.options.generations)

    def seconds_a_superblock(self, domains: int) -> float:
        """On one core of a typical machine."""
        return self.evaluations_a_superblock(domains) * (60 + 0.6 * self.scheme.block**2) * 1e-9

    def in_slices(self, job: Callable[[slice, Array], None], pool: Pool, superblocks: int, share: float = 1) -> None:
        """Call job(slice of the superblocks, room for one block's views) on all cores."""

        def work(first: int, stop: int) -> None:
            job(slice(first, stop), empty_views(self.scheme.superblock))
            progress.advance(share * (stop - first) / superblocks)

        span = int(_SLICE / self.seconds_a_superblock(pool.columns * pool.rows))
        parallel_spans(work, superblocks, max(1, min(span, -(-superblocks // thread_count()))))

    def payload(self, log_lambda: float, reuse: bool) -> bytes:
        height, width, _ = self.pixels.shape
        tiles, tallies = zip(*for_each_tile(lambda tile: self._tile(tile, log_lambda), width, height), strict=True)
        tally = sum(tallies, Counter[str]())
        evaluations, distinct = tally.pop("evaluations", 0), tally.pop("distinct", 0)
        self.report = {
            "evaluations": evaluations,
            **({"distinct": distinct} if distinct else {}),
            "blocks": dict(tally),
        }
        return pack_tiles(tiles)

    def _tile(self, tile: Tile, log_lambda: float) -> tuple[bytes, Counter[str]]:
        planes, scheme, codes, tally = to_planes(self.pixels[tile.window()]), self.scheme, [], Counter[str]()
        superblocks = scheme.superblocks(tile.width) * scheme.superblocks(tile.height)
        grid = placed(Scheme(SEARCHED, scheme.superblock, 1, 1), np.full(superblocks, SMALL), tile.width, tile.height)
        for index, plane in enumerate(planes):
            matches, random = (
                unmatched(grid["x"], grid["y"], scheme.superblock),
                streams(superblocks, self.seed, tile.x, tile.y, index),
            )
            with progress.portion(1 / len(planes)):
                matches = self.search(pool_of(plane, scheme), matches, random, log_lambda)
            codes.append(self._code(matches, tile, is_chroma(index, len(planes))))
            tally.update({name: int(matches[name].sum()) for name in ("evaluations", "distinct")})
            tally.update(self._count_blocks(codes[-1].blocks))
        layouts = {FIXED, LAYOUT_NAMES.index(self.options.layout)}  # range coding can lose on a handful of blocks
        stored = [pack_records([store_code(code, scheme, layout) for code in codes]) for layout in sorted(layouts)]
        return min(stored, key=len), tally

    def _code(self, matches: Array, tile: Tile, chroma: bool) -> BlockCode:
        blocks = np.zeros(len(matches), BLOCK)
        for field in ("x", "y", "contrast", "isometry", "domain_x", "domain_y"):
            blocks[field] = matches[field]
        blocks["width"] = blocks["height"] = matches["side"]
        blocks["mean"] = mean_of(offset_of(matches["mean"], chroma), chroma)
        blocks["kind"] = np.where(matches["error"] < np.inf, MAPPED, FLAT)
        ceilings = range(CONTRAST_ONE, -1, -max(8, contrast_step(self.scheme)))
        return settled(BlockCode(tile.width, tile.height, chroma, blocks, False, 0), None, SAMPLE_ONE**2, ceilings)[0]

    def _count_blocks(self, blocks: Array) -> dict[str, int]:
        mapped, sides = (
            blocks["width"][blocks["kind"] == MAPPED],
            (self.scheme.superblock >> depth for depth in range(3)),
        )
        return {f"{side}x{side}": int((mapped == side).sum()) for side in sides} | {"flat": len(blocks) - len(mapped)}

    def _warn_if_slow(self) -> None:
        (height, width, channels), scheme = self.pixels.shape, self.scheme
        seconds = (channels / thread_count()) * sum(
            scheme.superblocks(across)
            * scheme.superblocks(down)
            * self.seconds_a_superblock(scheme.domains(across) * scheme.domains(down))
            for _, _, across, down in tiles_of(width, height)
        )
        if seconds > _WORTH_A_WARNING:
            span = f"{seconds / 3600:.1f} hours" if seconds > 5400 else f"{seconds / 60:.0f} minutes"
            logging.getLogger("fractalc").warning(
                f"this search will take about {span}; Ctrl-C stops it, and {self.quicker_with} shortens it"
            )
