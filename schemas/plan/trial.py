"""The `[trial]`, `[subjects]`, `[arms]` and `[safety]` sections."""

import re
from typing import Any, Literal, Self

from pydantic import field_validator, model_validator

from schemas.base import Model, unless_default
from schemas.plan.accrual import Accrual
from schemas.plan.fields import Code, Codes, Days, Key, Name, NameOrWhere, Names, Where, columns_of, repeated

_ADVERSE = re.compile(r"adverse|\b(s|te)?aes?\b|toxicity|side.?effect|intoleran", re.IGNORECASE)


class Trial(Model):
    id: Name
    title: Name
    sponsor: str | None = None
    statistician: str | None = None
    synopsis: str | None = None
    accrual: Accrual = unless_default({})

    @field_validator("id")
    @classmethod
    def _short(cls, value: str) -> str:
        if len(value) > 60:
            raise ValueError("it is part of every report's file name, so keep it within 60 characters")
        return value


class Subjects(Model):
    """Columns of the `subjects` table."""

    arm: Name
    received: Name | None = None
    # The randomisation list: `arm` and `received` are then its columns, and `arm_key` matches its `id`.
    arm_table: Name | None = None
    arm_key: Key | None = None
    site: Name | None = None
    cluster: Name | None = None
    baseline: Names = ()
    labels: dict[Name, Name] = {}
    # For a column, the label of each code.
    codes: dict[Name, dict[Code, Name]] = {}
    # A disposition that is blank, or in `ongoing`, is still in the trial; any other not in `completed` left early.
    disposition: Name | None = None
    disposition_date: Name | None = None
    completed: Codes = ()
    ongoing: Codes = ()
    # A label, and the rows that reached that point of the trial; counted once the disposition is dated.
    milestones: dict[Name, Where] = {}
    # Unless given, they are known by their wording.
    left_for_adverse_event: Codes = ()
    first_dose: Name | None = None
    last_dose: Name | None = None
    # The rows whose `last_dose` is only the latest so far.
    on_treatment: Where = {}
    death_date: Name | None = None
    # The rows of those who died. Without `death_date`, the disposition dates them.
    died: Where = {}

    @property
    def has_deaths(self) -> bool:
        return bool(self.death_date or self.died)

    @property
    def tells_treated(self) -> bool:
        return bool(self.received or self.first_dose)

    @property
    def key_columns(self) -> tuple[str, ...]:
        return columns_of(self.arm_key)

    def labels_of(self, column: str | None) -> dict[str, str]:
        return next((own for name, own in self.codes.items() if column and name.casefold() == column.casefold()), {})

    def is_adverse_event(self, disposition: str) -> bool:
        declared = self.left_for_adverse_event
        return disposition in declared if declared else bool(_ADVERSE.search(disposition.replace("_", " ")))

    @model_validator(mode="after")
    def _supported(self) -> Self:
        needs = {"last_dose": "first_dose", "on_treatment": "last_dose", "left_for_adverse_event": "disposition"}
        for key, needed in needs.items():
            if getattr(self, key) and not getattr(self, needed):
                raise ValueError(f"`{key}` needs `{needed}`; add it")
        if self.died and not (self.death_date or self.disposition_date):
            raise ValueError("add `death_date`: without a date, a death after the cut-off would reach the report")
        if self.completed and not self.died and repeated(filter(None, [self.death_date, self.disposition_date])):
            raise ValueError("`death_date` also dates those who completed; add the filter `died` to say who died")
        if self.left_for_adverse_event and (
            again := repeated([*self.completed, *self.ongoing, *self.left_for_adverse_event])
        ):
            raise ValueError(f"the disposition {again[0]!r} is named twice; give it one meaning")
        return self

    @model_validator(mode="after")
    def _dated(self) -> Self:
        if self.arm_key and not self.arm_table:
            raise ValueError("`arm_key` matches subjects to a randomisation list; name that list as `arm_table`")
        if (self.disposition or self.milestones) and not self.disposition_date:
            raise ValueError(
                "add `disposition_date`: without it, a withdrawal after the cut-off would reach the report"
            )
        return self


class Arms(Model):
    treatment: Code
    control: Code
    other: Codes = ()
    labels: dict[Code, Name] = {}

    @property
    def compared(self) -> tuple[str, str]:
        return (self.control, self.treatment)

    @property
    def declared(self) -> tuple[str, ...]:
        return (self.control, self.treatment, *self.other)

    def label(self, arm: str) -> str:
        return self.labels.get(arm, arm)

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        if "" in self.declared:
            raise ValueError("an arm's code cannot be blank; write it as the data do")
        if again := repeated(self.declared):
            raise ValueError(f"the arm {again[0]!r} is named twice; give each arm once")
        if unknown := [code for code in self.labels if code not in self.declared]:
            raise ValueError(f"`labels` names {unknown[0]!r}, which is not one of {list(self.declared)}")
        if again := repeated(map(self.label, self.declared)):
            raise ValueError(f"two arms have the label {again[0]!r}; give each its own")
        return self


class Safety(Model):
    """The adverse events: one row an event."""

    table: Name
    term: Name
    date: Name | None = None
    where: Where = {}
    body_system: Name | None = None
    severity: Name | None = None
    severity_levels: Codes = ()
    # Yes/no columns, or filters.
    serious: NameOrWhere | None = None
    fatal: NameOrWhere | None = None
    # Events count from the first dose to this many days after the last; with true, to no end.
    emergent: Days | Literal[True] | None = None
    end_date: Name | None = None
    related: Where = {}
    led_to_stop: Where = {}
    # Events of special interest: a label, and the rows that it means.
    special: dict[Name, Where] = {}

    @property
    def filters(self) -> dict[str, Where]:
        """Those that are set, by their keys, which also name their columns among the validated events."""
        named = {"related": self.related, "led_to_stop": self.led_to_stop}
        named |= {f"special.{label}": where for label, where in self.special.items()}
        return {key: where for key, where in named.items() if where}

    @property
    def flag_filters(self) -> dict[str, Where]:
        """`serious` and `fatal`, where they are filters."""
        return {key: own for key in ("serious", "fatal") if isinstance(own := getattr(self, key), dict)}

    @property
    def days_after_dose(self) -> int | None:
        return None if self.emergent is True else self.emergent

    @field_validator("emergent", mode="before")
    @classmethod
    def _days_or_true(cls, value: Any) -> Any:
        if value is not None and not (isinstance(value, int) and 0 <= value <= 36_500):
            raise ValueError(
                "write the days after the last dose for which events count, such as 30, or true for no end"
            )
        return None if value is False else value

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        for key, where in self.flag_filters.items():
            if not where or not all(where.values()):
                raise ValueError(
                    f'`{key}` picks no value; name a yes/no column, or a filter like {{ AEOUT = "FATAL" }}'
                )
        if bool(self.severity) != bool(self.severity_levels):
            raise ValueError("`severity` and `severity_levels` (mildest first) go together")
        if again := repeated(self.severity_levels):
            raise ValueError(f"`severity_levels` has {again[0]!r} twice")
        if empty := [label for label, where in self.special.items() if not where]:
            raise ValueError(f'`special` has no filter for {empty[0]!r}; write one like {{ AEDECOD = ["RASH"] }}')
        return self
