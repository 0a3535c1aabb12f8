"""What only the closed report may show."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from schemas.plan import Plan
from schemas.plan.kinds import kind_of
from schemas.results.by_arm import ArmDescription, ByArm, Outcome
from schemas.trial_data import Cut
from tasks.analysis.descriptive.adverse_events import describe_events, events_of, tally, with_details
from tasks.analysis.descriptive.clustering import describe_clustering
from tasks.analysis.descriptive.comparisons import compare_censoring, risk_differences, special_tests
from tasks.analysis.descriptive.deaths import describe_deaths
from tasks.analysis.descriptive.exposure import describe_exposure
from tasks.analysis.descriptive.follow_up import describe_follow_up, waiting_among
from tasks.analysis.descriptive.groups import Describer
from tasks.analysis.descriptive.measurements import measured_in_groups
from tasks.analysis.descriptive.summaries import numbers
from tasks.analysis.descriptive.times import TimeDescriber
from tasks.analysis.descriptive.worst_and_best_case import missing_bounds
from tasks.cut.ids import among
from tasks.cut.outcomes import compared_ids, outcome_values, visit_matrix
from tasks.cut.undosed_arms import as_treated, undosed_arms

_CURVE_STEPS = 200


def describe_by_arm(cut: Cut, plan: Plan, *, outcomes: bool = True, trial: Plan | None = None) -> ByArm:
    """Without `outcomes` nothing of efficacy is worked out.

    Where `plan` has only some of the cut's endpoints, `trial` has them all: any of them may tell who has died.
    """
    describer, safety, undosed = Describer(cut.blind, plan), as_treated(cut, plan), undosed_arms(cut, plan)
    ids, assigned, received = cut.subjects.index, cut.subjects["arm"], cut.subjects["received"]
    series = list(_series(cut, plan)) if outcomes else []
    times = [
        TimeDescriber(cut.blind, trial or plan, name)
        for name, own in plan.endpoints.items()
        if own.is_time and outcomes
    ]
    groups = {arm: (safety.subjects["received"] == arm).to_numpy() for arm in plan.arms.declared}
    measured = measured_in_groups(safety.blind, plan, groups)
    arms = []
    for arm in plan.arms.declared:
        chosen, treated = (assigned == arm).to_numpy(), ids[groups[arm]]
        found = [
            _outcome(cut, plan, name, visit, values[among(values.index, ids[chosen])]) for name, visit, values in series
        ]
        found += [own.describe(ids[chosen]) for own in times]
        events = describe_events(safety.blind, plan, treated)
        arms.append(
            ArmDescription(
                arm=arm,
                subjects=describer.describe(chosen),
                untreated=int((received[chosen] == "").sum()),
                given_another=int((~received[chosen].isin(["", arm])).sum()),
                undosed=arm in undosed,
                outcomes=tuple(found),
                events=with_details(events, safety.blind, plan, treated, curves=True),
                follow_up=describe_follow_up(cut.blind, plan, ids[chosen]),
                deaths=describe_deaths(cut.blind, plan, ids[chosen]),
                exposure=describe_exposure(cut.blind, plan, ids[received == arm], curve=True),
                measurements=measured[arm] or None,
            )
        )
    return ByArm(
        arms=tuple(arms),
        missing_bounds=tuple(missing_bounds(cut, plan)) if outcomes and kind_of(plan).is_ranked else (),
        differences=tuple(risk_differences(safety, plan)),
        untreated_events=tally(events_of(cut.blind, ids[safety.subjects["received"] == ""])),
        special_tests=tuple(special_tests(safety, plan)) or None,
        clustering=describe_clustering(cut, plan),
        censoring=compare_censoring(cut, plan),
        waiting=waiting_among(cut.blind, plan, compared_ids(cut, plan)) if not plan.counts_all_arms else None,
    )


def with_primary_first(described: ByArm, plan: Plan) -> ByArm:
    """The order in which a final look with no new outcome is stored. A rerun compares the outcomes by their places."""
    names = {plan.design.primary, *kind_of(plan).sources}
    arms = tuple(
        arm.model_copy(update={"outcomes": tuple(sorted(arm.outcomes, key=lambda own: own.endpoint not in names))})
        for arm in described.arms
    )
    return described.model_copy(update={"arms": arms})


def _series(cut: Cut, plan: Plan) -> Iterator[tuple[str, str | None, pd.Series]]:
    """Each endpoint's values by subject, visit by visit if it has no summary."""
    for name, endpoint in plan.endpoints.items():
        if endpoint.has_visits and not endpoint.summary:
            for visit, values in visit_matrix(cut, plan, name, turned=False).items():
                yield name, str(visit), values.dropna()
        elif kind_of(plan, name).has_scale:
            yield name, None, outcome_values(cut, plan, name, turned=False)


def _outcome(cut: Cut, plan: Plan, name: str, visit: str | None, values: pd.Series) -> Outcome:
    endpoint = plan.endpoints[name]
    if endpoint.levels and not endpoint.summary:
        rows = cut.endpoints[name]
        used = among(rows["id"], values.index.unique()) & (rows["level"] >= 0) & (rows["visit"] == (visit or ""))
        levels = np.bincount(rows["level"][used].to_numpy(dtype=int), minlength=len(endpoint.levels))
        return Outcome(endpoint=name, visit=visit, numbers=numbers(values), levels=tuple(levels.tolist()))
    curve = _curve(values) if name == plan.design.primary else ()
    return Outcome(endpoint=name, visit=visit, numbers=numbers(values), curve=curve)


def _curve(values: pd.Series) -> tuple[tuple[float, float], ...]:
    ordered = np.sort(values.to_numpy(dtype=float)) + 0.0
    n = len(ordered)
    steps = np.unique(ordered if n <= _CURVE_STEPS else ordered[np.arange(_CURVE_STEPS + 1) * (n - 1) // _CURVE_STEPS])
    shares = np.searchsorted(ordered, steps, side="right") / max(n, 1)
    return tuple(zip(steps.tolist(), shares.tolist(), strict=True))
