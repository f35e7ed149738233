"""What is missing from a file, in words. Nothing here may import numpy."""

from dataclasses import dataclass, field

from fractalc.container.grid import Tile

_MOST_PLACES_NAMED = 6


class DamageNote(str):
    """It says all that has been found so far, and so replaces any earlier one."""


@dataclass
class Damage:
    fault: str = ""  # of the file as a whole
    tiles: list[Tile] = field(default_factory=list)
    frames: set[range] = field(default_factory=set)  # of the groups that have lost any tile
    others: list[str] = field(default_factory=list)  # the names of other parts

    def losses(self) -> list[str]:
        places = [str(place) for place in _joined(self.tiles)]
        if len(places) > _MOST_PLACES_NAMED:
            places[_MOST_PLACES_NAMED - 1 :] = [f"{len(places) - _MOST_PLACES_NAMED + 1} more places"]
        pixels = [f"the pixels at {', '.join(places)}"] if places else []
        spans = [f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in _runs(self.frames)]
        if len(spans) > _MOST_PLACES_NAMED:
            spans[1:-1] = ["others"]
        return (
            pixels
            + [f"frames {', '.join(spans)}"] * bool(spans)
            + [f"its {name}" for name in dict.fromkeys(self.others)]
        )

    def summary(self) -> str:
        lost = [f"it has lost {' and '.join(self.losses())}"] if self.losses() else []
        return "; ".join([self.fault] * bool(self.fault) + lost)

    def notes(self, has_preview: bool) -> tuple[str, ...]:
        filling = "; they are filled in from its preview" if has_preview else "; they are left grey"
        filling = filling * bool(self.tiles) + "; the last sound frame, or grey, stands in" * bool(self.frames)
        return (DamageNote(self.summary() + filling),) if self.summary() else ()


def _runs(frames: set[range]) -> list[range]:
    runs: list[range] = []
    for each in sorted(frames, key=min):
        runs.append(range(runs.pop().start, each.stop) if runs and runs[-1].stop == each.start else each)
    return runs


def _joined(tiles: list[Tile]) -> list[Tile]:
    """Neighbours in a row become one rectangle, and then so do rows of one width."""
    rows: list[Tile] = []
    for tile in sorted(set(tiles), key=lambda tile: (tile.y, tile.x)):
        if rows and rows[-1].y == tile.y and tile.x <= rows[-1].right:
            rows[-1] = rows[-1]._replace(width=tile.right - rows[-1].x)
        else:
            rows.append(tile)
    places: list[Tile] = []
    for row in rows:
        if places and (places[-1].x, places[-1].width) == (row.x, row.width) and row.y <= places[-1].bottom:
            places[-1] = places[-1]._replace(height=row.bottom - places[-1].y)
        else:
            places.append(row)
    return places
