"""Picking subjects and their records."""

import numpy as np
import pandas as pd


def among(ids: pd.Index | pd.Series, subjects: pd.Index) -> np.ndarray:
    return subjects.get_indexer(ids) >= 0


def dated_by(rows: pd.DataFrame, subjects: pd.Index, day: pd.Timestamp) -> pd.DataFrame:
    """These subjects' records, but for those dated after `day`."""
    keep = among(rows["id"], subjects) & ~(rows["date"] > day)
    return rows[keep].reset_index(drop=True)
