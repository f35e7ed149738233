"""The restoration filter's weights, and how they are stored."""

from dataclasses import dataclass

from fractalc.basics.errors import damaged
from fractalc.container.fields import FieldReader, FieldWriter

DIRECTIONS, STRENGTHS = 5, 3
CLASSES = DIRECTIONS * STRENGTHS
TAP_COUNT = 16
MAX_WEIGHT = 127


@dataclass(frozen=True)
class Restoration:
    own: tuple[bool, ...]  # for each class, whether it takes the next filter rather than the shared one
    filters: tuple[tuple[int, ...], ...]  # the first is the shared one


def write_restoration(fields: FieldWriter, restoration: Restoration | None) -> None:
    fields.fixed(restoration is not None, 1)
    if restoration:
        for own in restoration.own:
            fields.fixed(own, 1)
        for weights in restoration.filters:
            fields.signed_golombs(weights)


def read_restoration(fields: FieldReader) -> Restoration | None:
    if not fields.fixed(1):
        return None
    own = tuple(digit == "1" for digit in f"{fields.fixed(CLASSES):0{CLASSES}b}")
    filters = tuple(fields.signed_golombs(TAP_COUNT) for _ in range(1 + sum(own)))
    if any(abs(weight) > MAX_WEIGHT for weights in filters for weight in weights):
        raise damaged("a filter weight is too large")
    return Restoration(own, filters)


def restoration_bits(restoration: Restoration | None) -> int:
    if not restoration:
        return 1
    return 1 + CLASSES + sum(2 * weight.bit_length() + 1 for weights in restoration.filters for weight in weights)
