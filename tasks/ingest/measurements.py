"""The tables of laboratory values, vital signs and ECG: one row a result."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from schemas.plan.measurements import Measurements
from schemas.tables import measurements_schema
from schemas.trial_data import Inequality
from tasks.ingest.contradictions.results import require_one_specimen, without_copies
from tasks.ingest.records import link
from tasks.ingest.row_filters import filtered
from tasks.ingest.row_values import categorical, code_positions, dates_in, note_missing, point_out, texts_in
from tasks.ingest.rows import Rows
from tasks.ingest.story.clock import minutes_after_dose
from tasks.ingest.story.order import days_of
from tasks.ingest.story.records import tell_results
from tasks.ingest.story.story import NO_DAY, Dates, note_partial, of_subjects
from tasks.ingest.subjects import LoadedSubjects
from tasks.ingest.values import codes, likely_codes
from tasks.ingest.values.cells import matches, strings
from tasks.ingest.values.numbers import MISSING, as_numbers
from tasks.ingest.values.units import same_unit

_SIGNS = {
    "[<＜]": Inequality.BELOW,
    "<=|=<|[≤≦]": Inequality.AT_MOST,
    ">=|=>|[≥≧]": Inequality.AT_LEAST,
    "[>＞]": Inequality.ABOVE,
}
_COLUMNS = ["test", "id", "date", "value", "bound", "visit", "unit", "low", "high"]


def read_measurements(own: Measurements, key: str, table: Rows, subjects: LoadedSubjects | None) -> pd.DataFrame:
    rows = filtered(table, own.where, f"{key}.where")
    named = code_positions(rows, own.test, own.named_tests)
    _require_tests(rows, own, key, named)
    _require_one_spelling(rows, own, key, named)
    # A row with no test may be of one that is wanted, so it stays to be reported.
    wanted = (named >= 0) | (code_positions(rows, own.test, [""]) >= 0)
    rows, linked, advice = link(without_copies(rows.keep(wanted) if own.tests else rows, key, own.where), subjects)
    dated_by = own.date or rows.settings.date
    earliest, latest, _ = dates_in(rows, dated_by)

    mend = f"; or leave out a test whose results are words, with {key}.tests"
    value, bound = _read_results(rows, own.value, mend)
    frame = linked.assign(
        test=texts_in(rows, own.test, own.named_tests),
        date=earliest,
        value=value,
        bound=bound,
        visit=_visits(rows, own.visit),
        unit=_units(rows, own.unit),
        low=_read_results(rows, own.low)[0],
        high=_read_results(rows, own.high)[0],
    )
    done = ~np.isnan(value)
    rows, frame = rows.keep(done), frame[done]
    rows.check(measurements_schema(key), frame, {"id": rows.id, "test": own.test, "low": own.low}, advice)
    _require_one_unit(rows, frame, own, key)
    require_one_specimen(rows, frame["test"].array, key)
    if frame["bound"].any():
        rows.inferences.note("bounded", True, rows.column(own.value)[0].name)
    for _, values in frame.groupby("test", observed=True)["value"]:
        point_out(rows, own.value, likely_codes.among_numbers(values.to_numpy()))
    frame = frame[_COLUMNS]
    if subjects:
        dates = subjects.story.dates(rows, dated_by, frame["id"], earliest[done])
        frame = frame.assign(**_against_day_one(subjects, dates, latest[done]))
    keys = [column.cat.codes if column.dtype == "category" else column for _, column in frame.items()]
    order = np.lexsort(keys[::-1])
    if subjects:
        tell_results(subjects.story, dates, frame, order, {"unit": own.unit, "high": own.high})
    return frame.take(order).reset_index(drop=True)


def _against_day_one(subjects: LoadedSubjects, dates: Dates, latest: np.ndarray) -> dict[str, np.ndarray]:
    """The columns that say, beyond its day, whether a result is a baseline."""
    story, found = subjects.story, {}
    start = days_of(subjects.frame, "first_dose") if story.plan.subjects.first_dose else story.randomised
    if (partial := dates.earliest < latest).any():
        found["partial"] = partial
        day_one = of_subjects(start, dates.subject)
        # Such a partial date may be the baseline's, or a later one.
        if (either := (dates.earliest <= day_one) & (day_one < latest)).any():
            note_partial(dates.rows, dates.column)
            found["date"] = np.where(either, NO_DAY, dates.earliest)
    minutes = minutes_after_dose(story, dates, start)
    return found | ({"after_dose": minutes > 0} if minutes is not None and (minutes > 0).any() else {})


def _require_tests(rows: Rows, own: Measurements, key: str, places: np.ndarray) -> None:
    """A misspelt test would read as one that is never abnormal."""
    found = np.bincount(places + 1, minlength=len(own.named_tests) + 1)[1:]
    for test, count in zip(own.named_tests, found, strict=True):
        if count or not len(rows) or not rows.has(own.test):
            continue
        rows.inferences.note("no_match", True, f"the test {test!r} of {key}")
        if not rows.settings.allow_no_match:
            rule = (
                f"{key} names the test {test!r}, which no row has. Compare it with the file's; or, if it has not been "
                f"done yet, set tables.{rows.table}.allow_no_match = true"
            )
            rows.report_whole(rule, own.test)


def _require_one_spelling(rows: Rows, own: Measurements, key: str, places: np.ndarray) -> None:
    """A result under "ALT." would be missing from the liver plot."""

    def plain(name: str) -> str:
        return re.sub("[ .,;:_-]", "", name.casefold())

    column, index = rows.column(own.test)
    named = set(map(plain, own.named_tests))
    alike = np.array([plain(text) in named for text in column.cells.texts.to_pylist()], bool)
    rule = (
        f"a test that differs from one in {key} only by spaces or punctuation. Spell it alike; or, if it is another "
        "test, name it in `tests` too"
    )
    rows.report(own.test, rule, alike[index] & (places < 0))


def _read_results(rows: Rows, name: str | None, mend: str = "") -> tuple[np.ndarray, np.ndarray]:
    """Each row's number, NaN if it is missing, and the `Inequality` that a sign before it makes of it."""
    column, index = rows.column(name)
    texts = codes.blanked(column.cells.texts, column.coded)
    bounds = np.zeros(len(texts), np.int8)
    for sign, bound in _SIGNS.items():
        bounds[matches(texts, f"(?:{sign}) ?[-+−]?[.,]?[0-9].*")] = bound
    bare = pc.if_else(bounds != 0, pc.replace_substring_regex(texts, "^[<>=＜＞≤≥≦≧]+ ?", ""), texts)
    # "<99" is a result even where 99 means missing.
    settings = column.table.model_copy(update={"missing": ()})
    numbers = replace(column, stored=replace(column.cells, texts=bare, labels=None), table=settings)
    values = numbers.numbers.values
    coded = column.coded | (np.isin(values, as_numbers(column.table.missing)) & (bounds == 0))
    faulty = rows.report_faults(name, numbers.numbers)
    rule = f"not a number, nor one like <5. Correct it; or, if it means missing, add it to tables.{rows.table}.missing"
    rows.report(name, rule + mend, (np.isnan(values) & ~numbers.missing)[index] & ~faulty)
    note_missing(rows, column, coded[index], column.missing_in_file[index])
    if (column.labelled & ~coded & ~np.isnan(values))[index].any():
        rows.inferences.note("some_labelled", True, column.name)
    return np.where(coded, np.nan, values)[index], bounds[index]


