"""A time's unit against its column of units and its dates, and a censoring flag taken for the event."""

import re
from collections.abc import Mapping

import numpy as np

from schemas.plan.endpoints import Endpoint, code_key
from schemas.plan.times import DAYS
from tasks.ingest.contradictions.aside import spelt, texts_of, unit_names
from tasks.ingest.flags import CENSORING_NAME
from tasks.ingest.identifiers import read_identifiers
from tasks.ingest.row_filters import filtered
from tasks.ingest.row_values import dates_in
from tasks.ingest.rows import Rows
from tasks.ingest.story.story import Story, of_subjects
from tasks.ingest.values.names import fits

_SPELLINGS = {"days": "d|days?", "weeks": "w|wks?|weeks?", "months": "mos?|mths?|months?", "years": "y|yrs?|years?"}
_NOT_CENSORED = set(map(code_key, ("0", "n", "no", "false", "f")))
_YES = set(map(code_key, ("1", "y", "yes", "true", "t", "censored")))
# Dates prove a unit if most of at least so many times agree with them in it. The units differ fourfold or more.
_FEWEST, _MOST, _AGREEING = 5, 0.8, 0.25
# A shorter time is mostly rounding.
_SHORTEST_DAYS = 7


def vet_flag(rows: Rows, name: str, endpoint: Endpoint) -> None:
    ((column, codes),) = endpoint.event.items()
    keys = set(map(code_key, codes))
    if not (fits(column, CENSORING_NAME) and keys & _YES) or keys & _NOT_CENSORED or rows.waives("censoring_flag"):
        return
    text = (
        f"endpoints.{name}.event takes {column} = {codes[0]} for the event, but by the column's name that marks a "
        f"censored time. Write the value that means not censored, as in event = {{ {column} = 0 }}"
    )
    # ADaM fixes what CNSR means. Elsewhere, some write 1 for an event under such a name.
    if fits(column, "cnsr") and code_key("1") in keys:
        rows.report_whole(f"{text}; or, if the plan is right, {rows.how_to_waive('censoring_flag')}", column)
    else:
        rows.doubt("censoring_flag", text)


def in_other_unit(rows: Rows, name: str, endpoint: Endpoint, spans: np.ndarray, times: np.ndarray) -> np.ndarray:
    """The stray rows whose unit is not the plan's. If that is all of them, it is the plan that is refused.

    `spans` are the days from randomisation to each row's date, or NaN, and `times` are in the plan's unit.
    """
    key, planned, time = f"endpoints.{name}.time_unit", endpoint.time_unit, endpoint.time or ""
    stray, proof = np.zeros(len(rows), bool), None
    for column in unit_names(time):
        if found := texts_of(rows, column):
            units = np.array([_unit_of(text) for text in found[0]], str)[found[1]]
            stray = (units != "") & (units != planned) & ~np.isnan(times)
            if stray.any() and not (units == planned).any():
                proof = str(units[stray][0]), f"the column {spelt(rows, column)} says"
            break
    ratios = _days_a_unit(spans, times)
    if proof is None and (unit := _unit_by_dates(ratios)) not in (None, planned):
        proof = str(unit), "by the dates it is in"
    if proof is None and len(ratios) >= _FEWEST and not 0.5 < np.median(ratios) / endpoint.unit_days < 2:
        text = f"most times of endpoints.{name} are far from what their dates give. See that {key} and `date` fit"
        rows.doubt("time_unit", text)
    if proof and not rows.waives("time_unit"):
        rule = (
            f'the plan reads this time in {planned}, but {proof[1]} {proof[0]}. Set {key} = "{proof[0]}"; or, if the '
            f"plan is right, {rows.how_to_waive('time_unit')}"
        )
        rows.report_whole(rule, time)
    elif (named := [unit for unit in DAYS if unit in time.casefold()]) and planned not in named:
        rows.doubt("time_unit", f"the column {time} is read in {planned}, against its name. Compare it with {key}")
    return stray & (proof is None)


def vet_units_at_source(story: Story, name: str, tables: Mapping[str, Rows]) -> None:
    """A drawn time, or a day of an event or a contact, against the dates of the rows that hold it."""
    plan, endpoint = story.plan, story.plan.endpoints[name]
    for named in filter(None, (endpoint.time, *endpoint.event_day, endpoint.last_seen_day)):
        drawn = plan.drawn(named) if endpoint.table == "subjects" else None
        table = drawn.table if drawn else endpoint.table or ""
        date = (drawn and drawn.date) or (plan.tables[table].date if table != "subjects" else None)
        # `in_other_unit` sees a time in its own table.
        if not date or table not in tables or (named == endpoint.time and not drawn):
            continue
        source = tables[table]
        rows = filtered(source.quietly(), drawn.where if drawn else endpoint.where, "where")
        ids, (earliest, latest, _) = read_identifiers(rows).ids, dates_in(rows, date)
        randomised = of_subjects(story.randomised, story.ids.get_indexer(ids.categories)[ids.codes])
        spans = np.where(earliest == latest, (latest - randomised) / np.timedelta64(1, "D"), np.nan)
        planned = endpoint.time_unit if endpoint.time else "days"
        for column in filter(rows.has, drawn.column if drawn else [named]):
            cells, index = rows.column(column)
            unit = _unit_by_dates(_days_a_unit(spans, cells.numbers.values[index]))
            if unit not in (None, planned) and not source.waives("time_unit"):
                mend = (
                    f'Set endpoints.{name}.time_unit = "{unit}"' if endpoint.time else "Name a column of days or dates"
                )
                rule = f"endpoints.{name} reads this in {planned}, but by the dates it is in {unit}. {mend}"
                source.report_whole(f"{rule}; or, if the plan is right, {source.how_to_waive('time_unit')}", column)


def _days_a_unit(spans: np.ndarray, times: np.ndarray) -> np.ndarray:
    usable = (spans >= _SHORTEST_DAYS) & (times > 0)
    return spans[usable] / times[usable]


def _unit_by_dates(ratios: np.ndarray) -> str | None:
    if len(ratios) < _FEWEST:
        return None
    return next((unit for unit, days in DAYS.items() if (np.abs(ratios / days - 1) <= _AGREEING).mean() >= _MOST), None)


def whole_days(rows: Rows, endpoint: Endpoint, times: np.ndarray) -> np.ndarray:
    """The times in days. If each is a whole number of days but for its rounding, that number, so that ties hold."""
    days, known = (times * endpoint.unit_days).round(6), times[~np.isnan(times)]
    decimals = next((places for places in range(9) if np.allclose(known, known.round(places), 0, 1e-11)), 9)
    error, off = 0.5 * 10.0**-decimals * endpoint.unit_days + 1e-6, np.abs(days - days.round())
    # With coarser rounding, too many times would fit by chance.
    if error >= 0.25 or (off > error).any() or not (off > 0).any():
        return days
    column = rows.column(endpoint.time)[0]
    column.inferences.note("whole_days", True, column.name)
    return days.round()


def _unit_of(text: str) -> str:
    return next((unit for unit, spellings in _SPELLINGS.items() if re.fullmatch(spellings, text)), "")
