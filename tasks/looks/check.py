"""A dry run of a look, up to the point where arms would be compared. Everything here is blind."""

import datetime as dt
import posixpath
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from schemas.blind_cut import BlindCut
from schemas.errors import Refusal
from schemas.plan import Plan
from schemas.plan.conduct_checks import conduct_warnings
from schemas.plan.drawn.origins import source_tables
from schemas.plan.drawn.roles import is_cut_by_rows
from schemas.plan.filters import subjects_picked_by_arm
from schemas.plan.hypotheses.derived import tested_plans
from schemas.plan.hypotheses.graph import weights_of
from schemas.plan.kinds import kind_of
from tasks.analysis.descriptive.follow_up import describe_waiting
from tasks.cut.data_cut import cut_data
from tasks.cut.hypotheses import has_any_of
from tasks.cut.kinds import kind_of as outcomes_of
from tasks.cut.outcomes import count_tested
from tasks.ingest import describe_readings, doubts_in, files_passed_over, take_snapshots
from tasks.looks import rules
from tasks.looks.amendments import require_accepted
from tasks.looks.baseline_columns import mostly_missing
from tasks.looks.direction import vet_direction
from tasks.looks.due import falls_just_short, in_words, may_tell_count, next_review, next_triggers, since_look
from tasks.looks.filters import vet_filters
from tasks.looks.inputs import fingerprints, validate_exports
from tasks.looks.mortality import describe_mortality, mortality_warnings, settled_includes_death
from tasks.looks.plan_file import read_plan
from tasks.looks.queries import NO_QUERIES, describe_stops, list_queries, stopping
from tasks.planning.advice import level_warnings
from tasks.planning.benefit import plan_in_words
from tasks.planning.rules import vet_assumptions
from tasks.record import paths
from tasks.record.store import Record
from tasks.record.verify import require_whole_ledger
from tasks.report.findings.forecast import forecast_sentence

_ENOUGH = 20


@dataclass(frozen=True)
class Check:
    readings: list[str]
    counts: str
    verdict: str
    warnings: list[str]
    queries: list[str] = field(default_factory=list)


def check_trial(folder: Path, cutoff: dt.date) -> Check:
    record = Record(folder)
    require_whole_ledger(record)
    plan_file = read_plan(folder)
    plan, history = plan_file.plan, record.history
    require_accepted(record, plan)
    vet_assumptions(plan)
    inputs = validate_exports(folder, plan_file, take_snapshots(folder, plan))
    doubts = vet_direction(folder, inputs.data, plan)
    doubts += [*files_passed_over(folder, plan), *doubts_in(inputs.readings)]
    cut = cut_data(inputs.data, plan, cutoff)
    vet_filters(folder, inputs, cut)
    mortality = settled_includes_death(record, history, plan)
    by_arm = subjects_picked_by_arm(plan) if inputs.readings["subjects"].get("subjects_left_out") else None
    queries = list_queries(folder, inputs.data.queries, cut.blind, mortality=mortality, by_arm=bool(by_arm))
    if stops := stopping(inputs.data.queries, cutoff, review=False):
        raise Refusal("\n".join([describe_stops(stops), *(line for line in queries if line != NO_QUERIES)]))
    counts = count_tested(cut, plan)
    last = history.looks[-1] if history.looks else None
    try:
        if repeat := rules.find_repeat(record, plan, fingerprints(inputs.snapshots), cutoff):
            raise rules.NoLook(
                f"{repeat.meeting.title} was already taken at {cutoff} with these data and this plan.", ""
            )
        rules.require_open_cutoff(history, cutoff)
        rules.require_due(plan, last, counts, cutoff)
        rules.require_new_outcomes(plan, history, counts, cutoff, final=False)
        verdict = f"A look is due: stage {len(history.looks) + 1}."
    except rules.NoLook as why_not:
        verdict = f"No look is due. {why_not.cause}"
        if due := next_review(plan, history, cut.first_randomised):
            review = len(history.reviews) + 1
            verdict += (
                f"\nA safety review is due: review {review}."
                if due <= cutoff
                else f"\nThe next review is due at {due}."
            )
    # Once the test is fixed, the closed report's cautions take over.
    advice = [] if history.meetings else advice_on_tests(plan, lambda own: _undeclared_levels(cut.blind, own))
    since = since_look(plan, last, counts, cutoff)
    forecast = forecast_sentence(plan, describe_waiting(cut.blind, plan, since), cutoff, final=history.ended)
    summary = [plan_in_words(plan), describe_mortality(record, plan), _counts(cut.blind, plan), forecast]
    readings = _described(inputs.readings, plan.tables if by_arm else _tables_that_tell(cut.blind, plan))
    warnings = [
        *doubts,
        *mortality_warnings(record, plan),
        *_with_undosed(cut.blind, plan),
        *unseen_populations(cut.blind, plan),
        *mostly_missing(cut.blind, plan),
        *_tiny_strata(cut.blind, plan),
    ]
    if (
        may_tell_count(plan)
        and falls_just_short(plan, counts)
        and not (history.ended or next_triggers(plan, last).nearly_ended)
    ):
        warnings.append(
            "The count is just short of the maximum. A look now would not be final, and would leave hardly any alpha "
            "for one that is. If it is to end the trial, take it with --final."
        )
    if by_arm:
        warnings.append(
            f"tables.subjects.where picks subjects by the arm column {by_arm!r}. If it leaves out a whole arm, the "
            "board sees nothing of that arm's safety, and whoever holds the export can subtract the open report's "
            "counts from its own. To describe an arm without comparing it, name it in arms.other instead."
        )
    warnings += [*plan_warnings(plan), *_exposed_list(plan), *_censoring_ignored(inputs.readings), *advice]
    return Check(readings, "\n".join(filter(None, summary)), verdict, warnings, queries)


