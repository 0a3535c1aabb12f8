"""A trial that waits for events counts the subjects who have had one."""

import pandas as pd

from schemas.blind_cut import AnyCut
from tasks.cut.ids import among
from tasks.cut.kinds.single_value import SingleValue


class Censored(SingleValue):
    def progress(self, cut: AnyCut, subjects: pd.Index) -> int:
        own = self.outcomes(cut)
        return int(own["observed"][among(own.index, subjects)].sum())
