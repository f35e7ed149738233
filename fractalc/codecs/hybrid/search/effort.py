"""What each effort spends its time on."""

from typing import NamedTuple


class Effort(NamedTuple):
    splits: int  # how many cuts in two or three may follow the last cut into quarters
    thirds: int  # whether cuts in three are tried
    finalists: int  # predictions that are quantised in full
    transforms: int  # how many transforms each finalist is quantised under
    stride: int  # between the directions that are tried whatever the picture suggests; 0 for none
    reach: int  # of the search for domains
    template_area: int  # the least area of a block whose domains are also found by its border; 0 for none
    patience: float  # how much worse than the best a first cut may be, as a share, and still be followed by others
    leeway: float  # how much worse than the best a prediction's quick cost may be, as a share
    remembers: int  # whether a place that other cuts have led to keeps the prediction that it had
    likely: int = 8  # how many of the likely predictions are tried
    bare_area: int = 0  # a block of up to this area that needs no levels is not cut
    worth_cutting: float = 14.0  # the bits that a block must cost


_ONE = Effort(
    splits=0,
    thirds=0,
    finalists=1,
    transforms=1,
    stride=0,
    reach=0,
    template_area=0,
    patience=0.0,
    leeway=0.0,
    remembers=1,
)
_TWO = _ONE._replace(splits=1)
_THREE = _TWO._replace(splits=2, reach=16)
_FOUR = _THREE._replace(finalists=2, reach=24, template_area=128, patience=0.02, leeway=0.05)
_FIVE = _FOUR._replace(thirds=1, finalists=3, transforms=2, reach=32, template_area=64)
_SIX = _FIVE._replace(remembers=0)
_SEVEN = _SIX._replace(finalists=4, stride=8, reach=48, template_area=32, patience=0.06, leeway=0.12)
_EIGHT = _SEVEN._replace(splits=3, finalists=3, stride=0, patience=0.03, leeway=0.1)
_NINE = _EIGHT._replace(finalists=5, transforms=3, stride=8, reach=64, patience=0.04, leeway=0.12)
EFFORTS = dict(enumerate((_ONE, _TWO, _THREE, _FOUR, _FIVE, _SIX, _SEVEN, _EIGHT, _NINE), 1))
DRAFT = EFFORTS[1]._replace(likely=3, bare_area=4096, worth_cutting=80.0)
SCREEN_DRAFT = EFFORTS[2]._replace(likely=3)
_CHROMA_BELOW_LUMA = 2


def efforts_for(effort: int, with_maps: bool, visual: bool) -> tuple[Effort, Effort]:
    """For luma and for chroma."""
    luma, chroma = EFFORTS[effort], EFFORTS[max(effort - _CHROMA_BELOW_LUMA, 1)]
    if visual and effort <= 5:  # by eye, small cuts gain nothing on photographs, and a mean of domains blurs
        luma = luma._replace(thirds=0, template_area=0, bare_area=256, worth_cutting=24.0)
    return luma if with_maps else luma._replace(reach=0, template_area=0), chroma._replace(reach=0, template_area=0)


def screen_efforts_for(effort: int) -> tuple[Effort, Effort]:
    """Letters need small cuts however they are judged, and exact copies take the place of maps."""
    luma, chroma = EFFORTS[effort], EFFORTS[max(effort - _CHROMA_BELOW_LUMA, 1)]
    return luma._replace(reach=0, template_area=0), chroma._replace(reach=0, template_area=0)
