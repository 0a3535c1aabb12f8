"""The two compared arms set against each other, on adverse events and on censoring."""

import math
from collections.abc import Iterator

import numpy as np

from schemas.plan import Plan
from schemas.plan.kinds import kind_of as planned_kind
from schemas.results.by_arm import RiskDifference
from schemas.results.ratios import Ratio
from schemas.results.safety import SpecialTest
from schemas.trial_data import Cut
from stats_core.proportions.newcombe import newcombe
from stats_core.survival import logrank
from tasks.analysis.descriptive.adverse_events import tally
from tasks.analysis.descriptive.first_onsets import special_columns, times_to_first
from tasks.analysis.descriptive.follow_up import censored_early
from tasks.cut.ids import among
from tasks.cut.kinds import kind_of
from tasks.cut.outcomes import compared_ids


def risk_differences(cut: Cut, plan: Plan) -> Iterator[RiskDifference]:
    """Between the subjects who received the two compared treatments."""
    groups = [cut.subjects.index[cut.subjects["received"] == arm] for arm in plan.arms.compared]
    if plan.safety is None or cut.events is None or not all(map(len, groups)):
        return
    sides = [cut.events[among(cut.events["id"], group)] for group in groups]

    def difference(kind: str, control: int, treatment: int, term: str = "") -> RiskDifference:
        value, ci = newcombe(control, len(groups[0]), treatment, len(groups[1]))
        return RiskDifference(kind=kind, term=term, control=control, treatment=treatment, difference=value, ci=ci)

    yield difference("any", tally(sides[0]).subjects, tally(sides[1]).subjects)
    for kind in ("serious", "fatal"):
        if getattr(plan.safety, kind):
            control, treatment = (tally(side[side[kind]]).subjects for side in sides)
            yield difference(kind, control, treatment)
    in_control, in_treatment = (side.groupby("term")["id"].nunique().to_dict() for side in sides)
    for term in sorted(in_control | in_treatment):
        yield difference("term", int(in_control.get(term, 0)), int(in_treatment.get(term, 0)), term)


def special_tests(cut: Cut, plan: Plan) -> Iterator[SpecialTest]:
    """None for clusters, whose subjects are not independent, nor where the data cannot compare the arms."""
    for label, column in special_columns(plan).items() if not plan.subjects.cluster else ():
        times = times_to_first(cut.blind, plan, column).join(cut.subjects["received"])
        times = times[times["received"].isin(plan.arms.compared)]
        try:
            test = logrank(times["value"], times["observed"], times["received"] == plan.arms.treatment)
        except ValueError:
            continue
        if np.isfinite(test.statistic):
            yield SpecialTest(label=label, chi_square=test.statistic**2, pvalue=test.pvalue)


def compare_censoring(cut: Cut, plan: Plan) -> Ratio | None:
    """The log-rank test of being censored early, on the first of the primary outcome's times."""
    if not (times := planned_kind(plan).times):
        return None
    rows = kind_of(plan, times[0]).outcomes(cut)
    rows = rows[among(rows.index, compared_ids(cut, plan))]
    treated = cut.subjects["arm"].reindex(rows.index) == plan.arms.treatment
    try:
        test = logrank(rows["value"], censored_early(cut.blind, plan, times[0])[rows.index], treated, corrected=True)
    except ValueError:
        return None
    return Ratio(
        n_control=test.n_control,
        n_treatment=test.n_treatment,
        events_control=test.events_control,
        events_treatment=test.events_treatment,
        estimate=test.hazard_ratio or None,
        ci=test.ci and (test.ci[0], math.inf if test.ci[1] is None else test.ci[1]),
    )
