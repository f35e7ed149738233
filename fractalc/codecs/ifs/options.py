"""The options of the IFS commands. The bat algorithm's defaults are its paper's."""

import numbers
import re
from pathlib import Path

from fractalc.basics.errors import OptionError
from fractalc.image.output_formats import format_of
from fractalc.options.option import Option
from fractalc.options.viewing import PIXEL_LIMIT

MOST_MAPS = 32


def _dimensions(size: object) -> object:
    match = re.fullmatch(r"(\d{1,10})x(\d{1,10})", size.strip().lower()) if isinstance(size, str) else None
    sides = tuple(map(int, match.groups())) if match else size
    if (
        isinstance(sides, tuple | list)
        and len(sides) == 2
        and all(isinstance(s, numbers.Integral) and int(s) > 0 for s in sides)
    ):
        return tuple(map(int, sides))
    raise OptionError(f"size must be a width and a height, such as 800x600, not {size!r}")


DEFAULT = (
    Option("maps", int, None, "Use exactly this many maps, instead of finding their number.", 2, MOST_MAPS),
    Option("time_limit", float, None, "Stop after about this many seconds.", high=10**9, above_low=True),
    Option("threshold", int, None, "Pixels of a lower grey level are dark. By default it is chosen.", 1, 255),
    Option("invert", bool, False, "Fit what looks like the background instead."),
    Option("clean", bool, True, "Set frames, text and specks aside, and take sparse ink as a sample of the figure."),
)
POPULATION = (
    *DEFAULT,
    Option("population", int, 100, "The number of individuals, and of evaluations a generation.", 2, 10_000),
    Option("generations", int, 10_000, "The number of iterations.", 1, 10**9),
    Option("fitness", str, "attractor", "What is compared with the picture.", choices=("attractor", "collage")),
    Option("similarity", str, "intersection", "What is maximised.", choices=("intersection", "hamming")),
)
ELITIST_BAT = (
    *POPULATION,
    Option("switch", int, 8500, "T: the generation at which disturbance ends and local search starts.", 0, 10**9),
    Option(
        "loudness",
        float,
        0.5,
        "A0: the first probability of accepting a move that beats the best, and the reach of a walk.",
        0,
        2,
    ),
    Option("min_loudness", float, 0.0, "The least that loudness falls to.", 0, 2),
    Option("pulse_rate", float, 0.2, "r0: the probability of a flight instead of a walk.", 0, 1),
    Option("max_frequency", float, 1.5, "The strongest pull of the best bat.", 0, 100),
    Option("alpha", float, 0.3, "Loudness is multiplied by this at each accepted move.", 0, 1),
    Option("gamma", float, 0.2, "How fast the pulse rate rises to r0.", 0, 100),
    Option("local_search", bool, True, "Luus-Jaakola search around the best."),
)
BAT = (
    *ELITIST_BAT,
    Option("ofs", bool, True, "Optimal forage: walk near the bat that gained most for its move."),
    Option("rds", bool, True, "Random disturbance: fly along the gap between two random bats."),
)
RENDERING = (
    Option("size", tuple, None, "Width and height.  [default: a .frc file's own, or 800x800]", parse=_dimensions),
    Option("colour", bool, False, "One colour for each map."),
    Option("antialias", bool, False, "Smooth the edges."),
    PIXEL_LIMIT,
)
FORMAT = Option("format", str, "ifs", "Fractint or JSON. With -o, its extension decides.", choices=("ifs", "json"))


def check_illustration_names(overlay: str | None, animate: str | None) -> None:
    if overlay is not None:
        format_of(Path(overlay).suffix)
    if animate is not None and Path(animate).suffix.lower() != ".gif":
        raise OptionError(f"an animation is a GIF, so {animate!r} will not do; end the name in .gif")
