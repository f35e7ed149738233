"""The file, its opacity section and other sizes, from docs/format.md."""

import math
import zlib

import numpy as np

from reference import blocks, hybrid, ifs, vq
from reference.tools import Fields, Stream, enlarge

CODECS = {0: blocks.decode, 1: vq.decode, 3: ifs.decode, 4: hybrid.decode}
NEIGHBOURS = [(-1, 0), (0, -1), (1, -1), (-1, -1), (-2, 0), (0, -2), (2, -1), (-2, -1), (1, -2)]


def decode(data, scale=1):
    assert data[:5] == b"\x89FRC\x01"
    assert zlib.crc32(data[:-4]) == int.from_bytes(data[-4:])
    fields, zoom = Fields(data[5:-4]), math.ceil(scale)
    codec, channels, width, height = fields.ue(), fields.u(2) + 1, fields.sized() + 1, fields.sized() + 1
    tags = [fields.u(32) for _ in range(fields.ue())]
    sections = fields.sections(len(tags) + (channels % 2 == 0) + 1)
    pixels = CODECS[codec](sections[-1], width, height, channels, zoom)
    if channels % 2 == 0:
        states = opacity(sections[-2], width, height)
        low, high = (enlarge(np.array(bounds)[states], zoom) for bounds in ([0, 255, 1], [0, 255, 254]))
        pixels[..., -1] = pixels[..., -1].clip(low, high)
    return (
        pixels
        if scale == zoom
        else reduce(pixels, *(max(1, math.floor(side * scale + 0.5)) for side in (width, height)))
    )


def opacity(data, width, height):
    if not data:
        return np.ones((height, width), int)
    stream, states = Stream(data, shift=4), {}
    for y in range(height):
        repeat = y and stream.bit(["R"] * 4, 0)
        for x in range(width):
            n = sum(states.get((x + dx, y + dy), 0) * 3**i for i, (dx, dy) in enumerate(NEIGHBOURS))
            rows = [("A", n % 9), ("B", n % 81), ("C", n % 729), ("D", n)]
            states[x, y] = states[x, y - 1] if repeat else 2 if stream.bit(rows, 0) else stream.bit(rows, 1)
    return np.array([[states[x, y] for x in range(width)] for y in range(height)])


def reduce(pixels, width, height):
    def shares(new, old):
        i, j = np.ogrid[:new, :old]
        return (np.minimum((i + 1) * old, (j + 1) * new) - np.maximum(i * old, j * new)).clip(0).astype(float)

    def total(plane):
        return (shares(height, plane.shape[0]) @ plane @ shares(width, plane.shape[1]).T).astype(int)

    channels, ones, result = pixels.shape[2], np.ones(pixels.shape[:2]), []
    for channel in range(channels):
        weight = pixels[..., -1] if channels % 2 == 0 and channel < channels - 1 else ones
        area = np.maximum(total(weight), 1)
        result.append((2 * total(pixels[..., channel] * weight) + area) // (2 * area))
    return np.dstack(result)
