"""The tables with any number of rows a subject: outcomes and adverse events."""

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from schemas.plan import Plan
from schemas.plan.endpoints import Endpoint
from schemas.plan.fields import Where
from schemas.tables import events_schema, outcomes_schema
from tasks.ingest.identifiers import read_identifiers, require_same_join
from tasks.ingest.imputed import mark_imputed
from tasks.ingest.row_filters import filtered, matching
from tasks.ingest.row_values import (
    amounts_in,
    answers_in,
    as_text,
    categorical,
    code_positions,
    dates_in,
    note_missing,
    texts_in,
)
from tasks.ingest.rows import Rows
from tasks.ingest.story.clock import minutes_after_dose
from tasks.ingest.story.records import tell_events, tell_outcomes
from tasks.ingest.story.story import not_before
from tasks.ingest.subjects import LoadedSubjects
from tasks.ingest.treatment import mark_partial
from tasks.ingest.values import codes, labels, noise
from tasks.ingest.values.cells import flags, matches, strings
from tasks.ingest.values.numbers import MISSING, as_numbers

_REASONS = pd.Index(["", "blank", "code"], dtype="str")
_PRESENT, _BLANK, _CODE = range(3)
_NO_EVENT = rf"{MISSING}|-+|no|none|nil|not applicable|no (adverse )?(events?|aes?)( reported)?"


def read_outcomes(plan: Plan, name: str, table: Rows, subjects: LoadedSubjects | None) -> pd.DataFrame:
    endpoint = plan.endpoints[name]
    rows, linked, advice = link(filtered(table, endpoint.where, f"endpoints.{name}.where"), subjects)
    date = endpoint.date or rows.settings.date
    earliest, latest, _ = dates_in(rows, date)
    schema = outcomes_schema(plan, name)
    imputed = mark_imputed(plan, name, rows)
    marks = {"imputed": imputed} if endpoint.imputed else {}
    if not (endpoint.has_visits or rows.settings.allow_early_dates):
        earliest = not_before(rows, date, earliest, latest, linked["randomised"].to_numpy())

    # A wide table has a column a visit; any other has one column.
    sources = endpoint.columns or (endpoint.column,)
    visits = endpoint.visits or endpoint.columns
    parts = []
    for place, column in enumerate(sources):
        if endpoint.columns:
            visit = categorical(strings(visits), np.full(len(rows), place))
        else:
            visit = texts_in(rows, endpoint.visit, endpoint.visits)
        part = linked.assign(visit=visit, date=latest, **read_values(rows, column, name, endpoint))
        # Without its visits, every subject would seem to have duplicates.
        if not endpoint.visit or rows.has(endpoint.visit):
            names = {"id": rows.id, "visit": endpoint.visit, "value": column, "date": date}
            rows.check(schema, part, names, advice)
        if subjects and not endpoint.columns:
            tell_outcomes(subjects.story, name, subjects.story.dates(rows, date, linked["id"], earliest), part)
        parts.append(part.assign(date=earliest, **marks))
    frame = pd.concat(parts, ignore_index=True)
    if not endpoint.levels:
        frame["value"] = amounts_in(rows, sources, frame["value"].to_numpy())
    if visits:
        frame["visit"] = frame["visit"].cat.set_categories(pd.Index(visits, dtype="str"))
    ordered = sorted_by(frame, ["id", "visit", "date", "value", "missing", *marks])
    return ordered[["id", "date", "visit", "value", "level", "missing", *marks]]


def read_events(plan: Plan, table: Rows, subjects: LoadedSubjects | None) -> pd.DataFrame | None:
    if (safety := plan.safety) is None:
        return None
    rows, linked, advice = link(filtered(table, safety.where, "safety.where"), subjects)
    dated_by = safety.date or rows.settings.date
    date, latest, undated = dates_in(rows, dated_by)
    partial, latest_end = {"partial_onset": (dated_by, date < latest)}, None
    frame = linked.assign(
        date=date,
        term=texts_in(rows, safety.term),
        body_system=texts_in(rows, safety.body_system),
        severity=texts_in(rows, safety.severity, safety.severity_levels, blank_if_missing=True),
        serious=_flagged(rows, "serious", safety.serious),
        fatal=_flagged(rows, "fatal", safety.fatal),
    )
    rows.check(events_schema(plan), frame, {"id": rows.id, "severity": safety.severity}, advice)
    details = {key: matching(rows, where, f"safety.{key}", required=False) for key, where in safety.filters.items()}
    if safety.end_date:
        end, latest_end, _ = dates_in(rows, safety.end_date)
        partial["partial_end"] = (safety.end_date, end < latest_end)
        # A partial date may begin before the onset.
        details["end_date"] = np.where(end < date, date, end)
        # An event began by its end, unless that is before any day on which it can have begun.
        latest = np.where(latest_end < date, latest, np.fmin(latest, latest_end))
    if safety.emergent is not None:
        details["latest_onset"] = _latest_onset(rows, dated_by, linked["id"], latest, subjects)
    real = _are_events(rows, frame, undated)
    marks: dict[str, np.ndarray] = {}
    # Only these are listed with their days.
    listed = (frame["serious"] | frame["fatal"]).to_numpy()
    for key, (column, mask) in partial.items():
        marks |= mark_partial(key, rows, column, mask & listed)
    frame = frame.assign(**details, **marks)[real]
    if subjects:
        dates = subjects.story.dates(rows, dated_by, linked["id"], date).only(real)
        tell_events(subjects.story, dates, frame, None if latest_end is None else latest_end[real])
    columns = ["id", "date", "term", "body_system", "severity", "serious", "fatal", *sorted(details), *marks]
    return sorted_by(frame, columns)[columns]


