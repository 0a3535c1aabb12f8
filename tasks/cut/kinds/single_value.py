"""Outcomes that are read from an endpoint's own rows."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from schemas.blind_cut import AnyCut
from schemas.plan.kinds.names import OfEndpoint
from stats_core.composite import subject_summaries
from tasks.cut.codes import natural_order
from tasks.cut.ids import among, dated_by
from tasks.cut.levels import ComponentValues


class SingleValue(OfEndpoint):
    def as_of(self, rows: pd.DataFrame, subjects: pd.Index, day: pd.Timestamp) -> pd.DataFrame:
        return dated_by(rows, subjects, day)

    def settled_rows(self, cut: AnyCut) -> pd.DataFrame:
        return cut.endpoints[self.name]

    def outcomes(self, cut: AnyCut) -> pd.DataFrame:
        values = self.values(cut, turned=False)
        return pd.DataFrame({"value": values, "observed": True})

    def event_counts(self, cut: AnyCut) -> pd.Series:
        return self.outcomes(cut)["observed"].astype(int)

    def levels(self, cut: AnyCut, ids: pd.Index) -> list[ComponentValues]:
        own = self.outcomes(cut).reindex(ids)
        return [
            ComponentValues(
                own["value"].to_numpy(float), own["observed"].eq(True).to_numpy(), 0.0, self.endpoint.better
            )
        ]

    def values(self, cut: AnyCut, *, turned: bool = True) -> pd.Series:
        values = self.recorded(cut)
        values = values[among(values.index, self.admitted(cut))]
        return self.turn(values) if turned else values

    def by_visit(self, cut: AnyCut, *, turned: bool = True) -> pd.DataFrame:
        matrix = self._visits(cut)
        matrix = matrix[among(matrix.index, self.admitted(cut))]
        return self.turn(matrix) if turned else matrix

    def missing_reasons(self, cut: AnyCut) -> pd.Series:
        unrecorded = self.unrecorded(cut)
        ids, reasons = unrecorded.index, unrecorded.to_numpy(dtype=object, copy=True)
        reasons[(reasons == "") & ~among(ids, self.admitted(cut))] = "cluster_incomplete"
        reasons[~among(ids, cut.eligible[self.name])] = "follow_up"
        return pd.Series(reasons, index=ids, dtype=unrecorded.dtype)

    def units(self, cut: AnyCut, ids: pd.Index) -> Any:
        return ids

    def orders(self, cut: AnyCut, ids: pd.Index) -> Iterator[tuple[str, NDArray[Any]]]:
        yield from ()

    def progress(self, cut: AnyCut, subjects: pd.Index) -> int:
        ids = self.values(cut).index
        return len(self.units(cut, ids[among(ids, subjects)]).unique())

    def admitted(self, cut: AnyCut) -> pd.Index:
        """The subjects whose outcomes may be used yet."""
        return cut.eligible[self.name]

    def recorded(self, cut: AnyCut) -> pd.Series:
        """The values as the rows have them, admitted or not."""
        endpoint = self.endpoint
        if endpoint.summary is None:
            rows = cut.endpoints[self.name]
            return rows["value"].set_axis(pd.Index(rows["id"])).dropna()
        matrix = self._visits(cut)
        times = endpoint.visit_times if endpoint.summary in ("slope", "area") else None
        summaries = np.empty(0) if matrix.empty else subject_summaries(matrix.to_numpy(), endpoint.summary, times=times)
        return pd.Series(summaries, index=matrix.index).dropna()

    def unrecorded(self, cut: AnyCut) -> pd.Series:
        """Why the rows give a subject no value, or ""."""
        rows, subjects = cut.endpoints[self.name], cut.subjects.index
        reasons = np.full(len(subjects), "no_record", dtype=object)
        places, marks = subjects.get_indexer(rows["id"]), rows["missing"].to_numpy()
        # Of a subject's several rows, the most informative is written last.
        for missing, reason in (("blank", "blank"), ("code", "code"), ("", "too_few_visits")):
            reasons[places[marks == missing]] = reason
        reasons[subjects.get_indexer(self.recorded(cut).index)] = ""
        return pd.Series(reasons, index=subjects, dtype=str)

    def turn(self, values: pd.Series | pd.DataFrame) -> pd.Series | pd.DataFrame:
        # Subtracting from 0 never gives -0.0.
        return 0.0 - values if self.endpoint.better == "lower" else values

    def _visits(self, cut: AnyCut) -> pd.DataFrame:
        rows = cut.endpoints[self.name]
        rows = rows[rows["value"].notna()]
        visits = list(self.endpoint.visit_codes) or sorted(rows["visit"].unique(), key=natural_order)
        matrix = rows[rows["visit"].isin(visits)].pivot(index="id", columns="visit", values="value")
        return matrix.reindex(columns=visits).astype(float)
