"""In a cluster-randomised trial the cluster is the unit, and enters whole."""

from typing import Any

import pandas as pd

from schemas.blind_cut import AnyCut
from tasks.cut.ids import among
from tasks.cut.kinds.composite import Composite
from tasks.cut.kinds.single_value import SingleValue


class Replicated(SingleValue):
    def units(self, cut: AnyCut, ids: pd.Index) -> Any:
        return cut.subjects["cluster"].reindex(ids).array if self.plan.subjects.cluster else ids

    def admitted(self, cut: AnyCut) -> pd.Index:
        eligible = super().admitted(cut)
        if not self.plan.subjects.cluster:
            return eligible
        clusters = cut.subjects["cluster"]
        waiting = clusters[~among(clusters.index, eligible)]
        return clusters.index[~clusters.isin(waiting.unique())]


class ReplicatedComposite(Replicated, Composite):
    """A ranked composite in a cluster-randomised trial."""
