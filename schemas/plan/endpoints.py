"""The `[endpoints.NAME]` sections."""

import math
from collections.abc import Collection
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import Field, StrictBool, model_validator

from schemas.base import unless_default
from schemas.plan.endings import count_as_time
from schemas.plan.fields import Code, Codes, Days, Name, Names, Where, repeated
from schemas.plan.times import TIME_WORDS, TimeKeys, has_time_keys

_ANY_KEYS = ("label", "includes_death", "direction_confirmed", "strata", "covariates")
_COMPOSITE_KEYS = (*_ANY_KEYS, "components", "continue_if", "thresholds", "follow_up", "weighting")
_TIME_KEYS = (*TimeKeys.model_fields, *_ANY_KEYS, "table", "better", "date", "where", "missing", "imputed")
_FOR_A_TIME = 'better = "later" if the event is bad, such as death, or better = "sooner" if it is good'


def as_number(code: str) -> float | None:
    try:
        number = float(code)
    except ValueError:
        return None
    return number if math.isfinite(number) else None


def code_key(code: str) -> str:
    """Equal for codes that a cell cannot tell apart, such as `1` and `1.0`, or `Dead` and `dead`."""
    number = as_number(code)
    return code.casefold() if number is None else repr(number + 0.0)


class Endpoint(TimeKeys):
    table: Name | None = None
    column: Name | None = None
    # A time's "later" and "sooner" are read as these two.
    better: Literal["higher", "lower"] | None = None
    label: Name | None = None
    # Whether deaths are part of the outcome; None leaves that to its names.
    includes_death: StrictBool | None = None
    # Names or data suggest that death is the good outcome, but the plan is right.
    direction_confirmed: StrictBool = False
    date: Name | None = None
    follow_up: Days | None = None
    where: Where = {}
    levels: Codes = ()
    level_labels: Names = ()
    missing: Codes = ()
    # The rows whose value the export filled in.
    imputed: Where = unless_default({})
    # Columns of the subjects table.
    strata: Names = ()
    # Baseline columns of the subjects table, for which the test at the looks is adjusted.
    covariates: Names = ()
    replicates: StrictBool = False
    weighting: Literal["unweighted", "weighted"] = "unweighted"
    # Repeated measures: a long table names its `visit` column, a wide one a column a visit in `columns`.
    visit: Name | None = None
    columns: Names = ()
    visits: tuple[Code, ...] = ()
    times: tuple[Annotated[float, Field(strict=True)], ...] = ()
    summary: Literal["mean", "slope", "area", "last", "change"] | None = None
    # A ranked composite: other endpoints, in order of priority. It has no table of its own.
    components: Names = ()
    # Component to the values with which a subject goes on to the later ones. Any other value settles the rank.
    continue_if: dict[Name, Codes] | None = None
    # Component to the least difference that decides a pair.
    thresholds: dict[Name, Annotated[float, Field(strict=True, ge=0)]] = {}

    @property
    def level_values(self) -> tuple[float, ...]:
        """The number that each level stands for: itself if all are ascending numbers, else its position from 1."""
        numbers = [number for number in map(as_number, self.levels) if number is not None]
        as_written = len(numbers) == len(self.levels) and numbers == sorted(numbers)
        return tuple(numbers if as_written else map(float, range(1, len(self.levels) + 1)))

    @property
    def has_visits(self) -> bool:
        return bool(self.visit or self.columns)

    @property
    def visit_codes(self) -> tuple[str, ...]:
        """In order of time. Empty if a long table is left to say which visits there are."""
        return self.visits or self.columns

    @property
    def visit_times(self) -> tuple[float, ...]:
        """`times`, or else the visits themselves if they are rising numbers. Empty if neither."""
        numbers = self.times or [number for number in map(as_number, self.visits) if number is not None]
        usable = len(numbers) == len(self.visit_codes) and all(a < b for a, b in pairwise(numbers))
        return tuple(numbers) if usable else ()

    def definition(self) -> dict[str, Any]:
        """What cannot be amended in a primary endpoint: all but labels and the names of tables and columns."""
        names = {"label", "level_labels", "table", "column", "date", "time", "last_seen", "censored"}
        names |= {"includes_death", "direction_confirmed", "event_day", "last_seen_day"}
        names |= {"imputed", "event_label"}
        return self.model_dump(mode="json", exclude=names) | {
            "where": sorted(sorted(values) for values in self.where.values()),
            "missing": sorted(self.missing),
            "strata": len(self.strata),
            "covariates": len(self.covariates),
            "visit": self.visit is not None,
            "columns": len(self.columns),
            "event": sorted(code for codes in self.event.values() for code in codes),
            "event_date": len(self.event_columns),
            "continue_if": {name: sorted(values) for name, values in (self.continue_if or {}).items()},
            **self.ending_definition(),
        }

    @model_validator(mode="before")
    @classmethod
    def _read_time_words(cls, given: Any) -> Any:
        if not isinstance(given, dict) or given.get("better") is None:
            return given
        given = count_as_time(given)
        word = given["better"]
        meant = next((end for end, own in TIME_WORDS.items() if word == own), None)
        if has_time_keys(given):
            if meant is None and word not in list(TIME_WORDS):
                raise ValueError(f"`better` is {word!r}; write {_FOR_A_TIME}")
        elif meant and not given.get("components"):
            raise ValueError(
                f'better = "{word}" is for a time to an event; write better = "{meant}", or, if some subjects have '
                "yet to have the event, give `time` and `event` in place of `column`"
            )
        return given | {"better": meant or word}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for key in ("strata", "covariates", "columns"):
            if again := repeated(getattr(self, key)):
                raise ValueError(f"`{key}` has {again[0]!r} twice; give each once")
        if self.components:
            self._check_composite()
        elif self.is_time:
            self._check_time()
        else:
            self._refuse_all_but(
                type(self).model_fields.keys() - TimeKeys.model_fields, "belongs to a time to an event"
            )
            self._check_source()
            self._check_codes()
            self._check_visits()
            self._check_summary()
        return self

    def _other_keys(self, allowed: Collection[str]) -> list[str]:
        fields = type(self).model_fields
        return [key for key, field in fields.items() if key not in allowed and getattr(self, key) != field.default]

    def _refuse_all_but(self, allowed: Collection[str], why: str) -> None:
        if others := self._other_keys(allowed):
            raise ValueError(f"`{others[0]}` {why}; remove it")

    def _check_time(self) -> None:
        if self.follow_up is not None:
            raise ValueError("a time to an event takes no `follow_up`; to end everyone's follow-up, give `horizon`")
        self._refuse_all_but(_TIME_KEYS, "does not go with a time to an event")
        if self.date and self.event_columns:
            keys = "`event_date` and `last_seen`" if self.event_date else "`event_day` and `last_seen_day`"
            raise ValueError(f"{keys} date the rows already; remove `date`")
        self.check_time_keys()
        self._check_source()

    def _check_composite(self) -> None:
        if others := self._other_keys(_COMPOSITE_KEYS):
            raise ValueError(f"a composite has no `{others[0]}` of its own; set it in each of its `components`")
        if len(self.components) < 2 or len(set(self.components)) < len(self.components):
            raise ValueError("`components` needs two or more different endpoints, the most important first")
        if unknown := [name for name in self.thresholds if name not in self.components]:
            raise ValueError(f"`thresholds` names {unknown[0]!r}; choose from {list(self.components)}")
        for name, values in (self.continue_if or {}).items():
            if name not in self.components[:-1]:
                raise ValueError(f"`continue_if` names {name!r}; choose from {list(self.components[:-1])}")
            if not values:
                raise ValueError(f"`continue_if` gives no value for {name!r}, so nobody would go on; give one")

    def _check_source(self) -> None:
        if self.continue_if is not None or self.thresholds:
            key = "thresholds" if self.thresholds else "continue_if"
            raise ValueError(f"`{key}` belongs to a composite; add `components`, or remove it")
        if self.table is None:
            raise ValueError('add `table`, the name of the [tables] section that holds the outcome, such as "subjects"')
        if self.column is None and not self.columns and not self.is_time:
            raise ValueError("add `column`, the outcome's column (or `columns`, if each visit has its own)")
        if self.better is None:
            choices = _FOR_A_TIME if self.is_time else 'better = "higher" or better = "lower"'
            raise ValueError(f"add {choices}. It has no default, because a wrong guess would swap benefit and harm")
        if empty := [column for column, values in self.where.items() if not values]:
            raise ValueError(f"`where` gives no value for {empty[0]!r}, so it would keep no row; give one")
        if empty := [column for column, values in self.imputed.items() if not values]:
            raise ValueError(f"`imputed` gives no value for {empty[0]!r}, so it would mark no row; give one")

    def _check_codes(self) -> None:
        for key in ("levels", "visits"):
            codes = getattr(self, key)
            if "" in codes:
                raise ValueError(f"`{key}` has a blank entry; remove it")
            if len(set(map(code_key, codes))) < len(codes):
                raise ValueError(f"`{key}` has the same entry twice; give each once")
        if len(self.levels) == 1:
            raise ValueError("`levels` needs at least two values, in ascending order")
        numbers = [number for number in map(as_number, self.levels) if number is not None]
        if len(numbers) == len(self.levels) > 1 and all(a > b for a, b in pairwise(numbers)):
            raise ValueError(
                "`levels` runs downward, which leaves it unclear what `better` means; list the numbers in ascending "
                "order (and `level_labels` with them), and let `better` say which end is good"
            )
        if both := [code for code in self.missing if code_key(code) in map(code_key, self.levels)]:
            raise ValueError(f"{both[0]!r} is in both `levels` and `missing`; keep it in one")
        if self.level_labels and len(self.level_labels) != len(self.levels):
            raise ValueError(
                f"there are {len(self.level_labels)} `level_labels` for {len(self.levels)} `levels`; give one for each"
            )
        if again := repeated(self.level_labels):
            raise ValueError(f"two levels have the label {again[0]!r}; give each its own")

    def _check_visits(self) -> None:
        if self.columns and (self.column or self.visit):
            raise ValueError("give `column` and `visit` for a long table, or `columns` for a wide one, but not both")
        if len(self.columns) == 1:
            raise ValueError("`columns` needs a column for each of two or more visits; for one, use `column`")
        if self.columns and self.visits and len(self.visits) != len(self.columns):
            raise ValueError(f"there are {len(self.visits)} `visits` for {len(self.columns)} `columns`; give one each")
        if self.replicates and self.has_visits:
            raise ValueError("an endpoint has `replicates` or visits, not both; pick one visit with `where`")
        for key in ("visits", "times", "summary"):
            if getattr(self, key) and not self.has_visits:
                raise ValueError(f"`{key}` needs visits; add `visit` (a long table) or `columns` (a wide one)")

    def _check_summary(self) -> None:
        if self.summary not in (None, "mean") and len(self.visit_codes) < 2:
            raise ValueError(f'summary = "{self.summary}" needs `visits`: two or more, in order of time')
        if self.summary not in ("slope", "area"):
            if self.times:
                raise ValueError('`times` is used only by summary = "slope" and "area"; remove it')
        elif not self.visit_times:
            raise ValueError(
                f'summary = "{self.summary}" needs to know when each visit is; give `times`, '
                f"{len(self.visit_codes)} rising numbers"
            )
