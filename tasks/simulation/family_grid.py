"""The scenarios to simulate for a plan with several hypotheses, and their figures."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from schemas.errors import Refusal
from schemas.plan import Plan
from schemas.plan.hypotheses.derived import clock_maximum, clock_of
from stats_core.simulation.family.cohort import Cohort
from stats_core.simulation.family.scenario import FamilyScenario, Member
from stats_core.simulation.tally import TrialCounts, runs_in
from tasks.planning.family.assumed import AssumedTrial, Pair, require_order
from tasks.planning.graph import graph_of
from tasks.planning.rules import alpha_spending, vet_assumptions
from tasks.simulation.family_sizes import resized

# Where events time the looks, other outcomes arrive in so many batches, so that many trials share their sizes.
_BATCHES = 40


class Truth(NamedTuple):
    # "null", "no_difference", "planned", "null_arm" or "null_endpoint".
    name: str
    # The arm or the endpoint.
    of: str | None
    nulls: Sequence[Pair]


@dataclass(frozen=True)
class FamilyCase:
    truth: Truth
    scenario: FamilyScenario
    names: tuple[str, ...]
    # The design's `max_events`.
    events: int | None

    def figures(self, tally: TrialCounts, seed: int) -> dict[str, Any]:
        runs, true = runs_in(tally), [own.null_is_true for own in self.scenario.members]

        def rate(event: str) -> dict[str, Any]:
            counts = [tally[event, look] for look in range(len(self.scenario.triggers))]
            share = sum(counts) / runs
            return {
                "rate": share,
                "mc_se": math.sqrt(share * (1 - share) / runs),
                "by_stage": [n / runs for n in counts],
            }

        return {
            "truth": self.truth.name,
            "null_for": self.truth.of,
            "correlation": self.scenario.cohort.correlation,
            "subjects": len(self.scenario.cohort.entry),
            "events": self.events,
            "runs": runs,
            "seed": seed,
            "familywise_error": rate("error") if any(true) else None,
            "any_power": None if all(true) else rate("any"),
            "all_power": None if all(true) else rate("all"),
            "short_rate": tally["short", 0] / runs,
            "hypotheses": {
                name: {"null_is_true": true[index], **rate(f"rejected {index}")}
                for index, name in enumerate(self.names)
            },
        }


def family_grid(
    plan: Plan, correlations: Sequence[float] = (), subjects: Sequence[int] = (), events: Sequence[int] = ()
) -> tuple[list[FamilyCase], list[str]]:
    """Every truth at every size and correlation, and where the simulated trials are not like the planned one."""
    maxima: Sequence[int | None] = [*events] or [plan.design.max_events]
    sizes = itertools.product(subjects or [plan.design.max_subjects], maxima)
    grids = [_at_one_size(resized(plan, *size), correlations) for size in dict.fromkeys(sizes)]
    return [case for cases, _ in grids for case in cases], list(dict.fromkeys(own for _, said in grids for own in said))


def _at_one_size(plan: Plan, correlations: Sequence[float]) -> tuple[list[FamilyCase], list[str]]:
    vet_assumptions(plan)
    trial, assumed = AssumedTrial(plan), plan.design.assumptions
    require_order(trial.planned)
    stated = assumed.correlation if assumed else None
    cases, said = [], list(_cautions(trial, correlated=bool(correlations) or stated is not None))
    for correlation in dict.fromkeys(correlations or [stated or 0.0]):
        _require_possible(trial.planned, correlation, "--correlation" if correlations else "plan.toml, `correlation`")
        for truth in _truths(trial):
            try:
                scenario = family_scenario(trial, truth, correlation)
                cases.append(FamilyCase(truth, scenario, tuple(plan.hypotheses), plan.design.max_events))
            except Refusal as refusal:
                if truth.name == "null":
                    raise
                said.append(f"The scenario “{truth_in_words(plan, truth.name, truth.of)}” cannot be. {refusal}")
    return cases, said


def family_scenario(trial: AssumedTrial, truth: Truth, correlation: float) -> FamilyScenario:
    plan, at_margin = trial.plan, truth.name != "no_difference"
    cohort = replace(trial.cohort(truth.nulls, at_margin=at_margin), correlation=correlation)
    require_order(cohort)
    if any(sources[0] in cohort.times for sources, _ in trial.triggers):
        count = len(cohort.entry)
        ends = [max(count * batch // _BATCHES, 1) for batch in range(1, _BATCHES)]
        values = {
            name: own.in_batches([*ends, *(count for sources, count in trial.triggers if sources == (name,))])
            for name, own in cohort.values.items()
        }
        cohort = replace(cohort, values=values)
    names, true = list(plan.hypotheses), trial.true_nulls(truth.nulls, at_margin=at_margin)
    last = {own.endpoint: place for place, own in enumerate(plan.design.triggers)}
    members = [
        Member(
            comparison=own.comparison(),
            spending=alpha_spending(own.design),
            clock=names.index(clock_of(plan, name)),
            maximum=clock_maximum(plan, name),
            last_trigger=last.get(plan.endpoint_of(clock_of(plan, name))),
            null_is_true=true[name],
        )
        for name, own in trial.models.items()
    ]
    return FamilyScenario(
        cohort, trial.triggers, members, graph_of(plan), plan.design.one_sided_alpha, trial.final_date
    )


def truth_in_words(plan: Plan, name: str, of: str | None) -> str:
    if of is None:
        return {"null": "All null", "no_difference": "No difference", "planned": "Planned"}[name]
    return f"Null for {plan.arms.label(of) if name == 'null_arm' else plan.endpoint_label(of)}"


def _truths(trial: AssumedTrial) -> Iterator[Truth]:
    pairs, models = trial.pairs, trial.models.values()
    yield Truth("null", None, pairs)
    if any(own.design.margin for own in models):
        yield Truth("no_difference", None, pairs)
    if not any(own.assumed for own in models):
        return
    yield Truth("planned", None, ())
    for name, parts in (("null_arm", [arm for _, arm in pairs]), ("null_endpoint", [source for source, _ in pairs])):
        for part in dict.fromkeys(parts) if len(set(parts)) > 1 else ():
            yield Truth(name, part, [pair for pair, own in zip(pairs, parts, strict=True) if own == part])


def _require_possible(cohort: Cohort, correlation: float, place: str) -> None:
    count = len(cohort.scored)
    least = max(-1 / max(count - 1, 1) + 0.01, -0.99)
    if not least <= correlation <= 0.99:
        among = f", to be shared by {count} endpoints" * (count > 2)
        raise Refusal(f"{place}: it is {correlation:g}, but must be from {least:.2g} to 0.99{among}.")


def _cautions(trial: AssumedTrial, *, correlated: bool) -> Iterator[str]:
    models, cohort = trial.models, trial.planned
    if len(cohort.scored) > 1 and not correlated:
        yield "The endpoints are taken as independent. Give `correlation` under [design.assumptions], or --correlation."
    if unassumed := [name for name, own in models.items() if not own.assumed]:
        yield (
            f"There are no planning assumptions for {', '.join(unassumed)}. Where no other hypothesis describes the "
            "same subjects, the treatment does nothing; and where none describes the controls, outcomes are normal "
            "(for the score test, half are bad). Add [hypotheses.NAME.assumptions]."
        )
    yield from trial.disagreements()
    for name, own in models.items():
        if lacking := list(own.left_out()):
            yield f"The simulated subjects of {name} have no {' or '.join(lacking)}, so its figures are only a guide."
    if any(own.design.harm or own.design.futility for own in models.values()):
        yield "No simulated trial stops or drops an arm for harm or futility. To do so can only lower these rates."
    if trial.final_date == math.inf and cohort.times:
        yield "The final date cuts no simulated trial short, since the assumptions have no `start`."
