"""Protocol deviations and screening, as they stood on a day."""

from collections.abc import Mapping

import pandas as pd

from tasks.cut.ids import dated_by


def conduct_as_of(
    conduct: Mapping[str, pd.DataFrame], subjects: pd.Index, day: pd.Timestamp
) -> dict[str, pd.DataFrame]:
    """Only a randomised subject can deviate from the protocol, but anyone may have been screened."""
    return {
        key: dated_by(rows, subjects if key == "deviations" else pd.Index(rows["id"].unique()), day)
        for key, rows in conduct.items()
    }
