"""Efficacy bounds beside rpact's."""

import math
import shutil
import subprocess
from collections.abc import Iterator

from benchmarks.measure import Row, best_times, speed_up
from stats_core.sequential.bounds import efficacy_bounds

WORK = "Five O'Brien-Fleming bounds, uncached"
FRACTIONS = (0.2, 0.4, 0.6, 0.8, 1.0)
REPEATS = 30

# Timed inside R, so that starting R and loading rpact do not count. Prints the least seconds, then the bounds.
_RPACT = f"""
if (!suppressMessages(require(rpact, quietly = TRUE))) quit(status = 3)
best <- Inf
for (i in seq_len({REPEATS})) {{
  start <- Sys.time()
  design <- getDesignGroupSequential(typeOfDesign = "asOF", informationRates = c{FRACTIONS}, alpha = 0.025)
  best <- min(best, as.numeric(Sys.time() - start, units = "secs"))
}}
cat(sprintf("%.10f", c(best, design$criticalValues)))
"""


def rows() -> Iterator[Row]:
    rscript = shutil.which("Rscript")
    run = subprocess.run([rscript, "-e", _RPACT], capture_output=True, text=True) if rscript else None
    if run is None or run.returncode == 3:
        yield Row(WORK, "skipped: R with rpact is not installed", "at least 50×")
        return
    run.check_returncode()
    theirs, *bounds = map(float, run.stdout.split())
    if math.dist(bounds, efficacy_bounds(FRACTIONS).z) > 1e-5:
        raise RuntimeError("rpact gives other bounds, so the two times are not for the same work")
    (ours,) = best_times(lambda: efficacy_bounds(FRACTIONS), repeats=REPEATS)
    yield speed_up(WORK, ours, "rpact", theirs, 50)
