"""What each effort spends its time on."""

from typing import NamedTuple

from fractalc.codecs.hybrid.blocks import TRANSFORMS, UNTRANSFORMED


class Survey(NamedTuple):
    """The quick look at a superblock that says which cuts to try."""

    modes: int  # how many predictions a block is looked at under; 0 for no survey, and then every cut is tried
    margin: float = 0.0  # how much worse than the best a cut may look, as a share, and still be tried
    margin_bits: float = 0.0  # and besides that share
    bare_area: int = 1024  # a block of up to this area that seems to need no levels is not cut
    halves_from: float = 0.8  # halves are skipped where quarters bring the cost below this share


class Filtering(NamedTuple):
    """How hard the filters are fitted."""

    restoration_stride: int  # between the rows that it is fitted on; 0 for no such filter
    network_share: float  # of the rows, on which the network's strength is found; 0 for no network
    least_network_gain: float  # in bits a sample. Below it, the network is not worth the decoder's time


class Effort(NamedTuple):
    survey: Survey
    splits: int  # how many cuts in two or three may follow the last cut into quarters
    thirds: int  # whether cuts in three are tried
    likely: int  # how many of the likely predictions are tried
    refinements: int  # how many times the directions beside the best are tried
    stride: int  # between the directions that are tried whatever the picture suggests; 0 for none
    finalists: int  # predictions that are quantised in full
    kinds: int  # of transform that each finalist is analysed under
    transforms: int  # how many of those it is quantised under
    reach: int  # of the search for domains
    template_area: int  # the least area of a block for which template matching is tried; 0 for none
    patience: float  # how much worse than the best a first cut may be, as a share, and still be followed by others
    leeway: float  # how much worse than the best a prediction's quick cost may be, as a share
    remembers: int  # whether a place that other cuts have led to keeps the prediction that it had
    run: int  # of superblocks, that are searched before the coder learns from them and the row below goes on
    bare_area: int = 0  # a block of up to this area that needs no levels is not cut
    worth_cutting: float = 14.0  # the bits that a block must cost


_NO_SURVEY = Survey(modes=0)
_ONE = Effort(
    Survey(modes=1),
    splits=0,
    thirds=0,
    likely=2,
    refinements=0,
    stride=0,
    finalists=1,
    kinds=1,
    transforms=1,
    reach=0,
    template_area=0,
    patience=0.0,
    leeway=0.0,
    remembers=1,
    run=6,
)
_TWO = _ONE._replace(survey=Survey(modes=2), likely=8, refinements=1)
_THREE = _TWO._replace(splits=2, kinds=TRANSFORMS, run=3)
_FOUR = _THREE._replace(
    survey=Survey(modes=2, margin=0.03, margin_bits=3.0),
    refinements=2,
    finalists=2,
    reach=16,
    patience=0.02,
    leeway=0.05,
    run=1,
)
_FIVE = _FOUR._replace(
    survey=_FOUR.survey._replace(margin=0.05, bare_area=256, halves_from=0.0), finalists=3, transforms=2, reach=32
)
_SIX = _FIVE._replace(survey=_NO_SURVEY, bare_area=256, worth_cutting=24.0)
_SEVEN = _SIX._replace(thirds=1, template_area=64, bare_area=0, worth_cutting=14.0)
_EIGHT = _SEVEN._replace(remembers=0, finalists=4, stride=8, reach=48, template_area=32, patience=0.04, leeway=0.12)
_NINE = _EIGHT._replace(splits=3, patience=0.03, leeway=0.1)
EFFORTS = dict(enumerate((_ONE, _TWO, _THREE, _FOUR, _FIVE, _SIX, _SEVEN, _EIGHT, _NINE), 1))
_FIVE_BY_EYE = _FIVE._replace(survey=_FIVE.survey._replace(halves_from=0.8), finalists=2, reach=16)

_CHROMA_ONE = _ONE._replace(survey=_TWO.survey)  # whose second mode is chroma from luma
_CHROMA_SEVEN = _THREE._replace(survey=_NO_SURVEY, refinements=2)
_FOR_CHROMA = (_CHROMA_ONE, _CHROMA_ONE, _TWO, _THREE, _FOUR, _FIVE, _CHROMA_SEVEN, _SEVEN, _EIGHT)
DRAFTS = _ONE, _CHROMA_ONE
SCREEN_DRAFTS = (_ONE._replace(survey=_NO_SURVEY, splits=1, likely=3, refinements=2, kinds=TRANSFORMS),) * 2


def efforts_for(effort: int, with_maps: bool, visual: bool) -> tuple[Effort, Effort]:
    """For luma and for chroma."""
    luma, chroma = _FIVE_BY_EYE if visual and effort == 5 else EFFORTS[effort], _without_maps(_FOR_CHROMA[effort - 1])
    luma = luma if with_maps else _without_maps(luma)
    return (_for_the_eye(luma), _for_the_eye(chroma)) if visual else (luma, chroma)


def screen_efforts_for(effort: int) -> tuple[Effort, Effort]:
    """Letters need small cuts however they are judged, and a survey knows nothing of palettes and copies."""
    return _for_screens(effort), _for_screens(max(effort - 2, 1))


def filtering_for(effort: int, visual: bool) -> Filtering:
    """The restoration filter follows the network, so it can be fitted only where that has run on every row."""
    if effort == 1:
        return Filtering(restoration_stride=0, network_share=0.0, least_network_gain=0.0)
    if effort <= 5 and visual:  # which spare the decoder too
        return Filtering(restoration_stride=0, network_share=0.1 if effort <= 3 else 0.2, least_network_gain=0.1)
    return Filtering(restoration_stride=3 if visual or effort <= 6 else 1, network_share=1.0, least_network_gain=0.0)


def _without_maps(effort: Effort) -> Effort:
    return effort._replace(reach=0, template_area=0)


def _for_the_eye(effort: Effort) -> Effort:
    """An untransformed residual has no frequencies to weigh, so it would hide the coarse errors that show most."""
    return effort._replace(kinds=min(effort.kinds, UNTRANSFORMED))


def _for_screens(effort: int) -> Effort:
    own = _without_maps(EFFORTS[max(effort, 7) if effort >= 5 else effort])
    return own._replace(survey=_NO_SURVEY, splits=1 if effort == 2 else own.splits, likely=8, kinds=TRANSFORMS)