def _tiny_strata(cut: BlindCut, plan: Plan) -> Iterator[str]:
    for name in plan.tested_endpoints:
        columns = list(plan.endpoints[name].strata)
        if columns and 2 * (~cut.covariates.duplicated(columns, keep=False)).sum() > len(cut.subjects):
            yield (
                f"endpoints.{name}.strata: most subjects are alone in their stratum, and so are compared with nobody. "
                "Name fewer or coarser columns before the first meeting fixes them."
            )


def _counts(cut: BlindCut, plan: Plan) -> str:
    count, have = outcomes_of(plan).progress(cut, cut.subjects.index), plan.progress.have
    randomised = f"By {cut.cutoff}: {len(cut.subjects):,} subjects randomised"
    if len(counted := plan.design.last_counts) > 1:
        counts = {name: outcomes_of(plan, name).progress(cut, cut.subjects.index) for name in counted}
        return f"{randomised}; {in_words(plan, counts)}."
    if may_tell_count(plan):
        return f"{randomised}; {count:,} of the planned {plan.progress.maximum:,} {have('a primary outcome')}."
    return f"{randomised}; in all arms together, {count:,} {have('a primary outcome')}. The looks count two arms only."


def _described(readings: Mapping[str, Any], unsized: Collection[str]) -> list[str]:
    """The rows of an `unsized` table, less what the open report counts, would give an arm's size or the deaths."""
    sizes = ("rows", "subjects_left_out")
    return describe_readings(
        {
            table: {key: fact for key, fact in own.items() if not (table in unsized and key in sizes)}
            for table, own in readings.items()
        }
    )


def _tables_that_tell(cut: BlindCut, plan: Plan) -> set[str]:
    """Those with rows for the survivors alone, or for the dosed alone where that may be an arm."""
    gated = [source for name in plan.tested_endpoints for source in kind_of(plan, name).conditional_sources]
    tables = {table for name in gated for table in source_tables(plan, name)}
    doses = plan.drawn(plan.subjects.first_dose) if plan.subjects.first_dose and cut.has_many_undosed else None
    return (tables | ({doses.table} if doses else set())) - {"subjects"}


def _with_undosed(cut: BlindCut, plan: Plan) -> Iterator[str]:
    if not cut.has_many_undosed:
        return
    opening = "Many subjects have had no dose. If they are an arm,"
    if plan.report.mask:
        yield f"{opening} the closed report must say which, and report.mask cannot hide the arms."
    if plan.safety and plan.safety.days_after_dose is not None:
        yield (
            f"{opening} its events count for longer than those of the dosed, which makes dosing look safer. To count "
            "over equal times, write safety.emergent = true."
        )


