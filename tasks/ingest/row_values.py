"""A column of some rows as codes, numbers, dates or answers. What cannot be read is reported."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from tasks.ingest.rows import Rows
from tasks.ingest.values import codes, labels, likely_codes, noise
from tasks.ingest.values.cells import distinct, flags, fold, matches, strings
from tasks.ingest.values.column import Column
from tasks.ingest.values.date_column import DateColumn
from tasks.ingest.values.numbers import MISSING, as_numbers


def code_positions(rows: Rows, name: str | None, declared: Sequence[str]) -> np.ndarray:
    """Each row's place among the plan's codes, or -1."""
    column, index = rows.column(name)
    return _positions(rows, column, declared, index)[index]


def texts_in(
    rows: Rows, name: str | None, declared: Sequence[str] = (), *, blank_if_missing: bool = False
) -> pd.Categorical:
    """Codes as the plan spells them, and other text as the file does.

    "NA" may be a country or an arm. `blank_if_missing` is for columns in which it cannot be a value.
    """
    column, index = rows.column(name)
    rows.report_failed_formulas(name)
    texts = column.cells.texts
    if column.cells.labels is not None:
        texts = column.cells.labels
        if not declared:
            column.inferences.note("value_labels", True, column.name)
    texts = codes.blanked(texts, column.declared_missing)
    if not rows.is_verbatim(name):
        plain = codes.without_zero_decimals(texts)
        texts = codes.merge_case(plain, np.bincount(column.cells.index, minlength=len(plain)))
        if not declared and not texts.equals(plain):
            column.inferences.note("merged_case", True, column.name)
    if blank_if_missing:
        texts = pc.if_else(matches(texts, MISSING), "", texts)
    elif not declared and matches(texts, "NA")[index].any():
        column.inferences.note("na_as_code", True, column.name)
    unlisted = np.ones(len(texts), bool)
    if declared:
        places = _positions(rows, column, declared, index)
        unlisted = places < 0
        texts = pc.if_else(unlisted, texts, strings(declared).take(np.maximum(places, 0)))
    note_missing(rows, column, (column.coded & unlisted)[index], (column.missing_in_file & unlisted)[index])
    return categorical(texts, index)


def categories_in(
    rows: Rows, name: str | None, declared: Sequence[str] = (), *, blank_if_missing: bool = False
) -> pd.Categorical:
    """`texts_in`, for a column in which any value passes, so that a missing code would become a category."""
    named = rows.code_labels.get(fold(name or ""), {})
    declared = [*declared, *named]
    values = texts_in(rows, name, declared, blank_if_missing=blank_if_missing)
    found = values.categories.take(np.unique(values.codes)).difference(declared).tolist()
    numbers = as_numbers(values.categories.tolist())[values.codes]
    negative = [code for code in found if re.fullmatch("-9{1,6}", code)]
    likely = [*likely_codes.among_words(strings(found)), *likely_codes.among_numbers(numbers), *negative]
    point_out(rows, name, [code for code in likely if code not in declared])
    if not named:
        return values
    if set(found) - {""}:
        rows.inferences.note("unlabelled", True, name)
    return categorical(strings([named.get(code, code) for code in values.categories]), values.codes)


def amounts_in(rows: Rows, names: Sequence[str | None], values: np.ndarray) -> np.ndarray:
    """`values`, which are those of each of the columns in turn, with noise tied."""
    columns = [rows.column(name)[0] for name in names]
    tied = noise.tie_noise(values, single_precision=any(column.cells.single_precision for column in columns))
    for name, column, part in zip(names, columns, np.split(values, len(names)), strict=True):
        point_out(rows, name, likely_codes.among_numbers(part))
        if tied is not None:
            column.inferences.note("tied_noise", True, column.name)
    return values if tied is None else tied


def point_out(rows: Rows, name: str | None, likely: Sequence[str]) -> None:
    if likely:
        column = rows.column(name)[0]
        earlier = column.inferences.found.get("likely_missing", {}).get(column.name, [])
        column.inferences.note("likely_missing", sorted({*earlier, *likely}), column.name)


def note_missing(rows: Rows, column: Column, by_plan: np.ndarray, by_file: np.ndarray | None = None) -> None:
    if by_plan.any():
        column.inferences.note("missing_codes", True, column.name)
    if by_file is not None and by_file.any():
        column.inferences.note("user_missing", True, column.name)


def dates_in(rows: Rows, name: str | None) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The earliest and the latest day that each date can mean, and whether none is written."""
    column, index = rows.column(name)
    dated = _date_column(rows, name)
    rows.report_faults(name, dated.parsed)
    used = np.bincount(index, minlength=len(dated.coded)) > 0
    note_missing(rows, column, dated.coded & used)
    point_out(rows, name, likely_codes.among_days(dated.parsed.values[used, 0]))
    days = dated.parsed.values.astype("datetime64[s]")
    return days[index, 0], days[index, 1], dated.missing[index]


def unreadable_dates(rows: Rows, name: str) -> np.ndarray:
    return np.logical_or.reduce([*_date_column(rows, name).parsed.faults.values()])[rows.column(name)[1]]


def answers_in(rows: Rows, name: str | None, other_mend: str = "") -> np.ndarray:
    column, index = rows.column(name)
    answers, absent = labels.answers(column.cells, column.declared_missing)[index], column.declared_missing[index]
    if absent.any():
        column.inferences.note("missing_as_no", True, column.name)
    rule = (
        "neither yes nor no. Write Y or N, Yes or No, 1 or 0, or leave it blank; or, if it means missing, "
        f"add it to tables.{rows.table}.missing{other_mend}"
    )
    rows.report(name, rule, answers < 0)
    return answers == 1


def categorical(texts: pa.Array, index: np.ndarray) -> pd.Categorical:
    """With sorted categories, so that the codes order rows by content."""
    values, place = distinct(texts)
    order = flags(pc.sort_indices(values))
    rank = np.empty(len(order), np.int32)
    rank[order] = np.arange(len(order))
    return pd.Categorical.from_codes(rank[place][index], pd.Index(pd.array(values.take(order), "str")), validate=False)


def as_text(values: pd.Categorical) -> pd.api.extensions.ExtensionArray:
    return values.categories.array.take(values.codes)


def _date_column(rows: Rows, name: str | None) -> DateColumn:
    if (key := fold(name or "")) not in rows.dated:
        rows.dated[key] = DateColumn(rows.column(name)[0])
    return rows.dated[key]


def _positions(rows: Rows, column: Column, declared: Sequence[str], index: np.ndarray) -> np.ndarray:
    """For each distinct text, but only those that `index` points at are looked up."""
    cells = column.cells
    used = np.bincount(index, minlength=len(cells.texts)) > 0
    places = np.full(len(used), -1)
    if cells.labels is None:
        places[used] = codes.positions(cells.texts.filter(used), declared)
        return places
    found = labels.match(cells.texts.filter(used), cells.labels.filter(used), declared)
    places[used] = found.places
    if found.by_label is not None:
        column.inferences.note("value_labels", found.by_label, column.name)
    # The second is a question for the user, and no proof that a past stage was misread.
    if found.both_fit or (found.other_number and not rows.inferences.is_repeat):
        mend = labels.how_to_choose(column.key, column.name, "true or false")
        rule = f"the plan could mean either its codes or its value labels, which differ. Set {mend}"
        rows.report_whole(rule, column.name)
    return places