def _visits(rows: Rows, name: str | None) -> pd.Categorical:
    """REDCap ends a visit's name with its arm, which a masked report must not show."""
    visits = texts_in(rows, name, blank_if_missing=True)
    return categorical(strings([re.sub("_arm_[0-9]+$", "", visit) for visit in visits.categories]), visits.codes)


def _units(rows: Rows, name: str | None) -> pd.Categorical:
    """As written: g/L and G/L are different units of different tests."""
    column, index = rows.column(name)
    texts = column.cells.texts if column.cells.labels is None else column.cells.labels
    return categorical(codes.blanked(texts, column.declared_missing | matches(texts, MISSING)), index)


def _require_one_unit(rows: Rows, frame: pd.DataFrame, own: Measurements, key: str) -> None:
    """The rows at fault are those in any but their test's commonest unit."""
    units = frame["unit"].array
    pairs = frame["test"].array.codes.astype(np.int64) * len(units.categories) + units.codes
    commonest: dict[int, str] = {}
    others = []
    for pair in pd.Series(pairs[np.asarray(units != "")]).value_counts().index:
        test, place = divmod(pair, len(units.categories))
        if not same_unit(unit := units.categories[place], commonest.setdefault(test, unit)):
            others.append(pair)
    rule = (
        "a unit other than that of its test's other rows. Convert the results and their ranges to one unit; or give "
        f"each unit a [[measurements]] section of its own, picked with {key}.where"
    )
    rows.report(own.unit, rule, np.isin(pairs, others))
