"""How a plane's quantisation matrix is stored. `info` reads this, so nothing here may import numpy."""

from itertools import accumulate, pairwise

from fractalc.container.fields import FieldReader, FieldWriter


def write_matrix(fields: FieldWriter, matrix: tuple[int, ...]) -> None:
    fields.fixed(any(matrix), 1)
    if any(matrix):
        fields.signed_golombs([entry - before for before, entry in pairwise((0, *matrix))])


def read_matrix(fields: FieldReader, length: int) -> tuple[int, ...]:
    return tuple(accumulate(fields.signed_golombs(length))) if fields.fixed(1) else (0,) * length