def _latest_onset(
    rows: Rows, column: str | None, ids: pd.Series, latest: np.ndarray, subjects: LoadedSubjects | None
) -> np.ndarray:
    """An event that the clock puts before the first dose counts as one of the day before."""
    if subjects is None or "first_dose" not in subjects.frame:
        return latest
    dates = subjects.story.dates(rows, column, ids, latest)
    minutes = minutes_after_dose(subjects.story, dates, subjects.frame["first_dose"].to_numpy())
    return latest if minutes is None else np.where(minutes < 0, latest - np.timedelta64(1, "D"), latest)


def _flagged(rows: Rows, key: str, named: str | Where | None) -> np.ndarray:
    if isinstance(named, dict):
        return matching(rows, named, f"safety.{key}", required=False)
    return answers_in(
        rows, named, f'; or pick the rows with a filter, as in {key} = {{ {named} = "{key.capitalize()}" }}'
    )


def _are_events(rows: Rows, frame: pd.DataFrame, undated: np.ndarray) -> np.ndarray:
    """A form that answers "no event" leaves a row with nothing in it. Any detail may be an event not yet coded."""

    def says_nothing(name: str) -> np.ndarray:
        values = frame[name].array
        return matches(strings(values.categories.tolist()), _NO_EVENT)[values.codes]

    nameless = says_nothing("term")
    empty = nameless & undated & says_nothing("body_system") & says_nothing("severity")
    empty &= ~(frame["serious"] | frame["fatal"]).to_numpy()
    for key, mask in (("not_events", empty), ("nameless_events", nameless & ~empty)):
        if mask.any():
            rows.inferences.note(key, int(mask.sum()))
    return ~empty


def link(rows: Rows, subjects: LoadedSubjects | None) -> tuple[Rows, pd.DataFrame, str]:
    """The rows but for those of subjects left out; their `id`, `known` and `randomised`; and advice on identifiers."""
    identifiers = read_identifiers(rows)
    ids = identifiers.ids
    if subjects is None:
        unknown = np.full(len(rows), "NaT", "datetime64[s]")
        return rows, pd.DataFrame({"id": ids, "known": np.ones(len(rows), bool), "randomised": unknown}), ""
    require_same_join(rows, identifiers, subjects.identifiers)
    kept = (subjects.left_out.get_indexer(ids.categories) < 0)[ids.codes]
    ids = ids[kept]
    place = subjects.frame.index.get_indexer(ids.categories)[ids.codes]
    # The place of an unknown subject, -1, picks the NaT.
    randomised = np.append(subjects.frame["randomised"].to_numpy(), np.datetime64("NaT", "s"))[place]
    linked = pd.DataFrame({"id": ids, "known": place >= 0, "randomised": randomised})
    return rows.keep(kept), linked, identifiers.advice or subjects.identifiers.advice


