"""The shared tools of docs/format.md."""

from collections import defaultdict

import numpy as np

TAPS = [(1, 0), (0, 1), (1, 1), (-1, 1), (2, 0), (0, 2), (2, 1), (1, 2), (-2, 1), (-1, 2), (3, 0), (0, 3)]
TAPS += [(2, 0), (0, 2), (2, 2), (-2, 2)]
START, BITS = [1, 2, 3, 4, 5, 7, 9, 13, 17, 33, 65, 129, 257], [0, 0, 0, 0, 1, 1, 2, 2, 4, 5, 6, 7, 10]


def clamp(value, low, high):
    return max(low, min(high, value))


def log2(value):
    return max(0, int(value).bit_length() - 1)


def ceil(top, bottom):
    return -(-top // bottom)


def limit(samples, chroma):
    return np.clip(samples, -2040, 2040) if chroma else np.clip(samples, 0, 4080)


def sample(plane, x, y):
    return plane[np.clip(y, 0, plane.shape[0] - 1), np.clip(x, 0, plane.shape[1] - 1)]


class Fields:
    def __init__(self, data):
        self.data, self.bits, self.at = data, "".join(f"{byte:08b}" for byte in data), 0

    def u(self, length):
        self.at += length
        return int(self.bits[self.at - length : self.at] or "0", 2)

    def ue(self):
        zeros = self.bits.index("1", self.at) - self.at
        return self.u(2 * zeros + 1) - 1

    def se(self):
        k = self.ue()
        return (k + 1) // 2 if k % 2 else -k // 2

    def sized(self):
        length = self.u(5)
        return 2**length + self.u(length) - 1

    def sections(self, count):
        edges = np.cumsum([0] + [self.sized() for _ in range(count - 1)]) + ceil(self.at, 8)
        return [self.data[start:stop] for start, stop in zip(edges, [*edges[1:], None], strict=True)]


class Stream:
    def __init__(self, data, priors=None, shift=6):
        self.data, self.at, self.shift = data, 0, shift
        self.code, self.range = (self.word() << 32) + (self.word() << 16) + self.word(), 2**48
        self.weights = defaultdict(int, priors or {})

    def word(self):
        self.at += 2
        return int.from_bytes(self.data[self.at - 2 : self.at].ljust(2, b"\0"))

    def read(self, p):
        bound = (self.range >> 16) * p
        bit = int(self.code < bound)
        self.code, self.range = (self.code, bound) if bit else (self.code - bound, self.range - bound)
        if self.range < 2**32:
            self.code, self.range = (self.code << 16) + self.word(), self.range << 16
        return bit

    def plain(self, length):
        return sum(self.read(32768) << place for place in reversed(range(length)))

    def bit(self, rows, slot):
        t = clamp(sum(self.weights[row, slot] for row in rows) // 1024 + 768, 0, 1535)
        low, high = ((65536 << k) // ((1 << k) + 4096) for k in (t // 64, t // 64 + 1))
        p = low + (high - low) * (t % 64) // 64
        bit = self.read(p)
        for row in rows:
            self.weights[row, slot] += (65536 * bit - p + (1 << self.shift - 1)) >> self.shift
        return bit

    def unary(self, most, rows, slot):
        return next((count for count in range(most) if not self.bit(rows, slot + count)), most)

    def difference(self, rows):
        if not self.bit(rows, 0):
            return 0
        negative, rank = self.bit(rows, 1), 0
        while rank < 12 and self.bit(rows, 2 + 2 * rank + negative if rank < 2 else 4 + rank):
            rank += 1
        return (1 - 2 * negative) * (START[rank] + self.plain(BITS[rank]))

    def symbol(self, length, contexts):
        node = 1
        for _ in range(length):
            node = 2 * node + self.bit([(context, node // 16) for context in contexts], node % 16)
        return node - 2**length


def read_priors(path):
    priors = {}
    for words in map(str.split, path.read_text().splitlines()):
        if words[0][0].isalpha():
            table, row = words[0], 0
        else:
            priors |= {((table, row), slot): 4096 * int(word) for slot, word in enumerate(words)}
            row += 1
    return priors


def read_filter(fields):
    if not fields.u(1):
        return None
    own = [fields.u(1) for _ in range(15)]
    shared = [fields.se() for _ in range(16)]
    return [[fields.se() for _ in range(16)] if flag else shared for flag in own]


def filtered(plane, filters, noise, chroma):
    if filters is None:
        return plane
    result = plane.copy()
    for top in range(0, plane.shape[0], 4):
        for left in range(0, plane.shape[1], 4):
            y, x = np.ogrid[top - 2 : top + 6, left - 2 : left + 6]
            gx, gy = (
                sample(plane, x + 1, y) - sample(plane, x - 1, y),
                sample(plane, x, y + 1) - sample(plane, x, y - 1),
            )
            u, d, e = (gx**2 - gy**2).sum(), 2 * (gx * gy).sum(), (gx**2 + gy**2).sum()
            direction = 0 if 2 * max(abs(u), abs(d)) <= e else 1 + (u < 0) if abs(u) >= abs(d) else 3 + (d < 0)
            weights = filters[3 * direction + (e > 64 * noise**2) + (e > 768 * noise**2)]
            y, x = np.ogrid[top : min(top + 4, plane.shape[0]), left : min(left + 4, plane.shape[1])]
            total = 64
            for tap, (dx, dy) in enumerate(TAPS):
                for sign in (1, -1):
                    difference = sample(plane, x + sign * dx, y + sign * dy) - plane[y, x]
                    total += weights[tap] * (difference.clip(-noise, noise) if tap >= 12 else difference)
            result[y, x] += total >> 7
    return limit(result, chroma)


def shrink(plane, zoom):
    return (sum(plane[j::zoom, i::zoom] for i in range(zoom) for j in range(zoom)) + zoom**2 // 2) // zoom**2


def enlarge(plane, zoom):
    def down(old):
        steps = [divmod(2 * i + 1 - zoom, 2 * zoom) for i in range(len(old) * zoom)]
        rows = [old[max(j, 0)] * (2 * zoom - f) + old[min(j + 1, len(old) - 1)] * f + zoom for j, f in steps]
        return np.array(rows) // (2 * zoom)

    return down(down(plane).T).T


def pixels_of(planes):
    if len(planes) >= 3:
        y, u, v = planes[:3]
        planes = [y + u + v, y - 2 * v, y - u + v, *planes[3:]]
    return ((np.dstack(planes) + 8) >> 4).clip(0, 255)


def bands(width, height, chroma):
    middle = (height + 64) // 128 * 64
    return [(0, height)] if chroma or width * height <= 2**17 else [(0, middle), (middle, height - middle)]


def join_parts(payload, width, height, zoom, decode_part):
    def spans(length):
        count = max(1, ceil(length - 8, 1016))
        side = 64 * ceil(length + 8 * (count - 1), 64 * count)
        return [min(side, length - i * (side - 8)) for i in range(count)]

    def join(pieces):
        whole, m = pieces[0], 8 * zoom
        for piece in pieces[1:]:
            faded = [(whole[i - m] * (2 * m - 2 * i - 1) + piece[i] * (2 * i + 1) + m) // (2 * m) for i in range(m)]
            whole = np.concatenate([whole[:-m], faded, piece[m:]])
        return whole

    parts = iter(Fields(payload).sections(len(spans(width)) * len(spans(height))))
    rows = [[decode_part(next(parts), w, h).swapaxes(0, 1) for w in spans(width)] for h in spans(height)]
    return join([join(row).swapaxes(0, 1) for row in rows])
