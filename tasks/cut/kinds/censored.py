"""A trial that waits for events counts them."""

import pandas as pd

from schemas.blind_cut import AnyCut
from tasks.cut.ids import among
from tasks.cut.kinds.single_value import SingleValue


class Censored(SingleValue):
    def progress(self, cut: AnyCut, subjects: pd.Index) -> int:
        counts = self.event_counts(cut)
        return int(counts[among(counts.index, subjects)].sum())