def read_values(rows: Rows, source: str | None, name: str, endpoint: Endpoint) -> dict[str, object]:
    """`value`, `level` and `missing`. A value outside the levels has level -1, for the schema to find."""
    column, index = rows.column(source)
    levels = as_numbers(endpoint.levels)
    if np.isnan(levels).any() or (endpoint.levels and column.cells.labels is not None):
        level, coded, blank = _by_codes(rows, source, endpoint, are_words=bool(np.isnan(levels).any()))
    else:
        coded, blank = _by_numbers(rows, source, name, endpoint)
        level = pd.Index(levels).get_indexer(noise.to_levels(column.numbers.values, levels))[index]
        if endpoint.levels and ((level >= 0) & (levels[level] != column.numbers.values[index])).any():
            column.inferences.note("tied_noise", True, column.name)
    if codes.among(strings(endpoint.levels), column.table.missing).any():
        rule = (
            f"a code is in both {column.key}.missing and endpoints.{name}.levels. Keep it in one; or, if it "
            "means missing only in other columns, give the endpoint a [tables] section of its own for the same file"
        )
        rows.report_whole(rule, column.name)
    if column.cells.declared_missing is not None:
        rule = f"a value that the file declares missing, but endpoints.{name}.levels ranks. Move it to `missing`"
        rows.report(
            source, rule, column.cells.declared_missing[index] & (code_positions(rows, source, endpoint.levels) >= 0)
        )

    missing = np.select([coded, blank], [_CODE, _BLANK], _PRESENT)
    level = np.where(missing == _PRESENT, level, -1).astype(np.int64)
    value = np.array(endpoint.level_values)[level] if endpoint.levels else column.numbers.values[index]
    value = np.where(missing == _PRESENT, value, np.nan)
    return {"value": value, "level": level, "missing": pd.Categorical.from_codes(missing, _REASONS)}


def _by_codes(rows: Rows, source: str | None, endpoint: Endpoint, *, are_words: bool) -> tuple[np.ndarray, ...]:
    """Each row's level, whether it has a missing code, and whether it is blank."""
    column, index = rows.column(source)
    place, count = code_positions(rows, source, endpoint.levels + endpoint.missing), len(endpoint.levels)
    blank = column.missing
    if are_words:
        # Among words, "NA" may be a word. Only the plan can say that it means missing.
        blank = blank & (column.cells.typed | flags(pc.equal(column.cells.texts, "")) | column.declared_missing)
    coded = (place >= count) | (_table_codes(rows, source, column.coded) & (place < 0))
    return np.where(place < count, place, -1), coded, blank[index] & (place < 0)


def _table_codes(rows: Rows, source: str | None, listed: np.ndarray) -> np.ndarray:
    """The rows with one of the table's missing codes. "NA" is how R writes a blank, and is counted as one."""
    column, index = rows.column(source)
    if not listed.any():
        return listed[index]
    note_missing(rows, column, listed[index])
    return (listed & ~matches(column.cells.texts, MISSING))[index]


def _by_numbers(rows: Rows, source: str | None, name: str, endpoint: Endpoint) -> tuple[np.ndarray, np.ndarray]:
    """Whether each row has a missing code, and whether it is blank or has been reported."""
    column, index = rows.column(source)
    words, labelled = np.isnan(column.numbers.values)[index], column.labelled[index]
    coded = np.isin(column.numbers.values, as_numbers(endpoint.missing))[index]
    coded |= _table_codes(rows, source, column.coded_numbers)
    # Words, labels and codes that the file itself declares missing are compared as text.
    coded[words | labelled] |= code_positions(rows.keep(words | labelled), source, endpoint.missing) >= 0
    blank = column.missing[index] | rows.report_faults(source, column.numbers, among=~coded)
    if not endpoint.levels:
        rule = (
            f"not a number. Correct it; or, if it means missing, declare it in endpoints.{name}.missing; "
            "or, to rank words, declare `levels`"
        )
        rows.report(source, rule, words & ~blank & ~coded)
    # A labelled number may be a word's place in the alphabet, or mean "not done".
    if (labelled & ~blank & ~coded).any():
        rule = "numbers with value labels, which may be codes and not amounts. "
        if labels.is_number(column.by_labels.cells.texts)[index][labelled & ~blank & ~coded].all():
            rule += (
                f"The labels are numbers too: to rank them, set {labels.how_to_choose(column.key, column.name, 'true')}"
            )
        else:
            rule += (
                f"Declare endpoints.{name}.levels or `missing`; or, to rank the numbers as they are, "
                f"set {labels.how_to_choose(column.key, column.name, 'false')}"
            )
        rows.report_whole(rule, column.name)
    return coded, blank


def sorted_by(frame: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """In an order that depends on content alone; categories become text."""
    frame = frame.drop(columns=["known", "randomised"])
    arrays = {name: column.array for name, column in frame.items()}
    is_coded = {name: isinstance(array, pd.Categorical) for name, array in arrays.items()}
    order = _order([arrays[key].codes if is_coded[key] else np.asarray(arrays[key]) for key in keys])
    return pd.DataFrame(
        {name: as_text(array[order]) if is_coded[name] else np.asarray(array)[order] for name, array in arrays.items()}
    )


def _order(keys: list[np.ndarray]) -> np.ndarray:
    """Subject and visit usually settle it, at a fraction of the cost of sorting by every key."""
    first, second = keys[:2]
    if second.dtype.kind == "i":
        both = (first.astype(np.int64) << 32) + second
        order = np.argsort(both)
        if np.diff(both[order]).all():
            return order
    return np.lexsort(keys[::-1])
