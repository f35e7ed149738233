"""The fields of VQ images and of shared codebooks. `info` reads these, so nothing here may import numpy."""

from typing import Any, NamedTuple

from fractalc.basics.errors import damaged, too_new
from fractalc.codecs.vq.options import MAX_BLOCK, MAX_WORDS
from fractalc.container import codec_numbers
from fractalc.container.fields import FieldReader, FieldWriter
from fractalc.container.file import File

FIXED, ENTROPY = range(2)
LAYOUT_NAMES = ("fixed", "entropy")
_DIGEST_BITS = 64
LONGEST_NAME = 255


class Label(NamedTuple):
    """How a shared codebook is known."""

    digest: int
    name: str

    def __str__(self) -> str:
        return f"{self.name} (id {self.digest:016x})" if self.name else f"with id {self.digest:016x}"


class Stored(NamedTuple):
    layout: int
    block: int
    size: int
    label: Label | None  # of a shared codebook
    words: bytes  # empty in an image that uses a shared codebook
    indices: bytes  # empty in a shared codebook


def index_bits(size: int) -> int:
    return (size - 1).bit_length()


def pack_stored(stored: Stored) -> bytes:
    fields = FieldWriter()
    fields.golomb(stored.layout)
    fields.fixed(stored.block - 1, 3)
    fields.sized(stored.size - 1)
    fields.fixed(stored.label is not None, 1)
    if stored.label:
        fields.fixed(stored.label.digest, _DIGEST_BITS)
        fields.golomb(len(name := stored.label.name.encode(errors="replace")[:LONGEST_NAME]))
        fields.many(list(name), 8)
    return fields.finish([stored.words, stored.indices])


def unpack_stored(file: File) -> Stored:
    fields = FieldReader(file.payload)
    if (layout := fields.golomb()) >= len(LAYOUT_NAMES):
        raise too_new(f"VQ layout {layout}")
    block, size, label = fields.fixed(3) + 1, fields.sized() + 1, None
    if fields.fixed(1):
        label = Label(fields.fixed(_DIGEST_BITS), bytes(fields.many(fields.golomb(), 8)).decode(errors="replace"))
    if not 2 <= block <= MAX_BLOCK or size > MAX_WORDS or (file.codec == codec_numbers.CODEBOOK and not label):
        raise damaged("its codebook is of no allowed shape")
    return Stored(layout, block, size, label, *fields.sections(2))


def describe(files: list[File]) -> dict[str, Any]:
    (file,) = files
    stored = unpack_stored(file)
    details = {"layout": LAYOUT_NAMES[stored.layout], "block": stored.block, "codebook_size": stored.size}
    if file.codec == codec_numbers.VQ:
        details["index_bpp"] = index_bits(stored.size) / stored.block**2
    if stored.label:
        details |= {"codebook_name": stored.label.name, "codebook_id": f"{stored.label.digest:016x}"}
    return {**details, "sections": {"codebook": len(stored.words), "indices": len(stored.indices)}}
