"""Validated data with drawn columns whose value depends on the day."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from schemas.trial_data import TrialData

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False)
class DatedData(TrialData):
    """Its own frames are those of the whole export."""

    # The same data, with those columns drawn from the rows dated up to a day. Nothing else in them is cut.
    drawn_by: Callable[[pd.Timestamp], TrialData] = field(kw_only=True)
