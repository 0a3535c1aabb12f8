"""An endpoint's outcomes as of a cut-off, for the closed side: with a third arm, who is compared is unblinded.

"Turned" values are negated where lower is better, so that larger is always better.
"""

import pandas as pd

from schemas.plan import Plan
from schemas.trial_data import Cut
from tasks.cut.ids import among
from tasks.cut.kinds import kind_of


def outcome_values(cut: Cut, plan: Plan, name: str, *, turned: bool = True) -> pd.Series:
    """The outcomes of all declared arms, indexed by subject; those without one are left out.

    A subject appears once, but for replicates and for visits without a `summary`.
    """
    return kind_of(plan, name).values(cut, turned=turned)


def visit_matrix(cut: Cut, plan: Plan, name: str, *, turned: bool = True) -> pd.DataFrame:
    return kind_of(plan, name).by_visit(cut, turned=turned)


def missing_reasons(cut: Cut, plan: Plan, name: str) -> pd.Series:
    """For every subject of the cut, "" if there is an outcome, and else one of `MISSING_REASONS`."""
    return kind_of(plan, name).missing_reasons(cut)


def compared_outcomes(cut: Cut, plan: Plan, name: str) -> pd.DataFrame:
    """The two compared arms, one row a value, indexed by subject: turned `value`, and `unit` (subject or cluster)."""
    kind = kind_of(plan, name)
    values = kind.values(cut)
    values = values[among(values.index, compared_ids(cut, plan))]
    return pd.DataFrame({"value": values.to_numpy(), "unit": kind.units(cut, values.index)}, index=values.index)


def count_progress(cut: Cut, plan: Plan) -> int:
    """How far the trial has come, in what `looks` count: over the two compared arms, or with hypotheses over all."""
    return kind_of(plan).progress(cut, cut.subjects.index if plan.hypotheses else compared_ids(cut, plan))


def count_tested(cut: Cut, plan: Plan) -> dict[str, int]:
    """The same by endpoint, for the primary one and those of the hypotheses."""
    further = {name: kind_of(plan, name).progress(cut, cut.subjects.index) for name in plan.tested_endpoints[1:]}
    return {plan.design.primary: count_progress(cut, plan), **further}


def compared_ids(cut: Cut, plan: Plan) -> pd.Index:
    return cut.subjects.index[cut.subjects["arm"].isin(plan.arms.compared)]
