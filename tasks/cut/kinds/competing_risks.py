"""A competing event after the cut-off has not happened yet."""

import pandas as pd

from schemas.blind_cut import AnyCut
from tasks.cut.kinds.time_to_event import TimeToEvent


class CompetingRisks(TimeToEvent):
    def settled_rows(self, cut: AnyCut) -> pd.DataFrame:
        rows = cut.endpoints[self.name]
        return rows.loc[rows["event"] | rows["competing"], ["id", "date", "value", "competing"]]
