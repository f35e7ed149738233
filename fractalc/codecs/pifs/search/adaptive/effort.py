"""What each effort spends its time on."""

from typing import NamedTuple


class Breadth(NamedTuple):
    """How widely one pass of the search looks."""

    aspect: int  # the longest shapes that may be mapped
    least_area: int  # smaller blocks try only the centred domain
    reach: int  # of the window of domains, in steps each way
    shortlist: int  # how many domains are matched exactly
    thumbnail: int  # the side of the thumbnails that the rest are screened on
    hope: float  # the share of a 4x4 block's error that a search is assumed able to remove


class Plan(NamedTuple):
    passes: tuple[Breadth, ...]  # each after the first takes its domains from the picture decoded so far
    polishes: int  # rounds that keep the partition and choose the maps again


_NEVER = 1 << 30
NO_DOMAINS = Breadth(0, _NEVER, 0, 1, 4, 0.0)
_CENTRED = NO_DOMAINS._replace(aspect=2)
_CENTRED_LONG = NO_DOMAINS._replace(aspect=4)
_NEAR = Breadth(4, 32, 4, 3, 4, 0.55)
_MIDDLE = Breadth(4, 16, 8, 4, 4, 0.6)
_WIDE = Breadth(4, 16, 16, 6, 4, 0.65)
_KEEN = Breadth(4, 16, 16, 8, 8, 0.75)
_EAGER = Breadth(4, 8, 16, 12, 8, 0.9)

LUMA_PLANS = {
    1: Plan((_CENTRED,), 0),
    2: Plan((_NEAR,), 0),
    3: Plan((_NEAR,), 1),
    4: Plan((_CENTRED, _MIDDLE), 1),
    5: Plan((_CENTRED, _WIDE), 1),
    6: Plan((_NEAR, _KEEN), 2),
    7: Plan((_NEAR, _WIDE, _KEEN), 2),
    8: Plan((_NEAR, _WIDE, _KEEN, _EAGER), 3),
    9: Plan((_NEAR, _WIDE, _KEEN, _EAGER, _EAGER, _EAGER), 4),
}


def plan_for(effort: int, chroma: bool, visual: bool) -> Plan:
    """Chroma takes most of its detail from luma, so distant domains seldom repay a search, and the eye misses none."""
    if chroma and visual and effort <= 5:
        return Plan((NO_DOMAINS,), 0)
    if not chroma or effort == 1:
        return LUMA_PLANS[effort]
    if effort <= 6:
        return Plan((_CENTRED_LONG,), effort // 4)
    return Plan((_CENTRED_LONG, _WIDE._replace(least_area=64)), 1)
