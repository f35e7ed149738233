"""A system from a built-in name, a .frc file or a text file."""

import logging
import os
from pathlib import Path

import numpy as np

from fractalc.basics.errors import FractalcError
from fractalc.basics.files import read_file
from fractalc.codecs.ifs.header import magnitude, unpack_system
from fractalc.codecs.ifs.system import System, barnsley_probabilities, reframed
from fractalc.codecs.ifs.text import entries_of, system_of
from fractalc.container import MAGIC, codec_numbers
from fractalc.container.file import unpack_file

BUILT_IN = {
    "fern": [
        (0, 0, 0, 0.16, 0, 0),
        (0.85, 0.04, -0.04, 0.85, 0, 1.6),
        (0.2, -0.26, 0.23, 0.22, 0, 1.6),
        (-0.15, 0.28, 0.26, 0.24, 0, 0.44),
    ],
    "sierpinski": [(0.5, 0, 0, 0.5, -2.5, 0), (0.5, 0, 0, 0.5, 2.5, 0), (0.5, 0, 0, 0.5, 0, 2.5 * 3**0.5)],
    "dragon": [(0.5, -0.5, 0.5, 0.5, 0, 0), (-0.5, -0.5, 0.5, -0.5, 6, 0)],
}


def is_built_in(source: object) -> bool:
    """A file of the same name comes first."""
    return isinstance(source, str) and source.lower() in BUILT_IN and not Path(source).is_file()


def load_system(source: object, entry: str | None, name: str = "system") -> System:
    if is_built_in(source):
        maps = np.array(BUILT_IN[name := str(source).lower()], float)
        return System(name, maps, barnsley_probabilities(maps))
    if isinstance(source, str | os.PathLike):
        if not os.path.lexists(source):
            raise FractalcError(f"there is no such file; name one, or one of {', '.join(BUILT_IN)}")
        path = Path(source)
        source, name = read_file(path), path.stem
    if not isinstance(source, bytes | bytearray):
        raise FractalcError(f"cannot read a {type(source).__name__}; pass a name, a path or a file's bytes")
    return _from_file(bytes(source), name) if source.startswith(MAGIC) else _from_text(bytes(source), entry)


def _from_file(data: bytes, name: str) -> System:
    file = unpack_file(data)
    if file.codec != codec_numbers.IFS:
        raise FractalcError("ifs encode did not write this file, so it holds no system; use decode")
    stored = unpack_system(file)
    maps, weights = np.array(stored.maps) / 2**stored.precision, np.array(list(map(magnitude, stored.weights)))
    return System(
        name, reframed(maps, (1, -1), (0, 0)), weights / weights.sum(), "", (file.width, file.height), stored.light
    )


def _from_text(data: bytes, wanted: str | None) -> System:
    entries = entries_of(data)
    names = ", ".join(entry.name for entry in entries[:40]) + ", ..." * (len(entries) > 40)
    if wanted is None and len(entries) > 1:
        logging.getLogger("fractalc").info(f"using the first of {len(entries)} entries; --entry chooses among {names}")
    for entry in entries:
        if wanted is None or entry.name.lower() == str(wanted).lower():
            return system_of(entry)
    raise FractalcError(f"it has no entry {wanted!r}; choose among {names}")
