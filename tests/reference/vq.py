"""Images with their own codebook, from docs/format/vq.md."""

import numpy as np

from reference.tools import Fields, Stream, ceil, enlarge, log2


def decode(payload, width, height, channels, zoom):
    fields = Fields(payload)
    layout, b, n, labelled = fields.ue(), fields.u(3) + 1, fields.sized() + 1, fields.u(1)
    assert not labelled
    (first, second), length = fields.sections(2), (n - 1).bit_length()
    words, indices = np.zeros((n, b, b, channels), int), np.zeros((ceil(height, b), ceil(width, b)), int)
    if layout:
        read_words(Stream(first), words)
        read_indices(Stream(second), indices, length)
    else:
        fields = Fields(second)
        words.flat, indices.flat = list(first), [fields.u(length) for _ in range(indices.size)]
    y, x = np.ogrid[:height, :width]
    pixels = words[indices[y // b, x // b], y % b, x % b]
    return np.dstack([enlarge(pixels[..., channel], zoom) for channel in range(channels)])


def read_words(stream, words):
    surprise = 0
    for word, y, x, channel in np.ndindex(words.shape):
        own, tinted = words[word, :, :, channel].tolist(), words.shape[3] >= 3 and channel in (1, 2)
        if x and y:
            guess = (3 * own[y - 1][x] + 3 * own[y][x - 1] - 2 * own[y - 1][x - 1] + 2) // 4
            spread = abs(own[y - 1][x] - own[y][x - 1])
        elif edge := own[0][:x] or [row[0] for row in own[:y]]:
            guess, spread = edge[-1], abs(edge[-1] - edge[-2:][0])
        else:
            guess, spread = int(words[word - 1, 0, 0, channel]) if word else 0, 0
        rows = [("place", x > 0, y > 0, tinted)] * 2 + [("spread", log2(2 * spread))] * 2
        words[word, y, x, channel] = sample = (guess + tinted * surprise + stream.difference(rows)) % 256
        surprise = sample - guess


def read_indices(stream, indices, length):
    def side(v):
        return 2 * log2(v - middle + 1) + 1 if v >= middle else 2 * log2(middle - v)

    for y, x in np.ndindex(indices.shape):
        beside = indices[y, x - 1] if x else indices[y - 1, x] if y else 0
        above, ahead = indices[y - 1, [x, min(x + 1, indices.shape[1] - 1)]] if y else (beside, beside)
        node, calm = 1, min(log2(2 * abs(above - beside)) // 2, 3)
        for place in reversed(range(length)):
            middle = ((2 * node + 1) << place) - 2**length
            rows = [("node", node), ("beside", side(beside)), ("above", side(above))]
            node = 2 * node + stream.bit([*rows, ("around", side((2 * beside + above + ahead + 2) // 4), calm)], place)
        indices[y, x] = node - 2**length
