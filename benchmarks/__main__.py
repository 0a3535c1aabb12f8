"""`python -m benchmarks` runs all and rewrites docs/benchmarks.md. Name some, as in `ranks`, to print only those."""

import datetime as dt
import importlib
import os
import platform
import re
import sys
from importlib.metadata import version
from pathlib import Path

from benchmarks.measure import Row

AREAS = {
    "looks": "What you wait for",
    "ranks": "Rank tests and simulation, beside scipy",
    "sequential": "Bounds, beside rpact",
    "survival": "Times to an event, beside scipy, numpy and rpact",
    "endings": "Competing and recurrent events, beside R",
    "covariates": "What covariates add",
    "hypotheses": "Several hypotheses",
    "permutation": "What the permutation test adds",
    "flows": "What Prefect adds",
    "ingest": "Large exports",
    "safety": "Safety reviews",
    "designs": "Replicates, strata and composites",
    "secondary": "Repeated measures, layouts and association",
}
PAGE = Path(__file__).parents[1] / "docs/benchmarks.md"
MARK = "<!-- `make bench` writes all that follows. -->"


def _hardware() -> str:
    details = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", details.read_text()) if details.exists() else None
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    packages = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "pandas", "prefect", "weasyprint"))
    return (
        f"Measured on {dt.date.today()}: {named[1] if named else platform.machine()}, {os.cpu_count()} cores, "
        f"{memory:.0f} GB, {platform.system()}, Python {platform.python_version()}, {packages}."
    )


def _line(row: Row) -> str:
    verdict = {True: "met", False: "**missed**", None: ""}[row.met]
    return f"| {row.work} | {row.result} | {row.target} | {verdict} |"


def main(chosen: list[str]) -> None:
    if unknown := set(chosen) - AREAS.keys():
        sys.exit(f"There is no benchmark {', '.join(unknown)}. Choose from: {', '.join(AREAS)}.")
    lines = []

    def add(line: str) -> None:
        print(line, flush=True)
        lines.append(line)

    add(_hardware())
    for area in chosen or AREAS:
        add(f"\n## {AREAS[area]}\n\n| Work | Result | Target | |\n| --- | --- | --- | --- |")
        for row in importlib.import_module(f"benchmarks.bench_{area}").rows():
            add(_line(row))
    if not chosen:
        method = PAGE.read_text(encoding="utf-8").partition(MARK)[0]
        PAGE.write_text("\n".join([method + MARK, "", *lines, ""]), encoding="utf-8")


main(sys.argv[1:])
