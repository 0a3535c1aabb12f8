"""A composite with times or thresholds keeps its components apart. A subject counts who has any of them."""

import numpy as np
import pandas as pd

from schemas.blind_cut import AnyCut
from schemas.plan.kinds import kind_of
from tasks.cut.ids import among
from tasks.cut.kinds.censored import Censored
from tasks.cut.kinds.composite import Composite, subjects_with
from tasks.cut.kinds.single_value import SingleValue
from tasks.cut.kinds.time_to_event import TimeToEvent
from tasks.cut.levels import ComponentValues


class Prioritised(Composite):
    def values(self, cut: AnyCut, *, turned: bool = True) -> pd.Series:
        """There is no one number to give, so each subject has 0."""
        ids = self.admitted(cut)
        known = np.any([~np.isnan(level.values) for level in self.levels(cut, ids)], axis=0)
        return pd.Series(0.0, index=ids[known])

    def outcomes(self, cut: AnyCut) -> pd.DataFrame:
        parts = [self._part(name).outcomes(cut) for name in kind_of(self.plan, self.name).times]
        # The earliest event, or else the end of the follow-up that all the times share.
        rows = pd.concat(parts)[["value", "observed", "date"]].sort_values(
            ["observed", "value"], ascending=[False, True], kind="stable"
        )
        return rows[~rows.index.duplicated()].sort_index()

    def levels(self, cut: AnyCut, ids: pd.Index) -> list[ComponentValues]:
        levels, going_on = [], np.ones(len(ids), bool)
        for name in self.endpoint.components:
            part = self._part(name)
            (level,) = part.levels(cut, ids)
            threshold = self.endpoint.thresholds.get(name, 0.0) * part.endpoint.unit_days
            levels.append(level._replace(values=np.where(going_on, level.values, np.nan), threshold=threshold))
            if codes := (self.endpoint.continue_if or {}).get(name):
                settled = ~np.isnan(level.values) & ~among(
                    ids, subjects_with(cut.endpoints[name], part.endpoint, codes)
                )
                going_on &= ~settled
        return levels

    def unrecorded(self, cut: AnyCut) -> pd.Series:
        reasons = self._part(self.endpoint.components[0]).missing_reasons(cut)
        return reasons.mask(among(reasons.index, self.values(cut).index), "")

    def _part(self, name: str) -> SingleValue:
        return (TimeToEvent if self.plan.endpoints[name].is_time else SingleValue)(self.plan, name)


class CensoredPrioritised(Prioritised, Censored):
    """Some of its components are times to an event."""
