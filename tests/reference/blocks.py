"""What a block code means, from docs/format/blocks.md."""

import numpy as np

from reference import adaptive, records
from reference.tools import Fields, ceil, enlarge, filtered, join_parts, limit, log2, pixels_of, sample, shrink

FADE = [0, 0, 0, 3, 7, 14, 28]
HEIGHT = [128, 100, 80, 64, 50, 40, 32]
LAYOUTS = {0: adaptive.read_planes, 1: records.read_fixed, 2: records.read_entropy}


def decode(payload, width, height, channels, zoom):
    def decode_part(data, w, h):
        fields, own, zoomed = Fields(data), [], []
        for code in LAYOUTS[fields.ue()](fields, w, h, channels):
            plane = attractor(code, w, h, own[:1], 1, code.iterations)
            own.append(filtered(plane, code.filters, code.noise, code.chroma))
            if zoom > 1:
                plane = attractor(
                    code, w, h, zoomed[:1], zoom, code.iterations and code.iterations + log2(2 * zoom - 1)
                )
                zoomed.append(limit(plane + enlarge(own[-1] - shrink(plane, zoom), zoom), code.chroma))
        return pixels_of(zoomed or own)

    return join_parts(payload, width, height, zoom, decode_part)


def window(start, side, overlap, zoom, length):
    """The places along a side that have weight and lie in the plane, and their weights."""
    fade = max(FADE[log2(side)] * overlap * zoom, 2 * zoom - 1)
    i = np.arange(max(-fade, -start * zoom), min(side * zoom + fade, (length - start) * zoom))
    weights = ceil(HEIGHT[log2(side)] * (4 * np.minimum(i, side * zoom - 1 - i) + 2 + fade).clip(0, 2 * fade), 2 * fade)
    return i[weights > 0], weights[weights > 0]


def source(block, i, j, plane, luma, zoom):
    if block.kind == 2:
        return sample(luma[0], block.x * zoom + i, block.y * zoom + j)
    u, v = 2 * i + 1 - block.w * zoom, 2 * j + 1 - block.h * zoom
    u, v = -u if block.isometry & 1 else u, -v if block.isometry & 2 else v
    u, v = (v, u) if block.isometry & 4 else (u, v)
    x, y = block.dx * zoom + u, block.dy * zoom + v
    return (2 + sum(sample(plane, x - left, y - up) for left in (0, 1) for up in (0, 1))) >> 2


def attractor(code, width, height, luma, zoom, iterations):
    plane = None
    for _ in range(1 + iterations):
        total, weights = np.zeros((2, height * zoom, width * zoom), int)
        for block in code.blocks:
            i, across = window(block.x, block.w, code.overlap, zoom, width)
            j, down = window(block.y, block.h, code.overlap, zoom, height)
            weight, where = np.outer(down, across), np.ix_(block.y * zoom + j, block.x * zoom + i)
            weights[where] += weight
            total[where] += weight * block.mean
            if block.kind == 2 or (block.kind == 1 and plane is not None):
                inside = source(block, *np.ogrid[: block.w * zoom, : block.h * zoom], plane, luma, zoom)
                detail = (
                    source(block, i, j[:, None], plane, luma, zoom) - (inside.sum() + inside.size // 2) // inside.size
                )
                total[where] += (weight * block.contrast * detail) >> 6
        plane = limit((total * (2**30 // weights) + 2**29) >> 30, code.chroma)
    return plane
