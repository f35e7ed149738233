"""An option, described once for both the Python interface and the command line."""

import math
import numbers
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

from fractalc.basics.errors import OptionError

_UNITS = {"": 1, "k": 1000, "m": 1000**2, "ki": 1024, "mi": 1024**2}


class Option(NamedTuple):
    name: str
    kind: type
    default: Any
    help: str
    low: float = 0
    high: float = math.inf
    above_low: bool = False  # `low` itself is not allowed
    choices: tuple[Any, ...] = ()
    parse: Callable[[object], object] | None = None  # turns other forms of a value into the usual one
    settles: frozenset[str] = frozenset()  # the options that cannot be given beside it
    metavar: str = ""  # what help calls the text that `parse` takes

    def checked(self, value: object) -> Any:
        """The value as a plain Python one, or the default in place of None."""
        if value is None:
            return self.default
        value = self.parse(value) if self.parse else value
        if not self._allows(value):
            raise OptionError(f"{dashed(self.name)} must be {self.domain}, not {value!r}")
        return self.kind(value)

    def _allows(self, value: Any) -> bool:
        if self.kind not in (int, float):
            return isinstance(value, self.kind) and (not self.choices or value in self.choices)
        if isinstance(value, bool) or not isinstance(value, numbers.Integral if self.kind is int else numbers.Real):
            return False
        if self.choices:
            return value in self.choices
        number: Any = value
        return bool(
            self.low <= number <= self.high and number < math.inf and not (self.above_low and number == self.low)
        )

    @property
    def domain(self) -> str:
        if self.choices:
            return "one of " + ", ".join(map(str, self.choices))
        if self.kind not in (int, float):
            return "True or False" if self.kind is bool else "a path or bytes" if self.kind is bytes else "text"
        noun = "a whole number" if self.kind is int else "a number"
        upper = "" if self.high == math.inf else f" {'and at most' if self.above_low else 'to'} {self.high}"
        return f"{noun} {'above' if self.above_low else 'from'} {self.low}{upper}"


def dashed(name: str) -> str:
    """An option's name as the command line spells it."""
    return name.replace("_", "-")


def checked_options(options: Iterable[Option], given: Mapping[str, object], owner: str) -> dict[str, Any]:
    """A value for each option. Those given as None take their defaults."""
    known = {option.name: option for option in options}
    for name, value in given.items():
        if value is not None and name not in known:
            raise OptionError(f"{dashed(name)} does not apply to {owner}; leave it out")
    return {name: option.checked(given.get(name)) for name, option in known.items()}


def byte_count(size: object) -> object:
    """Text such as 20k or 1.5MiB as a number of bytes. Anything else is left for its option to judge."""
    if not isinstance(size, str):
        return size
    match = re.fullmatch(r"(\d{1,15}\.?\d*|\.\d+) *([km]i?)?b?", size.strip().lower())
    if not match:
        raise OptionError(f"size must be a number of bytes such as 5000, 20k or 1.5M, not {size!r}")
    return int(round(float(match[1]) * _UNITS[match[2] or ""], 6))


def box_sides(size: object) -> object:
    """800x600, 800x, x600, a width alone, or a pair in which one may be None."""
    sides = (size, None) if isinstance(size, numbers.Integral) else size
    if isinstance(size, str) and (match := re.fullmatch(r"(\d{1,10})?(?:x(\d{1,10})?)?", size.strip().lower())):
        sides = tuple(side and int(side) for side in match.groups())
    if isinstance(sides, tuple | list) and len(sides) == 2:
        given = [side for side in sides if side is not None]
        if given and all(
            isinstance(side, numbers.Integral) and not isinstance(side, bool) and 0 < int(side) < 10**10
            for side in given
        ):
            return tuple(side and int(side) for side in sides)
    raise OptionError(f"size must be a box such as 800x600, or one side such as 800x or x600, not {size!r}")


def rectangle(crop: object) -> object:
    """WxH+X+Y, or the four numbers x, y, width and height, as those four."""
    found = crop
    if isinstance(crop, str) and (
        match := re.fullmatch(r"(\d{1,10})x(\d{1,10})\+(\d{1,10})\+(\d{1,10})", crop.strip().lower())
    ):
        found = [int(match[group]) for group in (3, 4, 1, 2)]
    if isinstance(found, tuple | list) and len(found) == 4:
        is_whole = all(isinstance(each, numbers.Integral) and not isinstance(each, bool) for each in found)
        if is_whole and min(found[:2]) >= 0 and min(found[2:]) >= 1:
            return tuple(map(int, found))
    example = "WxH+X+Y, such as 512x256+100+0" if isinstance(crop, str) else "(x, y, width, height), in whole pixels"
    raise OptionError(f"crop must be a window {example}, not {crop!r}")
