"""Faults of earlier releases that changed stored results. docs/mended-faults.md has a row for each."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, Generic, NamedTuple, TypeVar

from pydantic import TypeAdapter

from schemas.ledger import Analysed
from schemas.plan import Plan
from schemas.plan.kinds import kind_of
from schemas.results import MeetingResults, StageResults
from tasks.analysis.descriptive.pooled import lacks_deaths
from tasks.record.compare import field_differences

Results = TypeVar("Results", bound=MeetingResults, covariant=True)
CONTRADICTED = "contradicted_export"


class Rerun(NamedTuple, Generic[Results]):
    """A meeting whose stored results do not come out again."""

    event: Analysed
    plan: Plan
    stored: Results
    # None if it cannot be computed again.
    fresh: Results | None
    # How this release reads each table behind the results. None if it refuses the meeting's export.
    readings: Sequence[Mapping[str, Any]] | None


class Fault(NamedTuple):
    name: str
    summary: str
    # Whether it can be the cause at a look. To name it may tell something of the results, so that stays under closed/.
    explains: Callable[[Rerun[StageResults]], bool]
    # The same at a review, if it can touch one.
    explains_review: Callable[[Rerun[MeetingResults]], bool] | None = None


def _of_any_meeting(name: str, summary: str, explains: Callable[[Rerun[MeetingResults]], bool]) -> Fault:
    return Fault(name, summary, explains, explains)


def _differ(stored: object, fresh: object) -> bool:
    """By more than rounding, which changes with the processor and the system."""
    old, new = TypeAdapter(Any).dump_python([stored, fresh], mode="json")
    return any(field_differences(old, new, exact=False))


def _floored(rerun: Rerun[StageResults]) -> bool:
    looks = [rerun.stored.primary, *(look.corrected or look.primary for look in rerun.stored.history)]
    return any(look.degenerate for look in looks)


def _sparse_strata(rerun: Rerun[StageResults]) -> bool:
    if rerun.fresh is None:
        return False
    old, new = rerun.stored, rerun.fresh
    primary = bool(old.primary.details.strata) and _differ(
        (old.primary.se, old.primary.z), (new.primary.se, new.primary.z)
    )
    pairs = zip(old.analyses, new.analyses, strict=True)
    return primary or any(then.method == "strata" and _differ(then.result, now.result) for then, now in pairs)


def _cluster_power(rerun: Rerun[StageResults]) -> bool:
    return bool(rerun.stored.primary.details.arms and rerun.plan.design.assumptions)


def _rare_warning(rerun: Rerun[StageResults]) -> bool:
    return rerun.fresh is not None and "rare_outcome" in {*rerun.stored.primary.warnings} - {
        *rerun.fresh.primary.warnings
    }


def _stale_final(rerun: Rerun[StageResults]) -> bool:
    if "ran_dry" not in rerun.stored.warnings:
        return False
    old, new = rerun.stored, rerun.fresh
    if new is None:
        return rerun.readings is not None
    newer = "alpha_left" in new.primary.information_flags or "ran_dry" not in new.warnings
    return newer or _differ(_described(old), _described(new))


def _described(results: StageResults) -> list[object]:
    """Where such a look showed the last one's data, besides its primary result."""
    return [results.by_arm.missing_bounds, *(arm.outcomes for arm in results.by_arm.arms)]


def _stale_count(rerun: Rerun[StageResults]) -> bool:
    stored = rerun.stored
    pairs = [(stored.original, stored.primary), *((look.primary, look.corrected) for look in stored.history)]
    return rerun.fresh is not None and any(old and new and old.progress != new.progress for old, new in pairs)


def _projected_on_events(rerun: Rerun[StageResults]) -> bool:
    return bool(kind_of(rerun.plan).uncounted_sources) and not rerun.stored.final


def _plain_logrank(rerun: Rerun[StageResults]) -> bool:
    if (new := rerun.fresh) is None:
        return False
    rows = [getattr(own.result, key, None) for own in new.analyses for key in ("hazard_ratio", "overall")]
    return any(getattr(row, "corrected_logrank", False) for row in [*new.primary.details.ratios, *rows])


