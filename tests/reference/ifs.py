"""docs/format/ifs.md."""

import numpy as np

from reference.tools import Fields, clamp


def magnitude(k):
    return (2 + k % 2) << k // 2


def decode(payload, width, height, channels, zoom):
    fields = Fields(payload)
    assert fields.ue() == 0
    n, p, density, light = fields.ue() + 1, fields.u(4) + 1, fields.u(5), fields.u(1)
    weights = [magnitude(fields.u(5)) for _ in range(n)]
    maps = [[fields.u(p + 1) - 2**p << 24 - p for _ in range(4)] for _ in range(n)]
    maps = [row + [fields.u(p + 2) - 2 ** (p + 1) << 24 - p for _ in range(2)] for row in maps]
    slots = [row for row, weight in zip(maps, weights, strict=True) for _ in range(1 + 4096 * weight // sum(weights))]
    w, h, state, x, y = width * zoom, height * zoom, 0, 0, 0
    pixels = np.full((h, w, 1), 0 if light else 255)
    for step in range(-1024, min(magnitude(density) * w * h // 16 + 1, 2**30)):
        state = (state * 6364136223846793005 + 1442695040888963407) % 2**64
        a, b, c, d, e, f = slots[(state >> 32) * len(slots) >> 32]
        x, y = clamp((a * x + b * y >> 24) + e, -(2**30), 2**30), clamp((c * x + d * y >> 24) + f, -(2**30), 2**30)
        column, row = x * max(w, h) + (w << 24) >> 25, y * max(w, h) + (h << 24) >> 25
        if step >= 0 and 0 <= column < w and 0 <= row < h:
            pixels[row, column] = 255 if light else 0
    return pixels
