"""The figure in a picture."""

from typing import Any, NamedTuple

import numpy as np

from fractalc.codecs.ifs.figure.binarise import binarise
from fractalc.codecs.ifs.figure.clutter import captions_in, rules_in, specks_in
from fractalc.codecs.ifs.figure.sparseness import reach_of
from fractalc.runtime.arrays import Array


class Figure(NamedTuple):
    ink: Array
    light: bool  # the ink is white on black
    reach: int  # see `reach_of`
    set_aside: dict[str, Array]  # by kind of clutter
    shades: Array | None


def figure_in(pixels: Array, options: dict[str, Any]) -> Figure:
    ink, light, shades = binarise(pixels, options["threshold"], options["invert"])
    if not options["clean"]:
        return Figure(ink, light, 0, {}, shades)
    set_aside: dict[str, Array] = {}

    def without(**kinds: Array) -> Array:
        """Whatever would leave no figure is the figure."""
        rest = ink & ~np.any(list(kinds.values()), axis=0)
        if not rest.any():
            return ink
        set_aside.update({kind: clutter for kind, clutter in kinds.items() if clutter.any()})
        return np.asarray(rest)

    ink = without(specks=specks_in(ink))
    lines, labels = rules_in(ink)
    ink = without(lines=lines, labels=labels)
    ink = without(captions=captions_in(ink))
    return Figure(ink, light, reach_of(ink), set_aside, shades)
