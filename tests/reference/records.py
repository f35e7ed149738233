"""Layouts 1 and 2 of docs/format/blocks.md."""

from types import SimpleNamespace

from reference.tools import Fields, Stream, ceil, limit, log2


def read_fixed(fields, width, height, channels):
    return read_planes(fields, width, height, channels, fixed)


def read_entropy(fields, width, height, channels):
    return read_planes(fields, width, height, channels, entropy)


def read_planes(fields, width, height, channels, read):
    s = SimpleNamespace(kind=fields.ue(), b=2 ** fields.u(3), step=fields.ue() + 1, c=fields.u(3) + 1)
    root = 4 * s.b if s.kind == 2 else s.b
    s.roots = [(x * root, y * root, root) for y in range(ceil(height, root)) for x in range(ceil(width, root))]
    s.lengths = [0 if s.kind == 1 else (max(side - 2 * s.b, 0) // s.step).bit_length() for side in (width, height)]
    headers = [(fields.u(5), fields.sized() if s.kind == 2 else len(s.roots)) for _ in range(channels)]
    for index, ((iterations, count), data) in enumerate(zip(headers, fields.sections(channels), strict=True)):
        chroma, blocks = channels >= 3 and index in (1, 2), read(data, s, count)
        for b in blocks:
            b.kind, b.mean = int(b.level < 3), int(limit(16 * (b.offset - 128 * chroma), chroma))
            b.contrast, b.dx, b.dy = (b.contrast << 7 - s.c) - 64, b.x + b.w // 2, b.y + b.h // 2
            if b.level == 2 and s.kind != 1:
                b.dx, b.dy = b.column * s.step + s.b, b.row * s.step + s.b
        yield SimpleNamespace(blocks=blocks, chroma=chroma, iterations=iterations, overlap=0, filters=None, noise=0)


def place(s, levels):
    waiting, blocks = s.roots[::-1], []
    for level in levels:
        x, y, side = waiting.pop()
        while side > s.b * (4, 2, 1, 1)[level]:
            side //= 2
            waiting += [(x + side, y + side, side), (x, y + side, side), (x + side, y, side)]
        blocks.append(SimpleNamespace(level=level, x=x, y=y, w=side, h=side, contrast=0))
    assert not waiting
    return blocks


def fixed(data, s, count):
    fields = Fields(data)
    blocks = place(s, [fields.u(2) if s.kind == 2 else 2 for _ in range(count)])
    for name, length, levels in [
        ("offset", 8, range(4)),
        ("isometry", 3, range(3)),
        ("contrast", s.c, range(3)),
        ("column", s.lengths[0], [2]),
        ("row", s.lengths[1], [2]),
    ]:
        for block in blocks:
            if block.level in levels:
                setattr(block, name, fields.u(length))
    return blocks


def entropy(data, s, count):
    stream, levels, covered, offsets = Stream(data), [0, 0], 0, {}
    for _ in range(count):
        contexts = [("place", covered % 16 == 0, covered % 4 == 0)] * 2 + [("before", *levels[-2:])] * 2
        levels.append(stream.symbol(2, contexts) if s.kind == 2 else 2)
        covered += (16, 4, 1, 1)[levels[-1]]
    blocks = place(s, levels[2:])
    for b in blocks:
        above, beside, corner = (offsets.get((b.x - i * s.b, b.y - j * s.b), 128) for i, j in ((0, 1), (1, 0), (1, 1)))
        spread = log2(2 * (abs(above - corner) + abs(beside - corner)))
        difference = stream.difference([("O", b.level)] * 2 + [("P", spread)] * 2)
        b.offset = ((3 * above + 3 * beside - 2 * corner + 2) // 4 + difference) % 256
        offsets |= {(b.x + i, b.y + j): b.offset for i in range(0, b.w, s.b) for j in range(0, b.h, s.b)}
        if b.level < 3:
            b.isometry = stream.symbol(3, [("I", b.level)] * 4)
            b.contrast = stream.symbol(s.c, [("K", b.level)] * 2 + [("L", spread)] * 2)
        if b.level == 2:
            b.column = stream.symbol(s.lengths[0], ["X"] * 3 + [("U", b.x // 64)])
            b.row = stream.symbol(s.lengths[1], ["Y"] * 3 + [("V", b.y // 64)])
    return blocks