def _event_drift(rerun: Rerun[StageResults]) -> bool:
    if rerun.fresh is None or not (rerun.plan.design.max_events and rerun.plan.design.assumptions):
        return False
    return abs(rerun.stored.primary.planned_drift - rerun.fresh.primary.planned_drift) > 1e-8


def _horizon_noise(rerun: Rerun[StageResults]) -> bool:
    def differences(results: StageResults) -> int:
        means = (getattr(own.result, "restricted_mean", None) for own in results.analyses)
        return sum(mean is not None and mean.difference is not None for mean in means)

    return rerun.fresh is not None and differences(rerun.fresh) > differences(rerun.stored)


def _compared_events(rerun: Rerun[MeetingResults]) -> bool:
    return bool(rerun.plan.arms.other and rerun.stored.pooled.waiting)


def _undosed_arm(rerun: Rerun[MeetingResults]) -> bool:
    arms = rerun.fresh.by_arm.arms if rerun.fresh else ()
    return any(arm.undosed and (arm.events or arm.measurements) for arm in arms)


def _unsettled_death(rerun: Rerun[MeetingResults]) -> bool:
    if rerun.fresh is None:
        return False
    return lacks_deaths(rerun.stored.pooled, rerun.plan) != lacks_deaths(rerun.fresh.pooled, rerun.plan)


def _read_with(key: str, answer: object = True) -> Callable[[Rerun[MeetingResults]], bool]:
    """Whether the reading notes `key`, of a table or with this `answer` of a column."""

    def explains(rerun: Rerun[MeetingResults]) -> bool:
        notes = [table[key] for table in rerun.readings or () if key in table]
        return any(answer in note.values() if isinstance(note, dict) else note for note in notes)

    return explains


def _contradicted(rerun: Rerun[MeetingResults]) -> bool:
    # For a still earlier release, `misread_export` says the same.
    return rerun.readings is None and "misread_export" in rerun.event.mended


def _impossible_dates(rerun: Rerun[MeetingResults]) -> bool:
    if (new := rerun.fresh) is None:
        return False
    if any(own.check == "early_dose" for own in new.pooled.oddities or ()):
        return True
    # Doses after death are not counted among the oddities where deaths are kept back.
    pairs = [
        (then.exposure, now.exposure) for then, now in zip(rerun.stored.by_arm.arms, new.by_arm.arms, strict=False)
    ]
    shorter = (then and now and then.subjects == now.subjects and now.years < then.years - 1e-9 for then, now in pairs)
    return rerun.plan.subjects.has_deaths and any(shorter)


def _dropped_visit(rerun: Rerun[MeetingResults]) -> bool:
    def visits(results: MeetingResults) -> set[str]:
        tests = (test for arm in results.by_arm.arms for own in arm.measurements or () for test in own.tests)
        return {change.visit.lower() for test in tests for change in test.changes}

    added = visits(rerun.fresh) - visits(rerun.stored) if rerun.fresh else ()
    return any(re.search("early|terminat|end.of", visit) for visit in added)


def _blank_limit(rerun: Rerun[MeetingResults]) -> bool:
    def unjudged(results: MeetingResults) -> int:
        return sum(own.without_range for arm in results.by_arm.arms for own in arm.measurements or ())

    return _read_with("blank_limits")(rerun) or bool(
        rerun.fresh and unjudged(rerun.stored) < unjudged(rerun.fresh) and rerun.stored.by_arm.arms[0].measurements
    )


def _letter_case(rerun: Rerun[MeetingResults]) -> bool:
    def changed(results: MeetingResults) -> int:
        listed = sum(own.status == "changed" for own in results.listings.events) if results.listings else 0
        if (own := results.changes) is None:
            return listed
        tables = [own.subjects, own.events, *own.endpoints.values(), *(own.measurements or {}).values()]
        return listed + sum(table.changed for table in tables if table)

    if rerun.fresh is None or changed(rerun.fresh) >= changed(rerun.stored):
        return False
    # An export that respells every row leaves no note, and is known only by the lack of another cause.
    others = (explains for fault, explains in _possible(rerun.event) if fault.name != "letter_case")
    return _read_with("merged_case")(rerun) or not any(explains(rerun) for explains in others)


