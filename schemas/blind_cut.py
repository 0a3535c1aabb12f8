"""The shape of validated data, and the cut without arms that everything open is computed from."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

ARM_COLUMNS = ["arm", "received"]


def are_many(undosed: int, randomised: int) -> bool:
    """Whether so many have no dose that they may be an arm, and the dosed the other arms."""
    return 10 * undosed > randomised


class Inequality(IntEnum):
    """How a result such as "<5" stands to its number. An exact one is 0."""

    BELOW = -2
    AT_MOST = -1
    AT_LEAST = 1
    ABOVE = 2


@dataclass(frozen=True, repr=False)
class Records:
    """Dates are datetime64 at midnight, NaT when absent. Codes are spelt as the plan spells them.

    Rows are sorted by content, never left in file order, so the same data give the same digits.
    A column whose plan key is unset is there, and blank. There is no repr: it would unblind a log.

    Attributes
    ----------
    subjects
        Indexed by `id` (text). `randomised`; `site`, `cluster` and `disposition` (text, "" when blank);
        `disposition_date`.
        Only if the plan supplies them: `first_dose`; `last_dose` and `on_treatment`; `died` and `death_date`.
    covariates
        The same index, and a column for each of `Plan.covariate_columns()`: float with NaN if every value is a
        number, else text with "".
    milestones
        The same index, and a boolean column for each of `[subjects] milestones`.
    endpoints
        For each endpoint but composites, one row a value: `id`; `date`; `visit` (text, "" without visits; a wide
        table is melted); `value` (float, not yet turned by `better`: the number itself, or the position from 1 in
        `levels` unless those are ascending numbers; NaN if missing); `level` (position from 0 in `levels`, else
        -1); `missing` ("", "code" or "blank"). A time to an event has a row a subject: `value` is in days, `date` is
        the day on which it ends, `event` is False if it is censored, and `extended` marks an event after `last_seen`.
        With a competing event, `competing` marks a time that ends with it. Recurrent events have a row a subject too:
        the time is the follow-up, `competing` marks its end by death, and `onsets` is a tuple of the events' days.
    events
        One row an adverse event: `id`, `date`, `term`, `body_system`, `severity` (text, "" when blank), `serious`
        and `fatal` (boolean). None without `[safety]`. Only if the plan supplies them: `end_date`, and a boolean
        column for each of `Safety.filters`.
    measurements
        For each section's label, one row a result, in order of test, subject and date: `test`, `id`, `visit` and `unit`
        (categorical); `date`; `value` (never NaN); `bound` (a `Bound`, or 0); `low` and `high` (NaN when blank).
    conduct
        As far as the plan has them. "deviations", one row a deviation: `id`, `date`, `category` and `major`.
        "screening", whose `id` need not be a subject's: `id`, `date`, `reason` and `failed`.

    Some boolean columns are there only if they mark a row: `partial_start` (of day 1) and `partial_death` of subjects;
    `partial_onset` and `partial_end` of events; `undated` of a time, for an event that has no date; and of
    measurements `partial`, and `after_dose` for a result that the clock puts after the first dose on its day.
    An endpoint has the boolean column `imputed` if the plan has that key.
    """

    subjects: pd.DataFrame
    covariates: pd.DataFrame
    milestones: pd.DataFrame
    endpoints: Mapping[str, pd.DataFrame]
    events: pd.DataFrame | None
    measurements: Mapping[str, pd.DataFrame] = field(default_factory=dict, kw_only=True)
    conduct: Mapping[str, pd.DataFrame] = field(default_factory=dict, kw_only=True)


@dataclass(frozen=True, repr=False)
class AnyCut(Records):
    """The data as of a cut-off: nothing dated later is in it. Code that takes this type may not count on an arm.

    Attributes
    ----------
    eligible
        For each endpoint, composites too, the subjects whom its `follow_up` admits. `endpoints` holds only their
        records. A composite's components are cut by the composite's `follow_up` only through this index.
    """

    cutoff: dt.date
    eligible: Mapping[str, pd.Index]

    @property
    def first_randomised(self) -> dt.date | None:
        dates = self.subjects["randomised"].dropna()
        return dates.min().date() if len(dates) else None

    @property
    def has_many_undosed(self) -> bool:
        subjects = self.subjects
        return "first_dose" in subjects and are_many(int(subjects["first_dose"].isna().sum()), len(subjects))

    def has_only_dosed(self, rows: pd.DataFrame) -> bool:
        """Whether no undosed subject has one of `rows`, though three would at the rate of the dosed."""
        dosed, found = self.subjects["first_dose"].notna(), self.subjects.index.isin(rows["id"].unique())
        return bool(dosed.any() and not found[~dosed].any() and found[dosed].mean() * (~dosed).sum() >= 3)


@dataclass(frozen=True, repr=False)
class BlindCut(AnyCut):
    """Every randomised subject, and nothing of who is in which arm, was given what, or is compared."""

    def __post_init__(self) -> None:
        if any(column in self.subjects for column in ARM_COLUMNS):
            raise TypeError("a blind cut holds no arm")
