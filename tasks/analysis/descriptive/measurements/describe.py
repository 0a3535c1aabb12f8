"""Each `[[measurements]]` section, for all subjects or by the treatment received."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from schemas.blind_cut import BlindCut
from schemas.plan import Plan
from schemas.plan.measurements import Measurements
from schemas.plan.overlap import primary_reads
from schemas.results.measurements import AFTERWARDS, AT_BASELINE, Measured, MeasuredTest, Outliers
from tasks.analysis.descriptive.measurements.liver import liver_peaks, liver_plot
from tasks.analysis.descriptive.measurements.outliers import excesses, shift_cells
from tasks.analysis.descriptive.measurements.over_time import mean_change, visits_left_out, visits_of
from tasks.analysis.descriptive.measurements.results import MeasuredRows, results_by_test
from tasks.cut.codes import natural_order
from tasks.cut.ids import among


def measured_pooled(cut: BlindCut, plan: Plan) -> tuple[Measured, ...]:
    """Outliers alone, and nothing of a table that holds the primary outcome."""
    everyone = [np.ones(len(cut.subjects), bool)]
    shown = [own for own in plan.measurements if not primary_reads(plan, own.table)]
    return tuple(found for own in shown for found in _describe(cut, own, everyone, closed=False))


def measured_in_groups(cut: BlindCut, plan: Plan, groups: Mapping[str, np.ndarray]) -> dict[str, tuple[Measured, ...]]:
    """In full, for the closed report."""
    sections = [list(_describe(cut, own, list(groups.values()), closed=True)) for own in plan.measurements]
    return {name: tuple(section[place] for section in sections) for place, name in enumerate(groups)}


def _describe(cut: BlindCut, own: Measurements, groups: Sequence[np.ndarray], *, closed: bool) -> Iterator[Measured]:
    """`groups` mark rows of the cut's subjects."""
    rows = cut.measurements[own.label]
    names = dict.fromkeys([*own.named_tests, *sorted(rows["test"].unique(), key=natural_order)])
    tests, left_out, unjudged = [], set(), np.zeros(len(cut.subjects), int)
    for test, results in results_by_test(cut, own.label, names):
        tests.append(list(_describe_test(results, own, test, groups, closed=closed)))
        left_out |= visits_left_out(results) if closed and own.visit else set()
        unjudged += np.bincount(results.subject[_without_range(results, own, test)], minlength=len(unjudged))
    peaks = liver_peaks(cut, own) if own.liver and closed else None
    flags = {"bounded": rows["bound"] != 0, "undated": rows["date"].isna()}
    for place, chosen in enumerate(groups):
        ids = cut.subjects.index[chosen]
        theirs = among(rows["id"], ids)
        yield Measured(
            label=own.label,
            subjects=len(ids),
            results=int(theirs.sum()),
            **{name: int(flag[theirs].sum()) for name, flag in flags.items()},
            without_range=int(unjudged[chosen].sum()),
            visits_left_out=tuple(sorted(left_out, key=natural_order)) or None,
            tests=tuple(test[place] for test in tests),
            liver=None if peaks is None else liver_plot(peaks[among(peaks.index, ids)]),
        )


def _without_range(results: MeasuredRows, own: Measurements, test: str) -> np.ndarray:
    """With no limit at all, or without an upper one that the test has elsewhere or that its thresholds need."""
    low, high = np.isnan(results["low"]), np.isnan(results["high"])
    needed = not high.all() or any(kind == "times_high" for kind, _ in own.thresholds(test))
    return high & (low | needed) & bool(own.low or own.high)


def _describe_test(
    results: MeasuredRows, own: Measurements, test: str, groups: Sequence[np.ndarray], *, closed: bool
) -> Iterator[MeasuredTest]:
    unit = max(sorted(results["unit"].unique()), key=bool, default="")
    judged = list(excesses(results, own, test))
    followed = np.bincount(results.after.subject, minlength=results.subjects) > 0
    cells = shift_cells(results) if closed and (own.low or own.high) else None
    visits = visits_of(results, named=bool(own.visit)) if closed else []
    for chosen in groups:
        shifts = []
        if cells is not None:
            counts = np.bincount(cells[chosen & (cells >= 0)], minlength=len(AT_BASELINE) * len(AFTERWARDS))
            shifts = counts.reshape(len(AT_BASELINE), -1).tolist()
        yield MeasuredTest(
            test=test,
            unit=unit,
            subjects=int(followed[chosen].sum()),
            outliers=tuple(_outliers(kind, threshold, excess[chosen]) for kind, threshold, excess in judged),
            shifts=tuple(map(tuple, shifts)),
            changes=tuple(mean_change(visit, chosen) for visit in visits),
        )


def _outliers(kind: str, threshold: float | None, excess: np.ndarray) -> Outliers:
    return Outliers(kind=kind, threshold=threshold, subjects=int((excess > 0).sum()), of=int((~np.isnan(excess)).sum()))
