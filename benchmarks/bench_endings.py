"""Gray's test and the test of a rate, beside R's cmprsk and survival. Times are those of the processor."""

import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import Row, best_times, duration, speed_up
from benchmarks.scaling import MOST_GROWTH
from stats_core import gray, rate_ratio

SUBJECTS = 20_000
Prepared = tuple[Callable[[], object], pd.DataFrame]


def rows() -> Iterator[Row]:
    peers = {
        "`gray`": (_competing, "cmprsk", "cuminc(rows$time, rows$cause, rows$arm)", "R's `cuminc`", 3),
        "`rate_ratio`": (
            _recurrent,
            "survival",
            'coxph(Surv(start, stop, event) ~ arm, rows, cluster = id, ties = "breslow")',
            "R's `coxph` with clusters",
            10,
        ),
    }
    for name, (prepare, package, call, peer, at_least) in peers.items():
        (work, table), larger = prepare(SUBJECTS), prepare(10 * SUBJECTS)[0]
        (ours,), (large,) = (best_times(own, repeats=7, clock=time.process_time) for own in (work, larger))
        title, theirs = f"{name} with its interval, {SUBJECTS:,} subjects", _seconds_in_r(package, call, table)
        if theirs is None:
            yield Row(title, f"{duration(ours)}; the peer is skipped, since R's {package} is not installed")
        else:
            yield speed_up(title, ours, peer, theirs, at_least)
        result, met = f"{large / ours:.1f}× the time ({duration(large)})", large <= MOST_GROWTH * ours
        yield Row(f"{name}, ten times the subjects", result, f"at most {MOST_GROWTH}×", met)


def _competing(n: int) -> Prepared:
    rng, treated = np.random.default_rng(0), np.arange(n) % 2 == 1
    times = np.array([rng.uniform(0, 36, n), rng.exponential(np.where(treated, 30, 24)), rng.exponential(48, n)])
    first, cause = times.min(0), times.argmin(0)
    return partial(gray, first, cause, treated), pd.DataFrame({"time": first, "cause": cause, "arm": 1 * treated})


def _recurrent(n: int) -> Prepared:
    """About 1.6 events a subject. Times are whole days, as in a trial, and a subject has at most one a day."""
    rng, treated = np.random.default_rng(0), np.arange(n) % 2 == 1
    follow_up = rng.integers(2, 1100, n)
    subject = np.repeat(np.arange(n), rng.poisson(rng.gamma(1, size=n) * follow_up / np.where(treated, 375, 300)))
    events = pd.DataFrame({"id": subject, "stop": rng.integers(1, follow_up[subject]), "event": 1}).drop_duplicates()
    spells = pd.concat([events, pd.DataFrame({"id": np.arange(n), "stop": follow_up, "event": 0})])
    spells = spells.sort_values(["id", "stop"], ignore_index=True)
    spells = spells.assign(start=spells.groupby("id")["stop"].shift(fill_value=0), arm=spells["id"] % 2)
    return partial(rate_ratio, follow_up, events["id"].to_numpy(), events["stop"].to_numpy(), treated), spells


def _seconds_in_r(package: str, call: str, table: pd.DataFrame) -> float | None:
    """The best of five, without starting R or reading the data. None without R or the package."""
    if not (rscript := shutil.which("Rscript")):
        return None
    script = (
        f'if (require({package}, quietly = TRUE)) {{ rows <- read.csv("rows.csv"); '
        f"cat(min(replicate(5, sum(system.time({call})[1:2])))) }}"
    )
    with tempfile.TemporaryDirectory() as folder:
        table.to_csv(Path(folder, "rows.csv"), index=False)
        printed = subprocess.run([rscript, "-e", script], cwd=folder, capture_output=True, text=True, check=True).stdout
    return float(printed) if printed else None
