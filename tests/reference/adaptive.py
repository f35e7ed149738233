"""Layout 0 of docs/format/blocks.md."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np

from reference.tools import Stream, bands, clamp, limit, log2, read_filter, read_priors

PRIORS = read_priors(Path(__file__).parents[2] / "fractalc/pifs/layout/adaptive/first_priors.txt")
STEP_BY_AREA = [256, 181, 128, 91, 64, 45, 32, 23, 16, 11, 8, 6, 4]
PREDICTOR = [
    (20, 19, -4, 3, 0, -3, -3), (16, 22, -5, 4, 2, -3, -4), (13, 21, -2, 4, 3, -3, -4), (16, 16, -2, 4, 4, -3, -3),
    (21, 13, -2, 3, 4, -4, -3), (22, 16, -5, 2, 4, -4, -3), (19, 20, -4, 0, 3, -3, -3),
]  # fmt: skip
GUIDE_CONTRASTS, MAP_CONTRASTS = [1, 2, 4, 6, 9, 13, 18, 25, 34, 46, 64], [20, 32, 43, 54, 64]


def read_planes(fields, width, height, channels):
    codes = []
    for index in range(channels):
        coarseness, overlap, iterations, filters = fields.u(7), fields.u(1), fields.u(5), read_filter(fields)
        steps = [clamp((((8 + coarseness % 8) << coarseness // 8) >> 1) * k >> 8, 4, 2040) for k in STEP_BY_AREA]
        chroma = channels >= 3 and index in (1, 2)
        code = SimpleNamespace(overlap=overlap, iterations=iterations, filters=filters, chroma=chroma, blocks=[])
        code.noise, code.steps, code.bands = steps[0] // 5 + 1, steps, bands(width, height, chroma)
        codes.append(code)
    streams = iter(fields.sections(sum(len(code.bands) for code in codes)))
    for code in codes:
        for top, rows in code.bands:
            for block in Band(Stream(next(streams), PRIORS), width, rows, int(code.chroma), code.steps).blocks:
                block.y, block.dy = block.y + top, block.dy + top
                code.blocks.append(block)
    return codes


def agree(v, bound):
    return 9 * (v + bound + 1) // (2 * bound + 2)


class Block:
    def __init__(self, x, y, w, h, c, steps):
        self.x, self.y, self.w, self.h, self.cx, self.cy = x, y, w, h, x + w // 2, y + h // 2
        self.a = log2(w * h)
        self.s, self.shape = steps[self.a], 49 * c + 7 * log2(w) + log2(h)
        self.size, self.aspect = 4 * c + clamp((self.a - 1) >> 1, 0, 3), clamp(log2(w) - log2(h), -3, 3) + 3
        self.kind = self.contrast = self.isometry = self.dx = self.dy = self.rank = 0

    def level(self, v):
        return sum(edge <= 2 * v // self.s for edge in (1, 2, 3, 5, 8, 12, 18, 28, 48))

    def signed(self, v):
        return 4 + (-1 if v < 0 else 1) * sum(edge <= 2 * abs(v) // self.s for edge in (1, 3, 7, 16))

    def as_neighbour(self):
        centred = self.kind == 1 and (self.dx, self.dy, self.isometry) == (self.cx, self.cy, 0) and self.contrast > 0
        return 3 if centred else self.kind, self.rank


class Band:
    def __init__(self, stream, width, height, c, steps):
        self.stream, self.width, self.height, self.c, self.steps = stream, width, height, c, steps
        self.blocks, self.owners = [], np.zeros((height, width), int)
        for y in range(0, height, 64):
            for x in range(0, width, 64):
                self.read_node(x, y, 64, 64, 0)
        for block in self.blocks:
            self.read_mean(block)
        self.means = np.array([block.mean for block in self.blocks])[self.owners]
        for block in self.blocks:
            if min(block.w, block.h) > 1:
                self.read_map(block)

    def at(self, x, y):
        return self.blocks[self.owners[clamp(y, 0, self.height - 1), clamp(x, 0, self.width - 1)]]

    def finer(self, b):
        around = [(b.cx, b.y - 1), (b.x - 1, b.cy), (b.cx, b.y + b.h), (b.x + b.w, b.cy)]
        return clamp(((4 * b.a - sum(self.at(*point).a for point in around)) >> 1) + 5, 0, 12)

    def read_node(self, x, y, w, h, family):
        if x >= self.width or y >= self.height:
            return None
        b = Block(x, y, w, h, self.c, self.steps)
        top, left = self.at(b.cx, y - 1) if y else b, self.at(x - 1, b.cy) if x else b
        edges = 5 * clamp(log2(w) - log2(top.w), -2, 2) + clamp(log2(h) - log2(left.h), -2, 2)
        overhang = (b.cx >= self.width) + 2 * (b.cy >= self.height)
        rows = [
            ("CUT_SHAPE", b.shape),
            ("CUT_EDGES", 25 * b.aspect + edges + 12),
            ("CUT_AREAS", 13 * b.size + clamp(2 * b.a - top.a - left.a, -4, 8) + 4),
            ("CUT_FAMILY", 27 * overhang + 9 * clamp(b.aspect - 2, 0, 2) + family),
        ]
        if w * h == 1 or not self.stream.bit(rows, 0):
            b.index = self.owners[y : y + h, x : x + w] = len(self.blocks)
            self.blocks.append(b)
            return 0
        cut = 1 if w == 1 else 2 if h == 1 else 1 + self.stream.bit(rows, 1)
        w, h = (w, h // 2) if cut == 1 else (w // 2, h)
        first = self.read_node(x, y, w, h, 4 * cut)
        self.read_node(x + w * (cut == 2), y + h * (cut == 1), w, h, 4 * cut - 3 + first)
        return cut

    def read_mean(self, b):
        def known(x, y, otherwise):
            return self.at(x, y).mean if self.at(x, y).index < b.index else otherwise

        x, y, w, h = b.x, b.y, b.w, b.h
        top = [self.at(x + e * w // 8, y - 1).mean for e in (1, 3, 5, 7) if y]
        left = [self.at(x - 1, y + e * h // 8).mean for e in (1, 3, 5, 7) if x]
        ranges = sum(max(side) - min(side) for side in (top, left) if side)
        first = [0 if self.c else 2040] * 4
        above, beside = (2 + sum(top or left or first)) >> 2, (2 + sum(left or top or first)) >> 2
        corner = known(x - 1, y - 1, above)
        right, below = known(x + w + w // 4, y - 1, above), known(x - 1, y + h + h // 4, beside)
        higher, farther = (
            known(b.cx, self.at(b.cx, y - 1).y - 1, above),
            known(self.at(x - 1, b.cy).x - 1, b.cy, beside),
        )
        guess = int(np.dot(PREDICTOR[b.aspect], [above, beside, corner, right, below, higher, farther]))
        q, bend = (4 * guess + 64 * b.s) // (32 * b.s), above + beside - 2 * corner
        spread = ranges + abs(above - beside) + abs(right - above) + abs(below - beside) + abs(bend)
        before, twin = self.blocks[max(b.index - 1, 0)], 0
        if (before.w, before.h) == (w, h):
            twin = 1 if (before.x, before.y) == (x - w, y) and x // w % 2 else 2 if before.x == x and y // h % 2 else 0
        rows = [
            ("MEAN_SIZE", 13 * b.size + self.finer(b)),
            ("MEAN_SPREAD", 8 * b.level(spread >> 1) + 2 * (q % 4) + self.c),
            ("MEAN_SIDES", 27 * b.aspect + 3 * b.signed(above - beside) + twin),
            ("MEAN_CORNERS", 9 * b.signed(bend) + b.signed(right - above + below - beside)),
        ]
        b.mean = int(limit((q // 4 + self.stream.difference(rows)) * b.s, self.c))

    def box(self, x, y, w, h):
        x, y = max(0, min(x, self.width - w)), max(0, min(y, self.height - h))
        return int(self.means[y : y + h, x : x + w].sum()) // (w * h)

    def read_map(self, b):
        x, y, w, h, stream = b.x, b.y, b.w, b.h, self.stream
        left, right = self.box(x - 1, y, 1, h), self.box(x + w, y, 1, h)
        top, bottom = self.box(x, y - 1, w, 1), self.box(x, y + h, w, 1)
        b.gx, b.gy, b.bulge = right - left, bottom - top, 4 * b.mean - left - right - top - bottom
        b.g, bend = abs(b.gx) + abs(b.gy), abs(2 * b.mean - left - right) + abs(2 * b.mean - top - bottom)
        (above, above_rank), (beside, beside_rank) = (
            self.at(b.cx, y - 1).as_neighbour(),
            self.at(x - 1, b.cy).as_neighbour(),
        )
        rows = [
            ("KIND_SHAPE", b.shape),
            ("KIND_SLOPE", 50 * self.c + 5 * b.level(b.g) + (b.level(bend) >> 1)),
            ("KIND_NEIGHBOURS", 16 * self.c + 4 * above + beside),
            ("KIND_AREAS", 13 * b.size + self.finer(b)),
        ]
        if not stream.bit(rows, 0):
            return
        if self.c and stream.bit(rows, 1):
            rows = [("GUIDE_SIZE", b.a), ("GUIDE_SIDES", 11 + above_rank), ("GUIDE_SIDES", 34 + beside_rank)]
            rows.append(("GUIDE_SLOPE", b.level(b.g)))
            sign, index = 1 - 2 * stream.bit(rows, 0), stream.unary(10, rows, 1)
            b.kind, b.rank, b.contrast = 2, sign * (index + 1), sign * GUIDE_CONTRASTS[index]
        else:
            self.read_domain(b, stream.bit(rows, 2), rows)

    def read_offset(self, b, other, kind_rows):
        slope = 3 * agree(abs(b.gx) - abs(b.gy), b.g + b.s) + clamp((b.level(b.g) - 2) >> 1, 0, 2)
        rows = [("OFFSET_SHAPE", b.shape), ("OFFSET_SLOPE", slope), ("OFFSET_OTHER", other), kind_rows[3]]
        n = self.stream.unary(6, rows, 9 if other else 3)
        d = 2**n + self.stream.plain(n)
        return -(d // 2) if d % 2 else d // 2, n

    def form(self, x, y, w, h):
        a, b, c, d = (self.box(x - left, y - up, w, h) for up in (h, 0) for left in (w, 0))
        return b + d - a - c, c + d - a - b, a + d - b - c, 4 * self.box(x - w // 2, y - h // 2, w, h) - a - b - c - d

    def read_domain(self, b, centred, kind_rows):
        def turn(slot, so_far, v, vb, u, ub):
            rows = [("TURN_PLACE", place), ("TURN_AGREEMENT", 4 * agree(v * u, vb * ub) + reach)]
            rows += [("TURN_SO_FAR", 8 * reach + so_far), ("TURN_STRENGTH", 9 * agree(v, vb) + agree(u, ub))]
            return self.stream.bit(rows, slot)

        across, n = (0, 0) if centred else self.read_offset(b, 0, kind_rows)
        down, m = (0, 0) if centred else self.read_offset(b, 1 + n, kind_rows)
        spacing, s, sign = max(1, min(max(b.w, b.h) // 4, min(b.w, b.h) // 2)), b.s, 1
        b.kind, b.dx, b.dy = 1, b.cx + across * spacing, b.cy + down * spacing
        place, reach = 4 * min(n, 3) + min(m, 3), min(max(n, m), 3)
        fx, fy, twist, hump = self.form(b.dx, b.dy, b.w, b.h)
        if not centred:
            swap = turn(0, 0, abs(b.gx) - abs(b.gy), b.g + s, abs(fx) - abs(fy), abs(fx) + abs(fy) + s)
            if swap:
                fy, fx, twist, hump = self.form(b.dx, b.dy, b.h, b.w)
            negative = turn(1, swap, b.bulge, abs(b.bulge) + 2 * s, hump, abs(hump) + 2 * s)
            sign, f = 1 - 2 * negative, abs(fx) + abs(fy)
            mx = turn(2, swap + 2 * negative, b.gx, b.g + s, sign * fx, f + s)
            my = turn(3, swap + 2 * negative + 4 * mx, b.gy, b.g + s, sign * fy, f + s)
            b.isometry = mx + 2 * my + 4 * swap
        f = abs(fx) + abs(fy)
        rows = [
            ("CONTRAST_SIZE", 5 * b.size + (4 if centred else reach)),
            ("CONTRAST_DOMAIN", 2 * b.level((f + abs(twist) + abs(hump)) >> 2) + centred),
            ("CONTRAST_SLOPES", 10 * b.level(b.g >> 1) + b.level(f >> 2)),
            kind_rows[1],
        ]
        b.contrast = sign * MAP_CONTRASTS[self.stream.unary(4, rows, 3 + 6 * centred)]
