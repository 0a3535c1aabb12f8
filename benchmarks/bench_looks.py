"""Whole commands, as a user waits for them."""

import os
import shutil
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd

from benchmarks.measure import Row, duration, run_measured
from tasks.examples import lay_out_example
from tests.support.trials import PLAN, STAGEWISE

# Ten times the stroke trial, at as many sites.
LARGE, SITES = 194_350, 466
# A new process that does nothing but print a page.
_PRINT_ONLY = "import sys, weasyprint; weasyprint.HTML(sys.argv[1]).write_pdf()"
_WAYS = {"`--direct`": (["--direct"], 1.7), "with Prefect, starting its own server": ([], 3)}


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        root = Path(scratch)
        with mock.patch.dict(os.environ, STAGEWISE_HOME=str(root / "home"), PREFECT_API_URL=""):
            yield from _stroke_trial(root / "ist")
            demo = root / "demo"
            yield from _last_look("The demo's last look", demo, lay_out_example("cdisc", demo), 15)
            for command in (["--help"], ["status", demo]):
                seconds = min(run_measured([STAGEWISE, *command])[0] for _ in range(5))
                yield Row(f"`{command[0]}`", duration(seconds), "under 0.5 s", seconds < 0.5)
            large = _look(_simulated(root / "large", LARGE), "2025-12-31", "--direct")
            yield Row(f"A look at {LARGE:,} subjects, `--direct`", _cost(*large))
            seconds, peak = run_measured([STAGEWISE, "qualify", "--output", root])
            yield Row("`qualify`", _cost(seconds, peak), "under 60 s", seconds < 60)


def _stroke_trial(trial: Path) -> Iterator[Row]:
    work = "The stroke trial's last look (19,435 patients)"
    if not os.environ.get("STAGEWISE_EXTERNAL_DATA"):
        yield Row(work, "skipped: STAGEWISE_EXTERNAL_DATA is not set")
        return
    shutil.copytree(Path(os.environ["STAGEWISE_EXTERNAL_DATA"], "ist"), trial)
    trial.chmod(0o700)
    yield from _last_look(work, trial, ["1994-12-31", "1995-12-31", "1999-12-31"], 10)


def _last_look(work: str, trial: Path, cutoffs: Sequence[object], most_seconds: float) -> Iterator[Row]:
    *interim, last = map(str, cutoffs)
    for cutoff in interim:
        run_measured([STAGEWISE, "look", trial, "--cutoff", cutoff, "--direct"])
    done = shutil.copytree(trial, trial.with_name(f"{trial.name}-done"))
    run_measured([STAGEWISE, "look", done, "--cutoff", last, "--final", "--direct"])
    page = max(done.glob("closed/*-closed.html"))
    # They take turns. Under Prefect the first turn also builds its database.
    turns = [
        [
            run_measured([sys.executable, "-c", _PRINT_ONLY, page]),
            *(_look(trial, last, "--final", *options) for options, _ in _WAYS.values()),
        ]
        for _ in range(3)
    ]
    (printing, _), *looks = map(min, zip(*turns, strict=True))
    for (how, (options, most)), (seconds, peak) in zip(_WAYS.items(), looks, strict=True):
        result = f"{_cost(seconds, peak)}; {seconds / printing:.2f}× printing alone ({duration(printing)})"
        target, met = f"at most {most}×", seconds <= most * printing
        if options:
            target, met = f"{target}, {most_seconds} s and 1 GB", met and seconds <= most_seconds and peak < 1000
        yield Row(f"{work}, {how}", result, target, met)


def _look(trial: Path, cutoff: str, *options: str) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as scratch:
        copy = shutil.copytree(trial, Path(scratch, "trial"))
        return run_measured([STAGEWISE, "look", copy, "--cutoff", cutoff, *options])


def _simulated(trial: Path, size: int) -> Path:
    rng = np.random.default_rng(1)
    randomised = np.datetime64("2020-01-01") + np.sort(rng.integers(0, 1800, size))
    columns = {
        "id": [f"S{number}" for number in range(size)],
        "randomised": randomised,
        "arm": rng.choice(["verum", "sham"], size),
        "site": [f"Site {number}" for number in rng.integers(0, SITES, size)],
        "age": rng.integers(40, 95, size),
        "score": rng.integers(1, 6, size),
        "seen": randomised + 180,
    }
    trial.mkdir()
    pd.DataFrame(columns).to_csv(trial / "subjects.csv", index=False)
    plan = PLAN.replace("max_subjects = 90", f"max_subjects = {2 * size}")
    (trial / "plan.toml").write_text(plan.replace("[30, 60, 90]", str([size, 2 * size])))
    return trial


def _cost(seconds: float, peak: float) -> str:
    return f"{duration(seconds)}, {peak:,.0f} MB"
