"""Bit fields, through bitstring, with a short read reported as damage."""

from collections.abc import Sequence
from typing import cast

from bitstring import Array, BitArray, Bits, Reader, ReadError, pack

from fractalc.basics.errors import damaged

_LENGTH_BITS = 5
_LONGEST = 32


class FieldWriter:
    def __init__(self) -> None:
        self._bits = BitArray()

    def fixed(self, value: int, length: int) -> None:
        if length:
            self._bits.append(pack(f"u{length}", int(value)))

    def many(self, values: Sequence[int], length: int) -> None:
        if length:
            self._bits.append(Array(f"u{length}", values).data)

    def golomb(self, value: int) -> None:
        self._bits.append(pack("ue", int(value)))

    def signed_golombs(self, values: Sequence[int]) -> None:
        self._bits.append(pack(f"{len(values)}*se", *map(int, values)))

    def sized(self, value: int) -> None:
        """A number after its own length in bits, less its leading one. Shorter than `golomb` for large values."""
        length = (value + 1).bit_length() - 1
        self.fixed(length, _LENGTH_BITS)
        self.fixed(value + 1 - (1 << length), length)

    def finish(self, sections: Sequence[bytes] = ()) -> bytes:
        """The fields, then the lengths of all sections but the last, zeros up to a whole byte, and the sections."""
        for section in sections[:-1]:
            self.sized(len(section))
        return self._bits.to_bytes() + b"".join(sections)


class FieldReader:
    def __init__(self, data: bytes) -> None:
        self._data = data
        self._reader = Reader(Bits.from_bytes(data))

    def _read(self, kind: str) -> int:
        try:
            return cast(int, self._reader.read_value(kind))
        except ReadError:
            raise damaged("a field runs past the end") from None

    def fixed(self, length: int) -> int:
        return self._read(f"u{length}") if length else 0

    def many(self, count: int, length: int) -> list[int]:
        if count * length > self._reader.remaining:
            raise damaged("a field runs past the end")
        return (
            cast(list[int], self._reader.read_array(f"u{length}", count).to_list()) if count * length else [0] * count
        )

    def golomb(self) -> int:
        value = self._read("ue")
        if value >> _LONGEST:
            raise damaged("a number is too large")
        return value

    def signed_golombs(self, count: int) -> tuple[int, ...]:
        """Parsed from one slice, which is much faster than a read for each."""
        text = self._reader.peek_bits(min(self._reader.remaining, count * (2 * _LONGEST + 1))).bin
        values, start = [], 0
        for _ in range(count):
            one = text.find("1", start, start + _LONGEST + 1)
            start = 2 * one - start + 1
            if one < 0 or start > len(text):
                raise damaged("a number is too large or runs past the end")
            code = int(text[one:start], 2)
            values.append(-(code >> 1) if code & 1 else code >> 1)
        self._reader.pos += start
        return tuple(values)

    def sized(self) -> int:
        length = self.fixed(_LENGTH_BITS)
        return (1 << length) + self.fixed(length) - 1

    @property
    def position(self) -> int:
        return self._reader.pos

    def sections(self, count: int) -> list[bytes]:
        """Undo FieldWriter.finish."""
        lengths = [self.sized() for _ in range(count - 1)]
        start, sections = -(-self.position // 8), []
        if start + sum(lengths) > len(self._data):
            raise damaged("a section runs past the end")
        for length in lengths:
            sections.append(self._data[start : start + length])
            start += length
        return [*sections, self._data[start:]]
