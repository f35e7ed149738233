"""The shape of the literature's codes: square blocks, and domains on a grid."""

from typing import NamedTuple

SEARCHED, CENTRED, QUADTREE = range(3)
SCHEME_NAMES = ("searched", "centred", "quadtree")
# A quadtree's records: two sizes on the centred domain, then the smallest size searched or flat.
LARGE, MEDIUM, SMALL, SMOOTH = range(4)


class Scheme(NamedTuple):
    kind: int
    block: int  # the smallest side
    step: int  # between domains
    contrast_bits: int

    @property
    def superblock(self) -> int:
        return 4 * self.block if self.kind == QUADTREE else self.block

    def superblocks(self, length: int) -> int:
        return -(-length // self.superblock)

    def domains(self, length: int) -> int:
        """How many fit along a side. A plane that is too small for any still has one."""
        return max(length - 2 * self.block, 0) // self.step + 1

    def position_bits(self, length: int) -> int:
        return (self.domains(length) - 1).bit_length()