def _served_look(rerun: Rerun[MeetingResults]) -> bool:
    if rerun.fresh is None:
        return False
    old, new = (own.by_arm.waiting or own.pooled.waiting for own in (rerun.stored, rerun.fresh))
    if not (old and old.forecast and new and old.events == new.events):
        return False
    return new.forecast is None or new.forecast.events != old.forecast.events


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
    _of_any_meeting(
        "labelled_id", "identifiers were read by the codes behind their value labels", _read_with("labelled_id")
    ),
    _of_any_meeting(
        "labelled_numbers", "numbers in value labels were not read as numbers", _read_with("labelled_numbers")
    ),
    _of_any_meeting(
        "user_missing", "a value that the file declares missing was a category", _read_with("user_missing")
    ),
    _of_any_meeting("float_noise", "values that differ only by rounding noise were not tied", _read_with("tied_noise")),
    _of_any_meeting(
        "leading_zeros", "a leading zero turned numbers into categories", _read_with("leading_zeros", "numbers")
    ),
    _of_any_meeting(
        "year_first", "dates like 24-Jan-13 were day first, against their order", _read_with("year_before_name")
    ),
    _of_any_meeting("empty_events", "rows that answer “no event” were adverse events", _read_with("not_events")),
    _of_any_meeting(
        "misread_export", "an export that is now refused was accepted", lambda rerun: rerun.readings is None
    ),
    Fault("stale_final", "a final look whose count had not risen judged the last look's data", _stale_final),
    Fault("stale_count", "a look's count as first recorded was used after its correction", _stale_count),
    Fault("events_as_information", "events stood for a composite's information in its outlook", _projected_on_events),
    Fault("plain_logrank", "the plain log-rank statistic overstated the evidence", _plain_logrank),
    Fault(
        "event_drift", "the planned effect of a trial that waits for events was too roughly worked out", _event_drift
    ),
    Fault("horizon_noise", "rounding noise put a restricted mean's horizon beyond the follow-up", _horizon_noise),
    _of_any_meeting("compared_events", "the open count of events left out the further arms", _compared_events),
    _of_any_meeting("undosed_arm", "an arm with no dose to give was left out of the safety tables", _undosed_arm),
    _of_any_meeting(
        "unsettled_death", "an amendment undid the guess of whether the outcome includes death", _unsettled_death
    ),
    _of_any_meeting(CONTRADICTED, "an export that contradicts the plan or itself was accepted", _contradicted),
    _of_any_meeting("partial_dates", "a partial date was taken for its first day", _read_with("partial_dates")),
    _of_any_meeting("impossible_dates", "impossible days counted as exposure", _impossible_dates),
    _of_any_meeting("clock_times", "the day of the first dose was not parted by the clock", _read_with("clock_times")),
    _of_any_meeting(
        "derived_rows", "results that were carried forward counted as observed", _read_with("derived_rows")
    ),
    _of_any_meeting("blank_limit", "a result without its limit passed as normal", _blank_limit),
    _of_any_meeting("dropped_visit", "a visit was left out for a part of a word in its name", _dropped_visit),
    _of_any_meeting("rounded_times", "times in rounded months or years did not tie", _read_with("whole_days")),
    _of_any_meeting("letter_case", "rows were called changed for their letter case", _letter_case),
    _of_any_meeting("served_look", "the forecast was of a look for which another had served", _served_look),
)


def _possible(event: Analysed) -> Iterator[tuple[Fault, Callable[[Rerun[Any]], bool]]]:
    """The faults that the meeting's software still had and that can touch its kind, each with its test."""
    for fault in FAULTS:
        explains = fault.explains_review if event.review else fault.explains
        if explains and fault.name not in event.mended:
            yield fault, explains


def may_have_faults(event: Analysed) -> bool:
    return any(_possible(event))


def faults_behind(rerun: Rerun[MeetingResults]) -> list[Fault]:
    return [fault for fault, explains in _possible(rerun.event) if explains(rerun)]
