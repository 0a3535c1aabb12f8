"""The liver plot: each subject's peak ALT or AST against peak bilirubin."""

import numpy as np
import pandas as pd

from schemas.blind_cut import BlindCut
from schemas.plan.measurements import BILIRUBIN_LINE, CASE_DAYS, ENZYME_LINE, Measurements
from schemas.results.measurements import LiverPlot
from tasks.analysis.descriptive.measurements.results import MeasuredRows, results_by_test

# Points that differ by less than this part of a power of ten would be drawn in one place.
_CELLS = 50


def liver_peaks(cut: BlindCut, own: Measurements) -> pd.DataFrame:
    """For each subject on the plot: the peak of each test and of either `enzyme`, and the `day` of a case."""
    assert own.liver is not None
    found = dict(results_by_test(cut, own.label, own.liver.tests.values()))
    tests = {role: found[code].after for role, code in own.liver.tests.items()}
    peaks = pd.DataFrame({role: rows.largest(rows.multiples) for role, rows in tests.items()}, cut.subjects.index)
    enzymes = [role for role in ("alt", "ast") if role in tests]
    peaks["enzyme"] = peaks[enzymes].max(axis=1)
    raised = pd.concat([_raised(tests[role], ENZYME_LINE) for role in enzymes]).sort_values("day")
    jaundiced = _raised(tests["bilirubin"], BILIRUBIN_LINE).sort_values("day")
    followed = pd.merge_asof(
        jaundiced, raised.drop(columns="partial").assign(case=1), on="day", by="subject", tolerance=CASE_DAYS
    )
    first = followed.dropna().drop_duplicates("subject").set_index("subject").reindex(range(len(peaks)))
    peaks["day"] = first["day"].to_numpy(float)
    peaks["day_unknown"] = first["partial"].eq(True).to_numpy() | cut.subjects.get("partial_start", False)
    return peaks.dropna(subset=["enzyme", "bilirubin"])


def in_upper_right(peaks: pd.DataFrame) -> pd.Series:
    return (peaks["enzyme"] >= ENZYME_LINE) & (peaks["bilirubin"] >= BILIRUBIN_LINE)


def liver_plot(peaks: pd.DataFrame) -> LiverPlot:
    points = peaks[["enzyme", "bilirubin"]].assign(case=peaks["day"].notna())
    cells = np.round(_CELLS * np.log10(points[["enzyme", "bilirubin"]].clip(lower=0.01)))
    cells = cells.assign(right=points["enzyme"] >= ENZYME_LINE, upper=points["bilirubin"] >= BILIRUBIN_LINE)
    kept = points[~cells.duplicated() | in_upper_right(peaks)]
    return LiverPlot(
        subjects=len(peaks),
        upper_right=int(in_upper_right(peaks).sum()),
        cases=int(points["case"].sum()),
        points=tuple(sorted(kept.itertuples(index=False, name=None))),
    )


def _raised(results: MeasuredRows, line: float) -> pd.DataFrame:
    mask = results.multiples >= line
    raised = results.keep(mask)
    return pd.DataFrame({"subject": raised.subject, "day": raised.day.astype(np.int64), "partial": raised["partial"]})
