"""A safety review of a large simulated trial's laboratory values."""

import os
import tempfile
from collections.abc import Iterator
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd

from benchmarks.measure import Row, duration, run_measured
from tests.support.safety import FULL_PLAN
from tests.support.trials import STAGEWISE

RECORDS, VISITS = 2_000_000, 10
TESTS = ["ALT", "AST", "BILI", "K", *(f"Test {number}" for number in range(5, 21))]
MOST_SECONDS, MOST_MEGABYTES, MOST_GROWTH = 40, 2000, 4


def rows(records: int = RECORDS) -> Iterator[Row]:
    target = f"under {MOST_SECONDS} s and 2 GB"
    with tempfile.TemporaryDirectory() as scratch, mock.patch.dict(os.environ, STAGEWISE_HOME=f"{scratch}/home"):
        quarter = _review(_simulated(Path(scratch, "quarter"), records // 4), "2024-06-30")
        trial = _simulated(Path(scratch, "whole"), records)
        first = _review(trial, "2024-06-30")
        # With another export, the last meeting's is read again, to find what has changed.
        second = _review(_simulated(trial, records, seed=2), "2024-12-31")
    for work, (seconds, peak) in (("A review", first), ("The next, with every value changed,", second)):
        met = seconds < MOST_SECONDS and peak < MOST_MEGABYTES
        yield Row(
            f"{work} of {records:,} laboratory records, `--direct`", f"{duration(seconds)}, {peak:,.0f} MB", target, met
        )
    time, memory = (whole / part for whole, part in zip(first, quarter, strict=True))
    result = f"{time:.1f}× the time, {memory:.1f}× the memory"
    yield Row(
        "The first, against a quarter of its records",
        result,
        f"at most {MOST_GROWTH}×",
        max(time, memory) <= MOST_GROWTH,
    )


def _review(trial: Path, cutoff: str) -> tuple[float, float]:
    return run_measured([STAGEWISE, "review", trial, "--cutoff", cutoff, "--direct"])


def _simulated(trial: Path, records: int, seed: int = 1) -> Path:
    """As CSV. The seed draws the laboratory values alone."""
    size, rng = records // (VISITS * len(TESTS)), np.random.default_rng(0)
    ids, first = (
        np.array([f"S{number:06}" for number in range(size)]),
        np.datetime64("2021-01-01") + rng.integers(0, 900, size),
    )
    last, died = first + rng.integers(252, 300, size), rng.random(size) < 0.02
    subjects = {"id": ids, "randomised": first, "arm": rng.choice(["verum", "sham"], size), "site": "North", "age": 60}
    subjects |= {"score": 3, "seen": last, "first": first, "last": last, "ended": last}
    subjects |= {"status": np.where(died, "Died", "Completed"), "died": np.where(died, last.astype(str), "")}

    whose = rng.integers(0, size, 3 * size)
    events = {"id": ids[whose], "onset": first[whose] + rng.integers(0, 250, len(whose)), "system": "Skin"}
    events |= {"term": [f"Term {number}" for number in rng.zipf(1.3, len(whose)) % 500], "grade": "Mild", "fatal": "N"}
    events |= {
        "serious": np.where(rng.random(len(whose)) < 0.05, "Y", "N"),
        "end": "",
        "cause": "Related",
        "action": "",
    }

    whose, visit, test = np.unravel_index(np.arange(records), (size, VISITS, len(TESTS)))
    values = np.round(np.random.default_rng(seed).lognormal(3, 0.6, records), 2)
    labs = {"id": pd.Categorical.from_codes(whose, ids), "taken": first[whose] + 28 * visit, "visit": 4 * visit}
    labs |= {"test": pd.Categorical.from_codes(test, TESTS), "result": np.where(values < 5, "<5", values.astype(str))}
    labs |= {"unit": "U/L", "low": 8, "high": 40}

    trial.mkdir(exist_ok=True)
    for name, columns in (("subjects", subjects), ("events", events), ("labs", labs)):
        pd.DataFrame(columns).to_csv(trial / f"{name}.csv", index=False)
    (trial / "plan.toml").write_text(FULL_PLAN.replace("max_subjects = 90", f"max_subjects = {size}"))
    return trial
