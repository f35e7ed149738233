"""What each effort spends its time on."""

from typing import NamedTuple

from fractalc.codecs.pifs.layout.adaptive.grids import SUPERBLOCK


class Breadth(NamedTuple):
    """How widely one pass of the search looks."""

    aspect: int  # the longest shapes that may be mapped
    least_area: int  # smaller blocks try only the centred domain
    reach: int  # of the window of domains, in steps each way
    shortlist: int  # how many domains are matched exactly
    thumbnail: int  # the side of the thumbnails that the rest are screened on
    hope: float  # the share of a 4x4 block's error that a search is assumed able to remove
    longest: int = SUPERBLOCK  # how many times as long as it is wide a cut may leave a block, but for edges
    worth_cutting: float = 12.0  # the bits that a block must cost


class Plan(NamedTuple):
    passes: tuple[Breadth, ...]  # each after the first takes its domains from the picture decoded so far
    polishes: int = 0  # rounds that keep the partition and choose the maps again
    restoration_stride: int = 0  # between the rows that the filter is fitted on; 0 for none. Odd, as blocks are even
    tries_hard_edges: bool = False  # whether the blocks are always tried without overlap too

    @property
    def is_foregone(self) -> bool:
        """Whether one pass will do unseen: it has no maps that could mislead, and nothing to be compared with."""
        return len(self.passes) == 1 and not self.passes[0].aspect and not self.tries_hard_edges


_NEVER = 1 << 30
NO_DOMAINS = Breadth(aspect=0, least_area=_NEVER, reach=0, shortlist=1, thumbnail=4, hope=0.0)
_CENTRED = NO_DOMAINS._replace(aspect=2)
_CENTRED_LONG = NO_DOMAINS._replace(aspect=4)
_HASTY = _CENTRED._replace(longest=2, worth_cutting=35.0)
_QUICK = _CENTRED._replace(longest=8, worth_cutting=16.0)
_NEAR = Breadth(aspect=4, least_area=32, reach=4, shortlist=3, thumbnail=4, hope=0.55)
_MIDDLE = _NEAR._replace(least_area=16, reach=8, shortlist=4, hope=0.6)
_WIDE = _MIDDLE._replace(reach=16, shortlist=6, hope=0.65)
_KEEN = _WIDE._replace(shortlist=8, thumbnail=8, hope=0.75)
_EAGER = _KEEN._replace(least_area=8, shortlist=12, hope=0.9)

_ONE = Plan((_HASTY,))
_TWO = Plan((_QUICK,), restoration_stride=15)
_THREE = Plan((_CENTRED,), restoration_stride=9)
_FOUR = _THREE._replace(passes=(_NEAR._replace(longest=16, worth_cutting=13.0),))
_FIVE = _FOUR._replace(polishes=1)
_SIX = _FIVE._replace(passes=(_MIDDLE,), restoration_stride=3, tries_hard_edges=True)
_SEVEN = _SIX._replace(passes=(_CENTRED, _WIDE))
_EIGHT = _SEVEN._replace(passes=(_NEAR, _WIDE, _KEEN), polishes=2, restoration_stride=1)
_NINE = _EIGHT._replace(passes=(_NEAR, _WIDE, _KEEN, _EAGER, _EAGER), polishes=4)
LUMA_PLANS = dict(enumerate((_ONE, _TWO, _THREE, _FOUR, _FIVE, _SIX, _SEVEN, _EIGHT, _NINE), 1))
_TWICE = _SIX._replace(passes=(_CENTRED, _MIDDLE))
_FOR_PSNR = {4: _FIVE, 5: _TWICE, 6: _TWICE._replace(polishes=2)}  # a second pass does more for it than for the eye

# By eye, a wider search soon only fits the maps to chance. These efforts gain by `encoder_control.reweighting`.
_FOR_THE_EYE = {7: _SIX, 8: _SEVEN._replace(polishes=2), 9: _EIGHT}


def plan_for(effort: int, chroma: bool, visual: bool) -> Plan:
    """Chroma takes most of its detail from luma, so distant domains seldom repay a search, and the eye misses none."""
    plan = LUMA_PLANS[effort]
    if not visual and effort in _FOR_PSNR:
        plan = _FOR_PSNR[effort]
    elif not visual and effort >= 7:
        plan = plan._replace(restoration_stride=1)
    elif visual:
        plan = _FOR_THE_EYE.get(effort, plan)
    if not chroma:
        return plan
    if effort >= 8 + visual:
        return plan._replace(passes=(_CENTRED_LONG, _WIDE._replace(least_area=64)), polishes=1)
    first = plan.passes[0]
    breadth = (NO_DOMAINS if visual else _CENTRED_LONG)._replace(
        longest=first.longest, worth_cutting=first.worth_cutting
    )
    if visual:
        return plan._replace(passes=(breadth,), polishes=0, restoration_stride=plan.restoration_stride * (effort >= 6))
    return plan._replace(passes=(breadth,))


def draft_breadth(effort: int, chroma: bool) -> Breadth:
    """Close enough to the search at that effort to foretell its score."""
    return plan_for(min(effort, 2), chroma, True).passes[0]
