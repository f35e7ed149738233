"""Systems as text: Fractint's .ifs files, and JSON."""

import codecs
import itertools
import json
import logging
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from fractalc.basics.errors import FractalcError, printable
from fractalc.codecs.ifs.system import System, barnsley_probabilities, reframed

MOST_ROWS = 255
_LARGEST_NUMBER = 1e9
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_DECIMAL_COMMA = re.compile(r"[-+]?\d+,\d+([eE][-+]?\d+)?,?", re.ASCII)
_MAP_LENGTH, _LONGEST_NAME = 7, 18  # in Fractint
_FRACTINT_VIEW = (5, 5), (0, 5)  # where Fractint looks by default, as a scale and a shift from -1..1
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class Entry(NamedTuple):
    """A system not yet checked, so that one bad entry does not spoil the rest of its file."""

    name: str
    origin: str
    rows: list[tuple[str, list[Any]]]  # where each row is, and its values
    fault: str = ""
    warning: str = ""


def entries_of(data: bytes) -> list[Entry]:
    text = _decoded(data).partition("\x1a")[0]  # DOS marked the end of a file
    entries = list(_json_entries(text) if re.match(r'\s*(\[|\{\s*")', text) else _fractint_entries(text))
    if not entries:
        raise FractalcError("it holds no system; name a .frc, Fractint .ifs or JSON file")
    return entries


def _decoded(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, "replace")
    if b"\0" in data[:2]:
        return data.decode("utf-16-be" if data[0] == 0 else "utf-16-le", "replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace")  # only names and comments can be affected


def _fractint_entries(text: str) -> Iterator[Entry]:
    """While an entry is being read, its rows are its lines."""
    entry, heading = None, ""
    for number, line in enumerate(re.split(r"\r\n|\r|\n", text), 1):
        for piece in re.split(r"([{}])", line.partition(";")[0]):
            if piece == "{":
                if entry:
                    yield entry._replace(fault="it has no closing brace; add one")
                    heading = " ".join(entry.rows[-1][1]) if entry.rows else ""
                name, solid = re.subn(r"\s*\(3d\)", "", heading, flags=re.IGNORECASE)
                fault = "it is three-dimensional; choose a flat one with --entry" if solid else ""
                entry, heading = Entry(name, f"entry {name!r}, line {number}", [], fault), ""
            elif piece == "}":
                if entry and entry.name.lower() != "comment":
                    yield _in_maps(_split_at_commas(entry))
                entry = None
            elif words := piece.split():
                heading = " ".join(words)
                if entry:
                    entry.rows.append((f"entry {entry.name!r}, line {number}", words))
    if entry:
        yield entry._replace(fault="it has no closing brace; add one")


def _split_at_commas(entry: Entry) -> Entry:
    """Unless they may be decimal commas, which splitting would turn into other numbers."""
    has_points = any("." in word for _, line in entry.rows for word in line)

    def split(line: list[str]) -> list[str]:
        may_be_decimal = not has_points or len(line) >= _MAP_LENGTH - 1
        if may_be_decimal and any(map(_DECIMAL_COMMA.fullmatch, line)):
            return line
        return " ".join(line).replace(",", " ").split()

    lines = [(place, split(line)) for place, line in entry.rows]
    return entry._replace(rows=[(place, line) for place, line in lines if line])


def _in_maps(entry: Entry) -> Entry:
    """Fractint takes seven numbers to a map, wherever the lines break. Lines of six lack only their probabilities."""
    words = [(place, word) for place, line in entry.rows for word in line]
    if len(words) % _MAP_LENGTH or all(len(line) == _MAP_LENGTH - 1 for _, line in entry.rows):
        return entry
    maps = [words[start : start + _MAP_LENGTH] for start in range(0, len(words), _MAP_LENGTH)]
    line_ends = list(itertools.accumulate((len(line) for _, line in entry.rows), initial=0))
    straddled = any(
        start // _MAP_LENGTH != (end - 1) // _MAP_LENGTH and (start % _MAP_LENGTH or end % _MAP_LENGTH)
        for start, end in itertools.pairwise(line_ends)
    )
    return entry._replace(
        rows=[(row[0][0], [word for _, word in row]) for row in maps],
        warning="a line ends one map and begins another; check that no number is missing" if straddled else "",
    )


