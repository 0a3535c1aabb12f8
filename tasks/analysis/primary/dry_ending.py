"""A final look whose count has not risen since the last look. It judges the newest data all the same."""

import math
from collections.abc import Sequence

import pandas as pd

from schemas.plan import Plan
from schemas.plan.kinds import kind_of as planned_kind
from schemas.results.primary import PrimaryEffect, PrimaryResult
from schemas.trial_data import Cut
from stats_core.sequential.bounds import bound_on_what_is_left
from tasks.analysis.primary.monitoring import judge, rejudge
from tasks.analysis.samples import cross_strata
from tasks.cut.ids import among
from tasks.cut.kinds import kind_of
from tasks.cut.outcomes import compared_outcomes
from tasks.planning.rules import finite


def same_primary_data(one: tuple[Cut, Plan], other: tuple[Cut, Plan]) -> bool:
    """Whether subjects, arms, strata, clusters and every component's values and times are the very same. Unblinded."""
    return _primary_data(*one) == _primary_data(*other)


def _primary_data(cut: Cut, plan: Plan) -> list[object]:
    units = compared_outcomes(cut, plan, plan.design.primary)["unit"]
    units = units[~units.index.duplicated()].sort_index()
    ids = units.index
    treated = cut.subjects["arm"].reindex(ids) == plan.arms.treatment
    # What a stratum or a cluster is called does not matter, only who is in it.
    groups = [pd.factorize(own)[0].tolist() for own in (units, cross_strata(cut, ids, plan.primary.strata)[1])]
    components = (
        kind_of(plan, name).outcomes(cut).drop(columns="date", errors="ignore") for name in planned_kind(plan).sources
    )
    outcomes = [sorted(rows[among(rows.index, ids)].itertuples(name=None)) for rows in components]
    return [ids.tolist(), treated.tolist(), groups, outcomes]


def judge_dry_ending(
    plan: Plan,
    effect: PrimaryEffect,
    earlier: Sequence[PrimaryResult],
    original: PrimaryResult | None,
    *,
    same_data: bool,
) -> PrimaryResult:
    """In the last look's place if it has that look's statistic, and else at the level of the alpha that is left.

    In a correction, `original` is the look as first recorded. Its bounds are tightened if the two looks' data have
    come to differ, since they then no longer hold the level, and are never loosened.
    """
    *before, last = earlier
    if original and "alpha_left" in original.information_flags:
        return rejudge(plan, effect, earlier, original, final=True)
    in_place = original or judge(plan, effect, before, final=True, rho=last.correlation)[0]
    # A fault mended since may have given the last look another statistic for the same data.
    if same_data and math.isclose(effect.statistic, last.statistic, rel_tol=1e-6, abs_tol=1e-9):
        return rejudge(plan, effect, before, original, final=True) if original else in_place
    return rejudge(plan, effect, earlier, _on_alpha_left(in_place, last), final=True)


def _on_alpha_left(in_place: PrimaryResult, last: PrimaryResult) -> PrimaryResult:
    harm_alpha = max(in_place.cumulative_harm_alpha or 0.0, spent := last.cumulative_harm_alpha or 0.0)
    return in_place.model_copy(
        update={
            "information_flags": (*in_place.information_flags, "alpha_left"),
            "bound": finite(bound_on_what_is_left(in_place.cumulative_alpha, last.cumulative_alpha)),
            "harm_bound": finite(-bound_on_what_is_left(harm_alpha, spent)),
            "cumulative_harm_alpha": harm_alpha or in_place.cumulative_harm_alpha,
        }
    )
