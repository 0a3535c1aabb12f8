"""Which planned looks are still to come. One that was taken a little short of its count has served for it."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from schemas.plan.design import Design, Trigger

# How far short of a planned count a look may fall. The power rests on an endpoint's last count, which gets less room.
INTERIM_PERCENT, LAST_PERCENT = 5, 2


class SinceLook(NamedTuple):
    """Where a day without a look stands among the looks."""

    # By endpoint, the counts of the last look. Empty before the first.
    counts: Mapping[str, int]
    # A look is due, so a forecast is of the one after it.
    due: bool


def is_served(design: Design, look: Trigger, reached: int) -> bool:
    """Whether a look at `reached` stands for this one. It must also be nearer to it than to the one before."""
    earlier = (own.count for own in design.triggers if own.endpoint == look.endpoint and own.count < look.count)
    percent = LAST_PERCENT if look.count == design.last_counts[look.endpoint] else INTERIM_PERCENT
    near = look.count - reached <= math.ceil(look.count * percent / 100)
    return near and 2 * reached > look.count + max(earlier, default=0)


def looks_ahead(design: Design, counts: Mapping[str, int]) -> list[Trigger]:
    """The planned looks that are left after one at `counts`, in the plan's order."""
    return [own for own in design.triggers if not is_served(design, own, counts.get(own.endpoint, 0))]


def looks_to_forecast(design: Design, counts: Mapping[str, int], since: SinceLook | None) -> list[Trigger]:
    """Those that the present `counts` have not reached. Without `since`, a look is being taken on them."""
    looked = counts if since is None or since.due else since.counts
    return [own for own in looks_ahead(design, looked) if own.count > counts.get(own.endpoint, math.inf)]
