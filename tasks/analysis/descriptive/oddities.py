"""Rows that cannot all be right, counted for the table of data quality."""

from collections.abc import Iterator

import pandas as pd

from schemas.blind_cut import BlindCut
from schemas.results.description import QualityFinding


def count_oddities(cut: BlindCut, *, mortality: bool) -> tuple[QualityFinding, ...]:
    """Only those that are found. Any of them that rests on a death is left out with `mortality`."""
    return tuple(own for own in _counts(cut, mortality) if own.count)


def _counts(cut: BlindCut, mortality: bool) -> Iterator[QualityFinding]:
    def finding(check: str, failing: pd.Series, endpoint: str | None = None) -> QualityFinding:
        return QualityFinding(check=check, endpoint=endpoint, count=int(failing.sum()), total=len(failing))

    subjects, events = cut.subjects, cut.events
    if "first_dose" in subjects:
        yield finding("early_dose", subjects["first_dose"] < subjects["randomised"])
    if events is not None:
        yield finding("identical_event", events.duplicated())
    for name, rows in cut.endpoints.items():
        if "undated" in rows:
            yield finding("undated_outcome_event", rows["undated"], name)
    if "death_date" in subjects and not mortality:
        death = subjects["death_date"]
        yield finding("early_death", death < subjects["randomised"])
        if "last_dose" in subjects:
            yield finding("dose_after_death", subjects["last_dose"] > death)
        if events is not None:
            yield finding("event_after_death", events["date"] > death.reindex(events["id"]).to_numpy())