def _json_entries(text: str) -> Iterator[Entry]:
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise FractalcError(f"its JSON is broken ({error}); correct it") from None
    for number, item in enumerate(document if isinstance(document, list) else [document], 1):
        if not isinstance(item, dict) or not isinstance(item.get("maps"), list):
            raise FractalcError(f'system {number} has no list of "maps"; see ifs export --format json')
        name = str(item.get("name") or number).strip()
        rows = [
            [row.get(key) for key in "abcdef" + "p" * ("p" in row)] if isinstance(row, dict) else row
            for row in item["maps"]
        ]
        places = [
            (f"entry {name!r}, map {index}", row if isinstance(row, list) else [row])
            for index, row in enumerate(rows, 1)
        ]
        yield Entry(name, f"entry {name!r}", places)


def system_of(entry: Entry) -> System:
    if entry.fault:
        raise FractalcError(f"{entry.origin}: {entry.fault}")
    if not 1 <= len(entry.rows) <= MOST_ROWS:
        raise FractalcError(f"{entry.origin}: it has {len(entry.rows)} maps; give from 1 to {MOST_ROWS}")
    rows = np.array([_numbers(*row, len(entry.rows[0][1])) for row in entry.rows])
    given = rows[:, 6] if rows.shape[1] == _MAP_LENGTH else np.zeros(len(rows))
    if (given < 0).all():
        raise FractalcError(f"{entry.origin}: every probability is negative; make at least one positive")
    warnings = [f"{entry.origin}: {entry.warning}"] if entry.warning else []
    warnings += [
        f"{place}: the probability is negative, so this map is never picked"
        for (place, _), probability in zip(entry.rows, given, strict=True)
        if probability < 0
    ]
    for warning in warnings:
        logging.getLogger("fractalc").warning(f"warning: {warning}")
    weights = given.clip(0) if (given > 0).any() else barnsley_probabilities(rows[:, :6]) * (given == 0)
    return System(entry.name, rows[:, :6], weights / weights.sum(), entry.origin)


def _numbers(place: str, row: list[Any], length: int) -> list[float]:
    for value in row:
        if not _NUMBER.fullmatch(str(value)) or not abs(float(str(value))) <= _LARGEST_NUMBER:
            raise FractalcError(f"{place}: {str(value)[:30]!r} is not a usable number; write one such as -0.5")
    if len(row) not in (6, 7) or len(row) != length:
        raise FractalcError(f"{place}: the row has {len(row)} numbers; give a b c d e f and a probability in each")
    return list(map(float, row))


def _rows(system: System) -> list[list[float]]:
    maps = reframed(system.maps, *_FRACTINT_VIEW) if system.size else system.maps
    return [[float(f"{value:.9g}") + 0.0 for value in row] for row in np.column_stack([maps, system.probabilities])]


def as_fractint(system: System) -> str:
    name = re.sub(r"[\s{};()\[\"]+", "_", printable(system.name))
    name = name.encode()[:_LONGEST_NAME].decode(errors="ignore") or "system"  # Fractint counts bytes
    name += "_" * (name.lower() == "comment")  # an entry of that name is skipped
    lines = [
        "  " + " ".join(f"{np.format_float_positional(value, trim='-'):>13}" for value in row) for row in _rows(system)
    ]
    return "\n".join([f"{name} {{", *lines, "}"]) + "\n"


def as_json(system: System) -> str:
    maps = [dict(zip("abcdefp", row, strict=True)) for row in _rows(system)]
    return json.dumps({"name": system.name, "maps": maps}, indent=2) + "\n"


WRITERS = {"ifs": as_fractint, "json": as_json}
