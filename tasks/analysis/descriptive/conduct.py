"""Counting protocol deviations and screen failures."""

import pandas as pd

from schemas.blind_cut import BlindCut
from schemas.results.conduct import Deviated, Deviations, Screened
from tasks.cut.ids import among


def count_deviations(rows: pd.DataFrame | None, subjects: pd.Index) -> Deviations | None:
    if rows is None:
        return None
    rows = rows[among(rows["id"], subjects)]
    return Deviations(
        total=_deviated(rows),
        categories=tuple(_deviated(own, str(category)) for category, own in rows.groupby("category")),
        undated=int(rows["date"].isna().sum()),
    )


def _deviated(rows: pd.DataFrame, category: str = "") -> Deviated:
    ids = rows["id"].to_numpy()
    major = ids[rows["major"].to_numpy(bool)]
    return Deviated(
        category=category,
        subjects=len(set(ids)),
        deviations=len(ids),
        major_subjects=len(set(major)),
        major_deviations=len(major),
    )


def count_screened(cut: BlindCut) -> Screened | None:
    if (rows := cut.conduct.get("screening")) is None:
        return None
    # Whoever has been randomised, after a second screening perhaps, is no failure.
    others = rows[~among(rows["id"], cut.subjects.index)]
    failures = others[others["failed"]].sort_values("date", kind="stable", na_position="first")
    failures = failures.drop_duplicates("id", keep="last")
    waiting = others["id"].nunique() - len(failures)
    if len(others) == len(rows):
        # The table goes by screening numbers, so the randomised are among those who passed.
        waiting = max(0, waiting - len(cut.subjects))
    reasons = sorted(failures["reason"].value_counts().items(), key=lambda own: (-own[1], own[0]))
    return Screened(
        failed=len(failures),
        waiting=waiting,
        reasons=tuple((str(reason), int(count)) for reason, count in reasons),
        undated_failures=int(failures["date"].isna().sum()),
    )
