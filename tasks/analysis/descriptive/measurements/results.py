"""One test's results, parted into baseline and afterwards."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from schemas.blind_cut import BlindCut, Inequality
from tasks.analysis.descriptive.exposure import start_dates

# Differences and ratios are rounded so that 2.1 is not above 3 times 0.7.
_DIGITS = 9


def without_noise(values: np.ndarray) -> np.ndarray:
    return np.round(values, _DIGITS)


@dataclass(frozen=True, repr=False)
class MeasuredRows:
    """Rows in order of subject and date. An array "by subject" has a place for each subject of the cut."""

    # The cut's columns. `visit` and `unit` are categorical.
    columns: Mapping[str, Any]
    # For each row: its subject's place, and its study day (NaN if that is unknown).
    subject: np.ndarray
    day: np.ndarray
    subjects: int

    def __getitem__(self, column: str) -> Any:
        return self.columns[column]

    def keep(self, mask: np.ndarray) -> "MeasuredRows":
        kept = {name: values[mask] for name, values in self.columns.items()}
        return MeasuredRows(kept, self.subject[mask], self.day[mask], self.subjects)

    @cached_property
    def after(self) -> "MeasuredRows":
        return self.keep((self.day > 1) | self["after_dose"])

    @cached_property
    def baseline(self) -> "MeasuredRows":
        """Those of each subject's last day up to day 1, but for those that the clock puts after the dose."""
        before = self.keep((self.day <= 1) & ~self["after_dose"])
        return before.keep(before.day == before.largest(before.day)[before.subject])

    @cached_property
    def least(self) -> np.ndarray:
        """The least that each result can be: ">5" is above 5, and "<5" above nothing."""
        return np.where(self["bound"] < 0, -np.inf, self["value"] + self._margin(Inequality.ABOVE))

    @cached_property
    def most(self) -> np.ndarray:
        return np.where(self["bound"] > 0, np.inf, self["value"] - self._margin(Inequality.BELOW))

    @cached_property
    def multiples(self) -> np.ndarray:
        """Of the upper limit; NaN without one. A result such as "<5" is no evidence of a value above the limit."""
        high = np.where(self["high"] > 0, self["high"], np.nan)
        return without_noise(np.where(self["bound"] < 0, np.minimum(self["value"], high), self.least) / high)

    def largest(self, values: np.ndarray) -> np.ndarray:
        """By subject; NaN for one who has none."""
        found = np.full(self.subjects, np.nan)
        np.fmax.at(found, self.subject, values)
        return found

    def mean(self, values: np.ndarray) -> np.ndarray:
        """By subject; NaN for one who has none."""
        counts = np.bincount(self.subject, minlength=self.subjects)
        return np.bincount(self.subject, values, self.subjects) / np.where(counts, counts, np.nan)

    def _margin(self, bound: Inequality) -> np.ndarray:
        return (self["bound"] == bound) * 1e-6 * np.maximum(np.abs(self["value"]), 0.01)


def results_by_test(cut: BlindCut, label: str, tests: Iterable[str]) -> Iterator[tuple[str, MeasuredRows]]:
    rows, starts = cut.measurements[label], start_dates(cut).to_numpy()
    places = cut.subjects.index.get_indexer(rows["id"].cat.categories)
    codes, names = rows["test"].cat.codes.to_numpy(), rows["test"].cat.categories
    ids, dates = rows["id"].cat.codes.to_numpy(), rows["date"].to_numpy()
    columns = {name: rows[name].to_numpy() for name in ("value", "bound", "low", "high")}
    columns |= {name: rows[name].array for name in ("visit", "unit")}
    for mark in ("after_dose", "partial"):
        columns[mark] = rows[mark].to_numpy() if mark in rows else np.zeros(len(rows), bool)
    for test in tests:
        code = names.get_indexer([test])[0]
        own = slice(*codes.searchsorted(np.array([code, code + 1])))
        subject = places[ids[own]]
        day = (dates[own] - starts[subject]) / np.timedelta64(1, "D") + 1
        found = {name: values[own] for name, values in columns.items()}
        found |= {end: _filled(found[end], subject) for end in ("low", "high")}
        yield test, MeasuredRows(found, subject, day, len(starts))


def _filled(limits: np.ndarray, subject: np.ndarray) -> np.ndarray:
    """A blank limit is that of the subject's last result of the test with one, or else of the next."""
    blank = np.isnan(limits)
    if blank.all() or not blank.any():
        return limits
    by_subject = pd.Series(limits).groupby(subject)
    return by_subject.ffill().fillna(by_subject.bfill()).to_numpy()
