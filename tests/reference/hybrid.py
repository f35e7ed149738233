"""docs/format/hybrid.md."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np

from reference.tools import (
    Fields,
    Stream,
    bands,
    ceil,
    clamp,
    enlarge,
    filtered,
    join_parts,
    limit,
    log2,
    pixels_of,
    read_filter,
    read_priors,
    sample,
)

PRIORS = read_priors(Path(__file__).parents[2] / "fractalc/hybrid/layout0/priors.txt")
CLASS = [0, 0] + [1] * 5 + [2] * 7 + [3] * 9 + [4] * 7 + [1] * 5 + [5, 5]
SIZES = [1, 2, 3, 4, 6, 8, 11, 14, 18, 23, 29, 36, 43, 50, 57, 64]
CONTRASTS = [-size for size in reversed(SIZES)] + SIZES
SLOPES = [-32, -26, -21, -17, -13, -9, -5, -2, 0, 2, 5, 9, 13, 17, 21, 26, 32]
NOTHING = SimpleNamespace(mode=0, count=0, transform=0)


def decode(payload, width, height, channels, zoom):
    def decode_part(data, w, h):
        fields, planes = Fields(data), []
        assert fields.ue() == 0
        fields.u(14)
        headers = [
            (fields.u(16), fields.u(1), read_filter(fields), int(channels >= 3 and i in (1, 2)))
            for i in range(channels)
        ]
        streams = iter(fields.sections(sum(len(bands(w, h, header[3])) for header in headers)))
        for step, deblocked, filters, c in headers:
            decoded = [Band(Stream(next(streams), PRIORS), w, rows, c, step, planes[:1]) for _, rows in bands(w, h, c)]
            plane = np.vstack([band.plane for band in decoded])
            if deblocked:
                deblock(plane, np.vstack([band.owners for band in decoded]), step)
            planes.append(filtered(limit(plane, c)[:h, :w], filters, min(step // 5 + 1, 1024), c))
        return pixels_of([enlarge(plane, zoom) for plane in planes])

    return join_parts(payload, width, height, zoom, decode_part)


def order(x, y):
    return y // 64, x // 64, [(y >> bit & 1, x >> bit & 1) for bit in (5, 4, 3, 2)]


def basis(transform, n):
    k, i = np.ogrid[: min(n, 32), :n]
    cosine = np.sqrt((1 + (k > 0)) / n) * np.cos(np.pi * k * (2 * i + 1) / (2 * n))
    sine = np.sqrt(4 / (2 * n + 1)) * np.sin(np.pi * (2 * k + 1) * (i + 1) / (2 * n + 1))
    return np.rint(4096.0 * [cosine, sine, k == i][transform]).astype(int)


class Band:
    def __init__(self, stream, width, height, c, step, luma):
        self.stream, self.width, self.height, self.c, self.step, self.luma = (
            stream,
            4 * ceil(width, 4),
            4 * ceil(height, 4),
            c,
            step,
            luma,
        )
        self.plane = np.zeros((64 * ceil(height, 64), 64 * ceil(width, 64)), int)
        self.owners = np.full(self.plane.shape, None)
        for y in range(0, height, 64):
            for x in range(0, width, 64):
                self.read_node(x, y, 64)

    def neighbours(self, x, y):
        left, above = self.owners[y, x - 1] if x else None, self.owners[y - 1, x] if y else None
        return left or above or NOTHING, above or left or NOTHING

    def symbol(self, length, *contexts):
        node = 1
        for _ in range(length):
            node = 2 * node + self.stream.bit([(table, row + node // 16) for table, row in contexts], node % 16)
        return node - 2**length

    def read_node(self, x, y, n):
        (left, above), k, contexts = self.neighbours(x, y), log2(n) - 3, [("CUT_SIDE", 0)] * 4
        if x or y:
            finer = 4 * clamp(log2(n) - log2(left.h) + 1, 0, 3) + clamp(log2(n) - log2(above.w) + 1, 0, 3)
            contexts = [("CUT_SIDE", 4 * self.c + k), ("CUT_NEIGHBOURS", 16 * k + finer)]
            contexts += [("CUT_COUNTS", 8 * k + min(log2(2 * (left.count + above.count)), 7))]
            contexts += [("CUT_MODES", 6 * CLASS[left.mode] + CLASS[above.mode])]
        cut = self.symbol(2, *contexts) if n > 4 else 0
        w, h = n // 2 if cut in (1, 3) else n, n // 2 if cut in (1, 2) else n
        for top in range(y, min(y + n, self.height), h):
            for start in range(x, min(x + n, self.width), w):
                if cut == 1:
                    self.read_node(start, top, w)
                else:
                    self.read_block(SimpleNamespace(x=start, y=top, w=w, h=h, a=log2(w * h) - 4, transform=0))

    def read_block(self, b):
        left, above = self.neighbours(b.x, b.y)
        contexts = [("MODE_AREA", 4 * (9 * self.c + b.a)), ("MODE_ASPECT", 4 * (1 + log2(b.w) - log2(b.h)))]
        b.mode = min(self.symbol(6, *contexts, ("MODE_LEFT", 4 * left.mode), ("MODE_ABOVE", 4 * above.mode)), 36)
        if b.mode == 35:
            b.contracted, b.isometry = divmod(self.symbol(4, *[("TURN", 0)] * 4), 8)
            r = 16 * (3 * b.contracted + clamp(log2(b.w) - 3, 0, 2))
            b.dx, b.dy = (self.symbol(7, *[("OFFSET", row)] * 4) - 64 for row in (r, r + 8))
        if b.mode >= 35:
            own = "CONTRAST", 4 if b.mode == 36 else 2 * b.contracted
            near = [("CONTRAST_NEAR", 2 * (n.index + 1) if b.mode == n.mode == 36 else 0) for n in (left, above)]
            b.index = self.symbol(5, own, own, *near)
        coefficients = (self.read_levels(b, left, above) * self.step).clip(-(2**18), 2**18)
        rows = (2048 + coefficients @ basis(b.transform, b.w)) >> 12
        remainder, where = (2048 + basis(b.transform, b.h).T @ rows) >> 12, np.s_[b.y : b.y + b.h, b.x : b.x + b.w]
        self.plane[where], self.owners[where] = limit(self.predict(b) + remainder, self.c), b

    def read_levels(self, b, left, above):
        across, down, stream = min(b.w, 32), min(b.h, 32), self.stream
        p, q = ("COUNT_AREA", 9 * self.c + b.a), ("COUNT_MODE", 3 * CLASS[b.mode] + min(b.a // 2, 2))
        most = log2(across * down) + 1
        length = stream.unary(
            most, [p, q, ("COUNT_LEFT", log2(2 * left.count)), ("COUNT_ABOVE", log2(2 * above.count))], 0
        )
        b.count = length and (1 << length - 1) + stream.plain(length - 1 if length < most else 0)
        if b.count and max(b.w, b.h) < 64:
            b.transform = stream.unary(2, [p, q, q, ("TRANSFORM_COUNT", 3 * (length - 1) + left.transform)], 12)
        scan, levels = (
            sorted(np.ndindex(across, down), key=lambda uv: (sum(uv), uv[0])),
            np.zeros((down + 2, across + 2), int),
        )
        for i in reversed(range(b.count)):
            (u, v), least = scan[i], int(i == b.count - 1)
            right, below, *rest = (abs(int(levels[v + j, u + k])) for k, j in ((1, 0), (0, 1), (2, 0), (0, 2), (1, 1)))
            total = right + below + sum(rest)
            rows = [
                ("LEVEL_PLACE", 8 * (5 * self.c + b.a // 2) + sum(edge <= u + v for edge in (1, 2, 3, 5, 8, 12, 20))),
                ("LEVEL_NEAR", 24 * min(right, 3) + 6 * min(below, 3) + min(sum(rest), 5)),
                ("LEVEL_SUM", 16 * b.transform + (total if total < 8 else min(2 + log2(total**2), 15))),
                ("LEVEL_PROGRESS", 5 * log2(b.count) + (4 if least else min(log2(b.count) - log2(i), 3))),
            ]
            size = least + stream.unary(14 - least, rows, least)
            if size == 14:
                n = next((n for n in range(17) if not stream.bit(rows, 14 + min(n, 1))), 17)
                size = 13 + 2**n + stream.plain(n)
            levels[v, u] = -size if size and stream.plain(1) else size
        return levels[:down, :across]

    def border(self, b):
        def side(points, own):
            values, going = [corner], True
            for at, (x, y) in enumerate(points):
                going = (
                    going
                    and 0 <= x < self.width
                    and 0 <= y < self.height
                    and (at < own or order(x, y) < order(b.x, b.y))
                )
                values.append(self.plane[y, x] if going else values[-1])
            return values[1:]

        corner = self.plane[max(b.y - 1, 0), max(b.x - 1, 0)] if b.x or b.y else 0 if self.c else 2040
        reach = range(b.w + b.h + 2)
        line = np.array(
            [
                *side([(b.x - 1, b.y + j) for j in reach], b.h)[::-1],
                corner,
                *side([(b.x + i, b.y - 1) for i in reach], b.w),
            ]
        )
        if b.w * b.h >= 128:
            line[1:-1] = (line[:-2] + 2 * line[1:-1] + line[2:] + 2) >> 2
        return line

    def predict(self, b):
        line, w, h = self.border(b), b.w, b.h
        swapped = 2 <= b.mode < 18
        line, w, h = (line[::-1], h, w) if swapped else (line, w, h)
        j, i = np.ogrid[:h, :w]

        def at(k):
            return line[w + h + 2 + k]

        def pull(d):
            return 32 >> np.minimum(2 * d >> (b.a + 2) // 4, 6)

        s, left, top = at(np.arange(-h, w + 1)).sum() - at(0), at(-1 - j), at(1 + i)
        if b.mode < 2:
            planar = (
                ((w - 1 - i) * left + (i + 1) * at(1 + w)) * h + ((h - 1 - j) * top + (j + 1) * at(-1 - h)) * w + w * h
            ) // (2 * w * h)
            v = (s + (w + h) // 2) // (w + h) if b.mode else planar
            return v + ((pull(i) * (left - v) + pull(j) * (top - v) + 32) >> 6)
        if b.mode < 35:
            slope = SLOPES[abs(b.mode - 18)]
            k, f = i + ((j + 1) * slope >> 5), (j + 1) * slope % 32
            p, r = -(f * (32 - f) ** 2 >> 10), -(f**2 * (32 - f) >> 10)
            q, total = 2 * f + p - 2 * r, 32
            for m, weight in enumerate([p, 64 - p - q - r, q, r]):
                total += weight * at(
                    np.where(k + m >= 0, k + m, -np.minimum((-32 * (k + m) - slope // 2) // max(-slope, 1), h))
                )
            result = (total >> 6) + (slope == 0) * ((pull(i) * (left - at(0)) + 32) >> 6)
            return result.T if swapped else result
        if b.mode == 36:
            source = sample(self.luma[0], b.x + i, b.y + j)
        else:
            source = self.plane[b.y + b.dy :, b.x + b.dx :][: w << b.contracted, : w << b.contracted]
            source = (2 + source.reshape(w, 2, w, 2).sum(axis=(1, 3))) >> 2 if b.contracted else source
            source = (source.T if b.isometry & 4 else source)[
                :: -1 if b.isometry & 2 else 1, :: -1 if b.isometry & 1 else 1
            ]
        contrast = CONTRASTS[b.index]
        return (contrast * source + (64 * s - contrast * (source[0].sum() + source[:, 0].sum())) // (w + h) + 32) >> 6


def deblock(plane, owners, step):
    for samples, blocks, side in ((plane, owners, "w"), (plane.T, owners.T, "h")):
        for line, row in zip(samples, blocks, strict=True):
            for at in range(4, len(line), 4):
                if row[at] and row[at - 1] and row[at] is not row[at - 1]:
                    m = min(getattr(row[at], side), getattr(row[at - 1], side))
                    p, q, n = line[at - 1 :: -1], line[at:], 1 if m == 4 else min(m // 2, 8)
                    jump = (3 * (q[0] - p[0]) - (q[1] - p[1])) >> 1
                    size = max(min(abs(jump), step // 2 - abs(jump)), 0)
                    while n > 1 and 64 * max(abs(p[n - 1] - p[0]), abs(q[n - 1] - q[0])) > 10 * step:
                        n //= 2
                    change = np.sign(jump) * ((size * (n - np.arange(n)) + n) // (2 * n + 1))
                    p[:n], q[:n] = p[:n] + change, q[:n] - change
