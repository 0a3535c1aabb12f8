"""Faults of earlier releases that changed stored results. docs/mended-faults.md has a row for each."""

from collections.abc import Callable
from typing import NamedTuple

from schemas.ledger import Analysed
from schemas.plan import Plan
from schemas.results import StageResults


class Rerun(NamedTuple):
    """A stage whose stored results do not come out again."""

    event: Analysed
    plan: Plan
    stored: StageResults
    # None if its inputs are now refused.
    fresh: StageResults | None


class Fault(NamedTuple):
    name: str
    summary: str
    # Whether it can be the cause. To name it may tell something of the results, so that stays under closed/.
    explains: Callable[[Rerun], bool]


def _floored(rerun: Rerun) -> bool:
    looks = [rerun.stored.primary, *(look.corrected or look.primary for look in rerun.stored.history)]
    return any(look.degenerate for look in looks)


def _sparse_strata(rerun: Rerun) -> bool:
    if rerun.fresh is None:
        return False
    old, new = rerun.stored, rerun.fresh
    primary = bool(old.primary.details.strata) and (old.primary.se, old.primary.z) != (new.primary.se, new.primary.z)
    pairs = zip(old.analyses, new.analyses, strict=True)
    return primary or any(then.method == "strata" and then.result != now.result for then, now in pairs)


def _cluster_power(rerun: Rerun) -> bool:
    return bool(rerun.stored.primary.details.arms and rerun.plan.design.assumptions)


def _rare_warning(rerun: Rerun) -> bool:
    return rerun.fresh is not None and "rare_outcome" in {*rerun.stored.primary.warnings} - {
        *rerun.fresh.primary.warnings
    }


FAULTS = (
    Fault(
        "stalled_information",
        "a look whose information had not grown had no bounds",
        lambda rerun: "no_growth" in rerun.stored.primary.information_flags,
    ),
    Fault("floored_variance", "tied or separated arms were judged by a floor on the variance", _floored),
    Fault("sparse_strata", "a stratum without a variance of its own distorted the statistic", _sparse_strata),
    Fault("cluster_power", "the planned effect took a cluster for one subject", _cluster_power),
    Fault("rare_warning", "a few ties were taken for a rare outcome", _rare_warning),
)


def faults_behind(rerun: Rerun) -> list[Fault]:
    return [fault for fault in FAULTS if fault.name not in rerun.event.mended and fault.explains(rerun)]
