"""A code as stored records, in either layout."""

from collections.abc import Sequence

from fractalc.codecs.pifs.code import BlockCode
from fractalc.codecs.pifs.header import ENTROPY, FIXED, RecordPlane
from fractalc.codecs.pifs.layout.records import entropy, fixed
from fractalc.codecs.pifs.layout.records.records import to_blocks, to_records
from fractalc.codecs.pifs.scheme import Scheme
from fractalc.image.planes import is_chroma
from fractalc.runtime.threads import parallel_map

_WRITERS = {FIXED: fixed.write_records, ENTROPY: entropy.write_records}
_READERS = {FIXED: fixed.read_records, ENTROPY: entropy.read_records}


def store_code(code: BlockCode, scheme: Scheme, layout: int) -> RecordPlane:
    records = to_records(scheme, code.blocks, code.width, code.height, code.chroma)
    stream = _WRITERS[layout](scheme, records, code.width, code.height)
    return RecordPlane(layout, scheme, code.iterations, len(records), (stream,))


def read_codes(planes: Sequence[RecordPlane], width: int, height: int) -> list[BlockCode]:
    def read(index: int) -> BlockCode:
        plane, chroma = planes[index], is_chroma(index, len(planes))
        records = _READERS[plane.layout](plane.scheme, plane.streams[0], plane.records, width, height)
        blocks = to_blocks(plane.scheme, records, width, height, chroma)
        return BlockCode(width, height, chroma, blocks, False, plane.iterations)

    return parallel_map(read, range(len(planes)))
