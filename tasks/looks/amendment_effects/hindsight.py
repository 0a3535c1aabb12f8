"""Amendments that changed nothing in the exports of their day, and turn out to in a later one."""

from collections.abc import Iterator
from typing import NamedTuple

from schemas.ledger import Amended, Analysed, Reported
from schemas.plan import Plan
from schemas.report_version import ReportVersion
from tasks.looks.amendment_effects.comparing import Comparer, ExportAndPlan
from tasks.looks.amendment_effects.primary_part import reading_keys, value_at
from tasks.looks.amendments import KeyPath
from tasks.looks.plan_file import stored_plan
from tasks.record.ledger import Entry
from tasks.record.store import Record

_OF_VALUES = ("endpoints", "columns")


class Hindsight(NamedTuple):
    """Amendments, by number, as this meeting's export or an earlier report's shows them. Closed."""

    # Without them it would have had other primary data.
    altering: tuple[int, ...]
    # With these keys as they were it cannot be read, so nothing shows that it measures what the old column did.
    untested: dict[int, tuple[str, ...]]


def in_hindsight(record: Record, analysis: Entry[Analysed]) -> Hindsight:
    history = record.history
    if not history.of(Amended):
        return Hindsight((), {})
    reports = history.of(Reported)
    last = ReportVersion.model_validate_json(record.fetch(reports[-1].event.edition)) if reports else None
    altering = set(last.altering if last else ())
    untested = {own.number: own.untested for own in (last.amendments if last else ()) if own.untested}
    comparer = Comparer(analysis.event.cutoff, arms=True)
    for number, before, keys in _changed_readings(record, analysis):
        if number not in altering:
            source = ExportAndPlan.of(record, analysis.event)
            values = {key: old for key in keys if (old := value_at(before, key)) != value_at(source.plan, key)}
            effect = comparer.try_values(source, values, source.files)
            if effect.differences:
                altering.add(number)
            elif gone := [key for key in effect.untried if key[0] in _OF_VALUES]:
                untested.setdefault(number, tuple(".".join(key) for key in gone))
    return Hindsight(tuple(sorted(altering)), untested)


def _changed_readings(record: Record, analysis: Entry[Analysed]) -> Iterator[tuple[int, Plan, list[KeyPath]]]:
    """Each plain amendment that the analysis rests on, the plan before it, and its keys that no erratum has mended."""
    history, mended = record.history, set[KeyPath]()
    # A correction that only carries on another keeps its meeting's older plan.
    since = next(own.seq for own in history.of(Analysed, analysis.event.meeting)[::-1] if not _carried(own.event))
    for number, entry in reversed(list(enumerate(history.of(Amended), 1))):
        plans = (history.before(entry).accepted_plan or entry.event.plan, entry.event.plan)
        before, after = (stored_plan(record, fingerprint).plan for fingerprint in plans)
        keys = reading_keys(before, after)
        if entry.event.erratum:
            mended.update(keys)
        elif entry.seq < since and (keys := [key for key in keys if key not in mended]):
            yield number, before, keys


def _carried(analysed: Analysed) -> bool:
    return bool(getattr(analysed, "follows", None) or getattr(analysed, "erratum", False))
