"""The columns that a plan reads from each table, and the keys that name them."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from schemas.plan.endings import COMPETING_KEYS, TERMINAL_KEYS
from schemas.plan.model import Plan

_ENDPOINT_KEYS = ("column", "columns", "date", "visit", "where", "time", "event", "event_date", "event_day")
_SUBJECT_KEYS = ("arm_key", "site", "cluster", "baseline", "disposition", "disposition_date")
_TREATMENT_KEYS = ("first_dose", "last_dose", "on_treatment", "death_date", "died")
# These say how a file is written, so no drawn column can stand in them.
_FILE_KEYS = ("id", "text_columns", "number_columns", "value_labels")


class Use(NamedTuple):
    section: str
    key: str
    column: str

    @property
    def place(self) -> str:
        return f"{self.section}.{self.key}" if self.key else self.section

    @property
    def is_of_arms(self) -> bool:
        return self.section == "subjects" and self.key in ("arm", "received", "arm_key")


def file_uses(plan: Plan, table: str, *, arms: bool = True) -> list[Use]:
    """The columns that the table's file must have; without `arms`, but for those that only tell the arms."""
    drawn = drawn_uses(plan) if table == "subjects" else []
    uses = [use for use in _uses(plan, table) if use not in drawn and (arms or not use.is_of_arms)]
    for name, own in plan.columns.items():
        if own.table == table and any(arms or not use.is_of_arms for use in drawn_uses(plan, name)):
            uses += _named(f"columns.{name}", own, ("column", "where", "date"))
    return uses


def drawn_uses(plan: Plan, name: str | None = None) -> list[Use]:
    """Where a `[columns]` section, or the one so named, stands for a column of the subjects table."""
    uses = [use for use in _uses(plan, "subjects") if use.key not in _FILE_KEYS]
    # Either of two tables may have these, so neither must.
    for endpoint, own in plan.endpoints.items():
        uses += _named(f"endpoints.{endpoint}", own, ("last_seen", "last_seen_day", *COMPETING_KEYS, *TERMINAL_KEYS))
    names = [own.casefold() for own in ([name] if name else plan.columns)]
    return [use for use in uses if use.column.casefold() in names]


def _uses(plan: Plan, table: str) -> Iterator[Use]:
    settings, subjects = plan.tables[table], plan.subjects
    yield from _named(f"tables.{table}", settings, ("id", "date", "where", "text_columns", "number_columns"))
    if isinstance(settings.value_labels, dict):
        yield from _named(f"tables.{table}", settings, ("value_labels",))
    if table == (subjects.arm_table or "subjects"):
        yield from _named("subjects", subjects, ("arm", "received"))
    if table == "subjects":
        yield from _named("subjects", subjects, (*_SUBJECT_KEYS, *_TREATMENT_KEYS))
        yield from (Use("subjects", "milestones", column) for own in subjects.milestones.values() for column in own)
        for name, endpoint in plan.endpoints.items():
            yield from _named(f"endpoints.{name}", endpoint, ("strata", "covariates"))
        for name, hypothesis in plan.hypotheses.items():
            yield from _named(f"hypotheses.{name}", hypothesis, ("population",))
        yield from (Use("an analysis", "", column) for own in plan.analyses for column in own.subject_columns())
    for name, endpoint in plan.endpoints.items():
        if endpoint.table == table:
            # A death that is also an event may be in either table.
            deaths = () if endpoint.imputed else endpoint.ending_columns
            uses = _named(f"endpoints.{name}", endpoint, _ENDPOINT_KEYS)
            yield from (use for use in uses if use.column not in deaths or use.key not in ("event_date", "event_day"))
            yield from _named(f"endpoints.{name}", endpoint, ("imputed",))
    if (safety := plan.safety) and safety.table == table:
        yield from _named("safety", safety, ("term", "date", "where", "body_system", "severity"))
        yield from _named("safety", safety, ("serious", "fatal", "end_date"))
        yield from (Use("safety", key, column) for key, where in safety.filters.items() for column in where)
    for number, own in enumerate(plan.measurements, 1):
        if own.table == table:
            keys = ("test", "value", "date", "where", "visit", "unit", "low", "high")
            yield from _named(f"measurements[{number}]", own, keys)
    for key, conduct in plan.conduct.items():
        if conduct.table == table:
            yield from _named(key, conduct, conduct.column_keys)


def _named(section: str, model: object, keys: Iterable[str]) -> Iterator[Use]:
    for key in keys:
        named = getattr(model, key) or ()
        yield from (Use(section, key, column) for column in ([named] if isinstance(named, str) else named))
