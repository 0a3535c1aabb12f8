"""The rules for subjects, outcomes and adverse events.

Codes in the frames are spelt as the plan spells them, or left as written when the plan does not know them.
"""

import re
from collections.abc import Iterator

import pandas as pd
import pandera.pandas as pa

from schemas.plan import Plan
from schemas.tables.checking import Rule, schema_of

_HAS_ID = Rule(
    "id", "no subject identifier. Fill it in, or delete the row if it is a note or a total", lambda f: f["id"] != ""
)
_KNOWN_SUBJECT = Rule(
    "id",
    "a subject who is not in the subjects table. Export the tables together, and write identifiers alike in both: "
    "leading zeros and letter case count",
    lambda f: f["known"] | (f["id"] == ""),
)


def subjects_schema(plan: Plan) -> pa.DataFrameSchema:
    """For `id` and `cluster`."""
    twice = "a duplicate subject. Keep one row a subject, or pick those rows with tables.subjects.where"
    clustered = [Rule("cluster", "no cluster. Fill it in", lambda f: f["cluster"] != "")] * bool(plan.subjects.cluster)
    return schema_of([_HAS_ID, once(twice), *clustered])


def outcomes_schema(plan: Plan, name: str) -> pa.DataFrameSchema:
    """For `id`, `known`, `visit`, `value`, `level`, `date` (the latest that it can mean) and `randomised`."""
    return schema_of(_outcome_rules(plan, name))


def times_schema(plan: Plan, name: str) -> pa.DataFrameSchema:
    """For `id`, `known`, `value` (the time), `date` (the latest that it can mean) and `randomised`."""
    negative = f"a negative time. Correct it; or, if it means missing, declare it in endpoints.{name}.missing"
    twice = f"more than one time of endpoints.{name} for one subject. Remove one, or pick rows with its `where`"
    return schema_of(
        [
            _HAS_ID,
            _KNOWN_SUBJECT,
            Rule("value", negative, lambda f: ~(f["value"] < 0)),
            once(twice),
            *_after_randomisation(plan, name),
        ]
    )


def event_dates_schema(plan: Plan, name: str) -> pa.DataFrameSchema:
    """For `id`, `known`, `date` (the latest that it can mean) and `randomised`."""
    return schema_of([_HAS_ID, _KNOWN_SUBJECT, *_after_randomisation(plan, name)])


def event_days_schema(plan: Plan, name: str) -> pa.DataFrameSchema:
    """For `id`, `known` and `day`."""
    table = plan.endpoints[name].table or ""
    text = (
        f"an event or a last contact on a day below 0, the day of randomisation. Correct it; or, if it means missing, "
        f"declare it in endpoints.{name}.missing; or, to count it on day 0, set tables.{table}.allow_early_dates = true"
    )
    early = [] if plan.tables[table].allow_early_dates else [Rule("day", text, lambda f: ~(f["day"] < 0))]
    return schema_of([_HAS_ID, _KNOWN_SUBJECT, *early])


def records_schema() -> pa.DataFrameSchema:
    """For `id` and `known`."""
    return schema_of([_HAS_ID, _KNOWN_SUBJECT])


def _after_randomisation(plan: Plan, name: str) -> Iterator[Rule]:
    table = plan.endpoints[name].table or ""
    text = (
        "an event or a last contact before the subject's randomisation. Correct the date, leave an event out with "
        f"endpoints.{name}.where, or add a placeholder date to its table's `missing`; or, if it is right, set "
        f"tables.{table}.allow_early_dates = true"
    )
    if not plan.tables[table].allow_early_dates:
        yield Rule("date", text, lambda f: ~(f["date"] < f["randomised"]))


def events_schema(plan: Plan) -> pa.DataFrameSchema:
    """For `id`, `known` and `severity`."""
    levels = ["", *(plan.safety.severity_levels if plan.safety else ())]
    undeclared = (
        "a severity that is not in safety.severity_levels. Correct it, or declare it there or in the table's `missing`"
    )
    return schema_of([_HAS_ID, _KNOWN_SUBJECT, Rule("severity", undeclared, lambda f: f["severity"].isin(levels))])


def doses_schema() -> pa.DataFrameSchema:
    """For `first_dose`, `last_dose` (the latest that it can mean) and `dosed` (either is written)."""
    undated = "a treated subject whose first dose has no date. Fill it in: a blank there means untreated"
    early = "a last dose before the first. Correct either; or add a placeholder date to tables.subjects.missing"
    return schema_of(
        [
            Rule("first_dose", undated, lambda f: f["first_dose"].notna() | ~f["dosed"]),
            Rule("last_dose", early, lambda f: ~(f["last_dose"] < f["first_dose"])),
        ]
    )


def measurements_schema(key: str) -> pa.DataFrameSchema:
    """For `id`, `known`, `test`, `low` and `high`."""
    nameless = f"a result without its test. Fill it in, or leave the row out with {key}.where"
    crossed = f"a lower limit above the upper one. Correct them, or exchange {key}.low and `high`"
    return schema_of(
        [
            _HAS_ID,
            _KNOWN_SUBJECT,
            Rule("test", nameless, lambda f: f["test"] != ""),
            Rule("low", crossed, lambda f: ~(f["low"] > f["high"])),
        ]
    )


def once(text: str) -> Rule:
    return Rule("id", text, lambda f: ~f["id"].duplicated(keep=False) | (f["id"] == ""))


def _outcome_rules(plan: Plan, name: str) -> Iterator[Rule]:
    endpoint, key = plan.endpoints[name], f"endpoints.{name}"
    yield _HAS_ID
    yield _KNOWN_SUBJECT
    if endpoint.levels:
        yield Rule(
            "value",
            f"a value that is not in {key}.levels. Correct it, or declare it in `levels` or `missing`",
            lambda f: (f["level"] >= 0) | f["value"].isna(),
        )
    if endpoint.visit:
        yield Rule("visit", f"no visit. Fill it in, or leave the row out with {key}.where", lambda f: f["visit"] != "")
    if endpoint.visit and endpoint.visits:
        yield Rule(
            "visit",
            f"a visit that is not in {key}.visits. Declare it, or leave such rows out with {key}.where",
            lambda f: f["visit"].isin(["", *endpoint.visits]),
        )
    if not endpoint.replicates:
        unit, mend = ("a subject at one visit", "") if endpoint.visit else ("one subject", ", or name a `visit` column")
        yield Rule(
            "id",
            f"more than one row of {key} for {unit}. Remove the duplicate, pick rows with {key}.where{mend}",
            lambda f: ~f.duplicated(["id", "visit"], keep=False) | (f["id"] == ""),
        )
    if endpoint.table and not plan.tables[endpoint.table].allow_early_dates:
        yield Rule(
            "date",
            "an outcome dated before the subject's randomisation. Correct the date; or, if either date is a "
            "placeholder, add it to its table's `missing`; or, if the outcome was measured at "
            f"baseline, set tables.{endpoint.table}.allow_early_dates = true",
            lambda f: ~(f["date"] < f["randomised"]) | f["value"].isna() | _at_baseline(f["visit"], endpoint.visits),
        )


def _at_baseline(visit: pd.Series, declared: tuple[str, ...]) -> pd.Series:
    """The first visit, and any numbered zero or less, may come before randomisation."""
    visits = declared or [code for code in visit.cat.categories if code]
    return visit.isin([code for i, code in enumerate(visits) if i == 0 or re.fullmatch(r"0|-[0-9.]+", code)])
