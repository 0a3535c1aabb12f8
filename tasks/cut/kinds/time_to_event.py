"""The cut censors a time to an event; it does not drop it. Times are in days."""

import numpy as np
import pandas as pd

from schemas.blind_cut import AnyCut
from tasks.cut.ids import among
from tasks.cut.kinds.censored import Censored


class TimeToEvent(Censored):
    def as_of(self, rows: pd.DataFrame, subjects: pd.Index, day: pd.Timestamp) -> pd.DataFrame:
        rows = rows[among(rows["id"], subjects)]
        # A row with no time or flag says nothing of the days before its date.
        rows = rows[rows["value"].notna() | ~(rows["date"] > day)].reset_index(drop=True)
        over = (rows["date"] - day).dt.days.clip(lower=0).fillna(0)
        if horizon := self.endpoint.horizon:
            over = np.fmax(over, rows["value"] - round(horizon * self.endpoint.unit_days, 6))
        kept = over == 0
        if "undated" in rows:
            # Whoever was seen free of the event later had not had it by then.
            rows = rows.assign(undated=rows["undated"] & kept)
        if "imputed" in rows:
            # What was filled in lies beyond the part of the time that counts.
            rows = rows.assign(imputed=rows["imputed"] & kept)
        if "competing" in rows:
            rows = rows.assign(competing=rows["competing"] & kept)
        return rows.assign(
            date=rows["date"] - pd.to_timedelta(np.floor(over), "D").astype("timedelta64[s]"),
            value=(rows["value"] - over).clip(lower=0).round(6),
            event=rows["event"] & kept,
            extended=rows["extended"] & kept,
        )

    def settled_rows(self, cut: AnyCut) -> pd.DataFrame:
        """Later news of a subject lengthens a censored time, and corrects nothing."""
        rows = cut.endpoints[self.name]
        return rows.loc[rows["event"], ["id", "date", "value"]]

    def outcomes(self, cut: AnyCut) -> pd.DataFrame:
        rows = cut.endpoints[self.name].set_index("id").dropna(subset="value")
        return rows.filter(["value", "event", "date", "competing", "onsets"]).rename(columns={"event": "observed"})
