"""Each death, serious event and liver case, and what is new among them."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import Any, TypeVar

import pandas as pd

from schemas.plan import Plan
from schemas.results.safety import Listed, ListedEvent, Listings, LiverCase
from schemas.trial_data import Cut
from tasks.analysis.descriptive.deaths import has_fatal_event
from tasks.analysis.descriptive.exposure import start_dates
from tasks.analysis.descriptive.measurements.liver import in_upper_right, liver_peaks
from tasks.cut.undosed_arms import as_treated

Row = TypeVar("Row", bound=Listed)


def list_subjects(cut: Cut, plan: Plan, previous: tuple[Cut, Plan] | None = None) -> Listings | None:
    """`previous` is the last meeting's own export and plan, so that what was reported late is new too."""
    if not plan.has_listings:
        return None
    cut = as_treated(cut, plan)
    events, liver = list(_events(cut)), list(_liver_cases(cut, plan))
    if previous:
        previous = as_treated(*previous), previous[1]
        events = _marked_events(events, list(_events(previous[0])))
        labels = {own.label for own in plan.measurements if own.liver}
        before = [case for case in _liver_cases(*previous) if case.measurements in labels]
        liver = _marked(liver, before, [lambda row: (row.subject, row.day is None), lambda row: row.subject])
    return Listings(events=tuple(events), liver=tuple(liver))


def _study_days(dates: pd.Series, starts: pd.Series) -> list[int | None]:
    """The day before day 1 is day -1."""
    return [None if pd.isna(days) else int(days + (days >= 0)) for days in (dates - starts).dt.days]


def _exact(rows: pd.DataFrame, column: str, partial: str) -> pd.Series:
    """A partial date gives no study day."""
    return rows[column].mask(rows[partial].to_numpy()) if partial in rows else rows[column]


def _whose(subjects: pd.DataFrame) -> list[dict[str, Any]]:
    return list(subjects[["arm", "received"]].rename_axis("subject").reset_index().to_dict("records"))


def _events(cut: Cut) -> Iterator[ListedEvent]:
    # The days of an untreated subject count from randomisation.
    subjects = cut.subjects.assign(start=start_dates(cut.blind).fillna(cut.subjects["randomised"]))
    subjects["start"] = _exact(subjects, "start", "partial_start")
    if cut.events is not None:
        events = cut.events[cut.events["serious"] | cut.events["fatal"]].set_index("id")
        own = subjects.reindex(events.index)
        end = events.get("end_date", pd.Series(pd.NaT, events.index, "datetime64[s]"))
        outcome = end.notna().map({True: "ended", False: "ongoing" if "end_date" in events else ""})
        end = end.mask(events["partial_end"]) if "partial_end" in events else end
        if "died" in own:
            death = _exact(own, "death_date", "partial_death")
            end = end.mask(events["fatal"] & own["death_date"].notna(), death.to_numpy())
        onset = _exact(events, "date", "partial_onset")
        days, last_days = _study_days(onset, own["start"]), _study_days(end, own["start"])
        columns = zip(events["term"], events["severity"], outcome.mask(events["fatal"], "fatal"), strict=True)
        for whose, day, last, (term, severity, result) in zip(_whose(own), days, last_days, columns, strict=True):
            yield ListedEvent(**whose, term=term, day=day, severity=severity, outcome=result, outcome_day=last)
    if "died" in subjects:
        dead = subjects[subjects["died"] & ~has_fatal_event(cut.blind, subjects.index)]
        days = _study_days(_exact(dead, "death_date", "partial_death"), dead["start"])
        for whose, day in zip(_whose(dead), days, strict=True):
            yield ListedEvent(**whose, term=None, day=day, severity="", outcome="fatal", outcome_day=day)


def _liver_cases(cut: Cut, plan: Plan) -> Iterator[LiverCase]:
    for own in plan.measurements:
        if own.liver:
            peaks = liver_peaks(cut.blind, own)
            peaks = peaks[in_upper_right(peaks)]
            for whose, (_, row) in zip(_whose(cut.subjects.loc[peaks.index]), peaks.iterrows(), strict=True):
                found = row[list(own.liver.tests)].dropna().to_dict()
                day = None if pd.isna(row["day"]) else int(row["day"])
                unknown = day is not None and bool(row["day_unknown"])
                yield LiverCase(**whose, measurements=own.label, peaks=found, day=day, day_unknown=unknown)


def _marked_events(now: Sequence[ListedEvent], before: Sequence[ListedEvent]) -> list[ListedEvent]:
    """Events have no key. A row is the same event as before if its subject, and its term or its day, are the same."""

    def term(row: ListedEvent) -> str | None:
        # Its letter case is that of most rows, which a later export can change.
        return row.term and row.term.lower()

    marked = _marked(
        now,
        before,
        [
            lambda row: (row.subject, term(row), row.day, row.severity, row.outcome, row.outcome_day),
            lambda row: (row.subject, term(row), row.day),
            lambda row: (row.subject, term(row)),
            lambda row: (row.subject, row.day),
            lambda row: (row.subject, "fatal") if row.outcome == "fatal" else id(row),
        ],
    )
    dead = {row.subject for row in before if row.outcome == "fatal"}
    return [
        row.model_copy(update={"status": "new"}) if row.outcome == "fatal" and row.subject not in dead else row
        for row in marked
    ]


def _marked(now: Sequence[Row], before: Sequence[Row], keys: Sequence[Callable[[Row], Hashable]]) -> list[Row]:
    """Pair the rows by each key in turn. Only those that the first key pairs are unchanged."""
    statuses, unpaired = ["new"] * len(now), list(before)
    for key in keys:
        waiting = defaultdict(list)
        for row in unpaired:
            waiting[key(row)].append(row)
        for place, row in enumerate(now):
            if statuses[place] == "new" and waiting[key(row)]:
                waiting[key(row)].pop()
                statuses[place] = "" if key is keys[0] else "changed"
        unpaired = [row for rows in waiting.values() for row in rows]
    statuses += ["removed"] * len(unpaired)
    return [row.model_copy(update={"status": status}) for row, status in zip([*now, *unpaired], statuses, strict=True)]
