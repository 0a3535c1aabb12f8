"""A subject has one row, whose time is the follow-up and whose `onsets` are the days of the events in it."""

from bisect import bisect_right

import pandas as pd

from schemas.blind_cut import AnyCut
from tasks.cut.kinds.time_to_event import TimeToEvent


class RecurrentEvents(TimeToEvent):
    def as_of(self, rows: pd.DataFrame, subjects: pd.Index, day: pd.Timestamp) -> pd.DataFrame:
        rows = super().as_of(rows, subjects, day)
        onsets = [own[: bisect_right(own, end)] for own, end in zip(rows["onsets"], rows["value"], strict=True)]
        kept = pd.Series(onsets, rows.index, object)
        return rows.assign(onsets=kept, event=kept.map(len).astype(bool))

    def settled_rows(self, cut: AnyCut) -> pd.DataFrame:
        """A row an event or a death."""
        rows = cut.endpoints[self.name]
        events = rows.loc[rows["event"], ["id", "onsets"]].explode("onsets").rename(columns={"onsets": "value"})
        deaths = rows.loc[rows["competing"], ["id", "value"]]
        both = pd.concat([events.assign(competing=False), deaths.assign(competing=True)], ignore_index=True)
        return both.astype({"value": float})

    def outcomes(self, cut: AnyCut) -> pd.DataFrame:
        """No event ends the follow-up."""
        return super().outcomes(cut).assign(observed=False)

    def event_counts(self, cut: AnyCut) -> pd.Series:
        return self.outcomes(cut)["onsets"].map(len).astype(int)
