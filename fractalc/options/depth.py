"""The option `depth`, which both an encoder and a decoder take."""

import numbers

from fractalc.options.option import Option

KEEP, EIGHT_BITS = "keep", "8"


def _as_text(depth: object) -> object:
    return str(depth) if isinstance(depth, numbers.Integral) else depth


DEPTH = Option(
    "depth",
    str,
    None,
    "Keep more than 8 bits a sample: the source's own, or from 9 to 16.  [default: 8, but HDR keeps its own]",
    choices=(KEEP, *map(str, range(8, 17))),
    parse=_as_text,
    metavar="keep|BITS",
)


def bits_of(depth: str | None) -> int | None:
    return None if depth is None or depth == KEEP else int(depth)
