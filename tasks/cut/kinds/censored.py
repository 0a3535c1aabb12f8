"""A trial that waits for events counts the subjects who have had one."""

import pandas as pd

from schemas.trial_data import Cut
from tasks.cut.ids import among
from tasks.cut.kinds.single_value import SingleValue


class Censored(SingleValue):
    def progress(self, cut: Cut, compared: pd.Index) -> int:
        own = self.outcomes(cut)
        return int(own["observed"][among(own.index, compared)].sum())
