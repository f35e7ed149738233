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
from fractalc.coding.encoder import Encoder
from fractalc.coding.parts import Part, pack_parts, parts_of
from fractalc.coding.stitching import map_parts
from fractalc.image.planes import SAMPLE_ONE, is_chroma, to_planes
from fractalc.runtime import progress
from fractalc.runtime.arrays import Array
from fractalc.runtime.chance import streams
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
    def search(self, pool: Pool, matches: Array, chance: Array, level: float) -> Array:
        """Match the roots, given a random stream for each, and return the blocks. One with no domain is flat."""

    def evaluations_a_root(self, domains: int) -> int:
        return int(self.options.population * self.options.generations)

    def seconds_a_root(self, domains: int) -> float:
        """On one core of a typical machine."""
        return self.evaluations_a_root(domains) * (60 + 0.6 * self.scheme.block**2) * 1e-9

    def in_slices(self, job: Callable[[slice, Array], None], pool: Pool, roots: int, share: float = 1) -> None:
        """Call job(slice of the roots, room for one block's views) on all cores."""

        def work(first: int, stop: int) -> None:
            job(slice(first, stop), empty_views(self.scheme.root))
            progress.advance(share * (stop - first) / roots)

        span = int(_SLICE / self.seconds_a_root(pool.columns * pool.rows))
        parallel_spans(work, roots, max(1, min(span, -(-roots // thread_count()))))

    def payload(self, level: float, reuse: bool) -> bytes:
        height, width, _ = self.pixels.shape
        parts, tallies = zip(*map_parts(lambda part: self._part(part, level), width, height), strict=True)
        tally = sum(tallies, Counter[str]())
        evaluations, distinct = tally.pop("evaluations", 0), tally.pop("distinct", 0)
        self.report = {
            "evaluations": evaluations,
            **({"distinct": distinct} if distinct else {}),
            "blocks": dict(tally),
        }
        return pack_parts(parts)

    def _part(self, part: Part, level: float) -> tuple[bytes, Counter[str]]:
        planes, scheme, codes, tally = to_planes(self.pixels[part.window()]), self.scheme, [], Counter[str]()
        roots = scheme.roots(part.width) * scheme.roots(part.height)
        grid = placed(Scheme(SEARCHED, scheme.root, 1, 1), np.full(roots, SMALL), part.width, part.height)
        for index, plane in enumerate(planes):
            matches, chance = (
                unmatched(grid["x"], grid["y"], scheme.root),
                streams(roots, self.seed, part.x, part.y, index),
            )
            with progress.portion(1 / len(planes)):
                matches = self.search(pool_of(plane, scheme), matches, chance, level)
            codes.append(self._code(matches, part, is_chroma(index, len(planes))))
            tally.update({name: int(matches[name].sum()) for name in ("evaluations", "distinct")})
            tally.update(self._count_blocks(codes[-1].blocks))
        layouts = {FIXED, LAYOUT_NAMES.index(self.options.layout)}  # range coding can lose on a handful of blocks
        stored = [pack_records([store_code(code, scheme, layout) for code in codes]) for layout in sorted(layouts)]
        return min(stored, key=len), tally

    def _code(self, matches: Array, part: Part, chroma: bool) -> BlockCode:
        blocks = np.zeros(len(matches), BLOCK)
        for field in ("x", "y", "contrast", "isometry", "domain_x", "domain_y"):
            blocks[field] = matches[field]
        blocks["width"] = blocks["height"] = matches["side"]
        blocks["mean"] = mean_of(offset_of(matches["mean"], chroma), chroma)
        blocks["kind"] = np.where(matches["error"] < np.inf, MAPPED, FLAT)
        ceilings = range(CONTRAST_ONE, -1, -max(8, contrast_step(self.scheme)))
        return settled(BlockCode(part.width, part.height, chroma, blocks, False, 0), None, SAMPLE_ONE**2, ceilings)[0]

    def _count_blocks(self, blocks: Array) -> dict[str, int]:
        mapped, sides = blocks["width"][blocks["kind"] == MAPPED], (self.scheme.root >> level for level in range(3))
        return {f"{side}x{side}": int((mapped == side).sum()) for side in sides} | {"flat": len(blocks) - len(mapped)}

    def _warn_if_slow(self) -> None:
        (height, width, channels), scheme = self.pixels.shape, self.scheme
        seconds = (channels / thread_count()) * sum(
            scheme.roots(across)
            * scheme.roots(down)
            * self.seconds_a_root(scheme.domains(across) * scheme.domains(down))
            for _, _, across, down in parts_of(width, height)
        )
        if seconds > _WORTH_A_WARNING:
            span = f"{seconds / 3600:.1f} hours" if seconds > 5400 else f"{seconds / 60:.0f} minutes"
            logging.getLogger("fractalc").warning(
                f"this search will take about {span}; Ctrl-C stops it, and {self.quicker_with} shortens it"
            )
