"""Baseline columns, strata and factors: numbers, or categories."""

import re

import numpy as np
import pandas as pd

from schemas.plan import Plan
from tasks.ingest.row_values import amounts_in, as_text, categories_in, note_missing
from tasks.ingest.rows import Rows
from tasks.ingest.values import labels
from tasks.ingest.values.cells import fold, matches
from tasks.ingest.values.column import Column

_CODE_NAME = re.compile("site|cent(er|re)|zentrum|clinic|hosp|region|country|strat|zip|post|code|(id|no|nr|cd)$")
_AMOUNT_NAME = re.compile(r"(\b|_)age(\b|_|y|m)|weight|height|bmi|score|years|months|weeks|days|count(\b|_)")


def read_covariate(plan: Plan, rows: Rows, name: str) -> np.ndarray | pd.api.extensions.ExtensionArray:
    column, index = rows.column(name)
    described = name in (*plan.subjects.baseline, *plan.adjusting_columns())
    as_numbers = fold(column.name) in map(fold, column.table.number_columns)
    if rows.is_verbatim(name) or plan.subjects.labels_of(name):
        return _categories(rows, name)
    if column.cells.labels is not None:
        used = np.isin(np.arange(len(column.missing)), index) & ~column.missing
        worded = column.by_labels
        # Stata's `encode` turns ages that were text into codes, with the ages as labels.
        if (used & column.labelled & ~worded.missing).any() and (worded.numerals.numeric | worded.missing)[used].all():
            column.inferences.note("value_labels", True, column.name)
            column.inferences.note("labelled_numbers", True, column.name)
            rows, column = rows.with_column(name, worded), worded
        elif column.labelled[used].all() and not as_numbers:
            return _categories(rows, name)

    present = ~column.missing[index]
    numeric = column.numerals.numeric[index] & present
    # A stray word must not turn a measurement into a hundred categories. A stratum is a category anyway.
    has_words = numeric.sum() < present.sum() and not (described and numeric.sum() > present.sum() / 2)
    if not as_numbers and has_words:
        return _categories(rows, name)
    if not as_numbers and (matches(column.cells.texts, "0[0-9]+") & ~column.missing)[index].any():
        is_stratum = any(name in endpoint.strata for endpoint in plan.endpoints.values())
        are_codes = (
            (is_stratum and not described) or numeric.sum() < present.sum() or _are_codes(column, index[present])
        )
        column.inferences.note("leading_zeros", "codes" if are_codes else "numbers", column.name)
        if are_codes:
            return _categories(rows, name)
    return _numbers(rows, name)


def _are_codes(column: Column, index: np.ndarray) -> bool:
    """Leading zeros mark a code, such as a centre's; but an age may be written 09."""
    texts = column.cells.texts.take(np.unique(index))
    if _CODE_NAME.search(fold(column.name)) and not _AMOUNT_NAME.search(fold(column.name)):
        return True
    if _AMOUNT_NAME.search(fold(column.name)) or not matches(texts, "[0-9]+").all():
        return False
    return bool(matches(texts, "0[0-9]+").mean() >= 0.5 or matches(texts, "0+1").any())


def _categories(rows: Rows, name: str) -> pd.api.extensions.ExtensionArray:
    return as_text(categories_in(rows, name))


def _numbers(rows: Rows, name: str) -> np.ndarray:
    column, index = rows.column(name)
    values, absent = column.numbers.values[index], (column.missing | column.coded_numbers)[index]
    faulty = rows.report_faults(name, column.numbers)
    rule = (
        "not a number, in a column of numbers. Correct it; or, if it means missing, add it to tables.subjects.missing; "
        "or, if these are categories, list the column in tables.subjects.text_columns"
    )
    rows.report(name, rule, np.isnan(values) & ~absent & ~faulty)
    note_missing(rows, column, column.coded_numbers[index])
    if (labels.has_label(column.cells)[index] & ~absent).any():
        column.inferences.note("some_labelled", True, column.name)
    return amounts_in(rows, [name], values)
