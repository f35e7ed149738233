"""What each effort level spends its time on."""

from typing import NamedTuple


class Effort(NamedTuple):
    splits: int  # how many cuts in two or three may follow the last cut into quarters
    thirds: int  # whether cuts in three are tried
    finalists: int  # predictions that are quantised in full
    transforms: int  # how many transforms each finalist is quantised under
    stride: int  # between the directions that are tried whatever the picture suggests; 0 for none
    reach: int  # of the search for domains
    matching: int  # the least area of a block whose domains are also found by its border; 0 for none
    patience: float  # how much worse than the best a first cut may be, as a share, and still be followed by others
    leeway: float  # how much worse than the best a prediction's quick cost may be, as a share
    remembers: int  # whether a place that other cuts have led to keeps the prediction that it had
    likely: int = 8  # how many of the likely predictions are tried
    bare_area: int = 0  # a block of up to this area that needs no levels is not cut
    worth_cutting: float = 14.0  # the bits that a block must cost


EFFORTS = {
    1: Effort(0, 0, 1, 1, 0, 0, 0, 0.0, 0.0, 1),
    2: Effort(1, 0, 1, 1, 0, 0, 0, 0.0, 0.0, 1),
    3: Effort(2, 0, 1, 1, 0, 16, 0, 0.0, 0.0, 1),
    4: Effort(2, 0, 2, 1, 0, 24, 128, 0.02, 0.05, 1),
    5: Effort(2, 1, 3, 2, 0, 32, 64, 0.02, 0.05, 1),
    6: Effort(2, 1, 3, 2, 0, 32, 64, 0.02, 0.05, 0),
    7: Effort(2, 1, 4, 2, 8, 48, 32, 0.06, 0.12, 0),
    8: Effort(3, 1, 3, 2, 0, 48, 32, 0.03, 0.1, 0),
    9: Effort(3, 1, 5, 3, 8, 64, 32, 0.04, 0.12, 0),
}
DRAFT = EFFORTS[1]._replace(likely=3, bare_area=4096, worth_cutting=80.0)
SCREEN_DRAFT = EFFORTS[2]._replace(likely=3)
_CHROMA_BELOW_LUMA = 2


def efforts_for(level: int, with_maps: bool, visual: bool) -> tuple[Effort, Effort]:
    """For luma and for chroma."""
    luma, chroma = EFFORTS[level], EFFORTS[max(level - _CHROMA_BELOW_LUMA, 1)]
    if visual and level <= 5:  # by eye, small cuts gain nothing on photographs, and a mean of domains blurs
        luma = luma._replace(thirds=0, matching=0, bare_area=256, worth_cutting=24.0)
    return luma if with_maps else luma._replace(reach=0, matching=0), chroma._replace(reach=0, matching=0)


def screen_efforts_for(level: int) -> tuple[Effort, Effort]:
    """Letters need small cuts however they are judged, and exact copies take the place of maps."""
    luma, chroma = EFFORTS[level], EFFORTS[max(level - _CHROMA_BELOW_LUMA, 1)]
    return luma._replace(reach=0, matching=0), chroma._replace(reach=0, matching=0)