def advice_on_tests(plan: Plan, further: Callable[[Plan], Iterable[str]] = lambda _: ()) -> list[str]:
    """What is alike for several hypotheses is said once."""
    whose: dict[str, list[str]] = {}
    for name, own in zip(plan.hypotheses or [""], tested_plans(plan), strict=True):
        for warning in (*level_warnings(own), *further(own)):
            whose.setdefault(warning, []).append(name)
    return [f"For {', '.join(names)}: " * any(names) + warning for warning, names in whose.items()]


def unseen_populations(cut: BlindCut, plan: Plan) -> Iterator[str]:
    for name, own in plan.hypotheses.items() if len(cut.subjects) else ():
        for column, codes in own.population.items():
            for code in (code for code in codes if not has_any_of(cut, plan, column, [code]).any()):
                yield (
                    f"hypotheses.{name}.population asks for {code!r} in {column!r}, which no subject has so far. Check "
                    "its spelling against the data."
                )


def _undeclared_levels(cut: BlindCut, plan: Plan) -> Iterator[str]:
    name = plan.design.primary
    values = outcomes_of(plan).values(cut)
    if kind_of(plan).has_scale and not plan.primary.levels and len(values) >= _ENOUGH and values.nunique() <= 2:
        yield (
            f"endpoints.{name} has at most two different values so far. If it is a yes/no outcome, declare its "
            '`levels` and take test = "score", so that the reports speak of risks and the test holds its level.'
        )


def _censoring_ignored(readings: Mapping[str, Any]) -> Iterator[str]:
    for reading in readings.values():
        for name, flag in reading.get("censoring_flag", {}).items():
            yield (
                f"endpoints.{name} ranks its column as a plain value, but its rows have the flag {flag}. If that marks "
                "censoring, every censored time counts as an event: write `time` in place of `column`, and add `event`."
            )


def _exposed_list(plan: Plan) -> Iterator[str]:
    listed = plan.subjects.arm_table
    if listed and not posixpath.normpath(plan.tables[listed].file.replace("\\", "/")).startswith(f"{paths.INPUTS}/"):
        yield f"tables.{listed} is the randomisation list, and lies outside closed/. Move it to {paths.INPUTS}/."


def plan_warnings(plan: Plan) -> Iterator[str]:
    if plan.tables["subjects"].date is None:
        yield "tables.subjects has no `date`, so the cut-off cannot leave out subjects randomised after it."
    parts = {source for name in plan.endpoints for source in kind_of(plan, name).sources if source != name}
    for name, endpoint in plan.endpoints.items():
        if endpoint.table is None or endpoint.follow_up is not None or name in parts or endpoint.is_time:
            continue
        if not (plan.has_own_date(name) or is_cut_by_rows(plan, name)):
            yield (
                f"endpoints.{name} has neither `follow_up` nor a `date` other than the randomisation. Outcomes that "
                "arrive early, such as deaths, will bias an interim look, and later ones are not cut off. Add one."
            )
    if plan.safety and not (plan.safety.date or plan.tables[plan.safety.table].date):
        yield "[safety] has no `date`, so the cut-off cannot leave out later adverse events. Add one."
    yield from conduct_warnings(plan)
    if plan.hypotheses and (total := sum(weights_of(plan).values())) < 0.99:
        yield (
            f"The hypotheses' weights add up to {total:.3g}, so {1 - total:.1%} of alpha is never used. A weight is a "
            "share of alpha, such as 0.5, and not an alpha itself."
        )
    yield from _wrong_ends(plan)


def _wrong_ends(plan: Plan) -> Iterator[str]:
    """A first dose that is drawn as the latest of its rows, or a last dose or contact as the earliest."""
    wanted = [
        ("subjects.first_dose", plan.subjects.first_dose, False),
        ("subjects.last_dose", plan.subjects.last_dose, True),
    ]
    wanted += [
        (f"the last contact of endpoints.{name}", own.contact_column, True) for name, own in plan.endpoints.items()
    ]
    for role, column, latest in wanted:
        if (drawn := plan.drawn(column)) and drawn.take and drawn.takes_greatest != latest:
            right = "last" if latest else "first"
            yield f'columns.{column} has take = "{drawn.take}", but serves as {role}. That usually takes "{right}".'
