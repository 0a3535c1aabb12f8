"""A ranked composite's outcome is the subject's place among the distinct outcomes, higher being better."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from schemas.blind_cut import AnyCut
from schemas.plan.endpoints import Endpoint, code_key
from stats_core.composite.ordering import cumulative_orders
from tasks.cut.ids import among
from tasks.cut.kinds.single_value import SingleValue


class Composite(SingleValue):
    def values(self, cut: AnyCut, *, turned: bool = True) -> pd.Series:
        table = self._components(cut)[0].dropna()
        table = table[among(table.index, self.admitted(cut))]
        *_, places = cumulative_orders(table.to_numpy())
        return pd.Series(places, index=table.index)

    def orders(self, cut: AnyCut, ids: pd.Index) -> Iterator[tuple[str, NDArray[Any]]]:
        orders = cumulative_orders(self._components(cut)[0].loc[ids].to_numpy())
        return zip(self.endpoint.components, orders, strict=True)

    def unrecorded(self, cut: AnyCut) -> pd.Series:
        return self._components(cut)[1]

    def _components(self, cut: AnyCut) -> tuple[pd.DataFrame, pd.Series]:
        """Turned subjects × components, and why the first that is needed and missing (NaN) is so.

        Components past the one that settles a subject's rank are 0.
        """
        subjects = cut.subjects.index
        columns, reasons = {}, pd.Series("", index=subjects, dtype=str)
        going_on = np.ones(len(subjects), dtype=bool)
        for name in self.endpoint.components:
            part = SingleValue(self.plan, name)
            values = part.turn(part.recorded(cut)).reindex(subjects)
            columns[name] = values.where(going_on, 0.0)
            reasons = reasons.mask(going_on & values.isna(), part.unrecorded(cut))
            going_on = going_on & values.notna().to_numpy()
            if codes := (self.endpoint.continue_if or {}).get(name):
                going_on &= among(subjects, subjects_with(cut.endpoints[name], part.endpoint, codes))
        return pd.DataFrame(columns, index=subjects), reasons


def subjects_with(rows: pd.DataFrame, endpoint: Endpoint, codes: tuple[str, ...]) -> pd.Index:
    if endpoint.levels:
        levels = [code_key(level) for level in endpoint.levels]
        found = rows["level"].isin([levels.index(code_key(code)) for code in codes])
    else:
        found = rows["value"].isin([float(code) for code in codes])
    return pd.Index(rows["id"][found])
