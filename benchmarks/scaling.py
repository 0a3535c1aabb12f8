"""How a method's time and memory grow with the data."""

import sys
import time
from collections.abc import Callable, Iterator, Mapping

from benchmarks.measure import Row, best_times, duration, run_measured

LARGE = 1_000_000
MOST_GROWTH, MOST_MEGABYTES = 15, 1000

Work = Callable[[], object]
# By name: given a number of values, the work on that many, with its data made beforehand.
Works = Mapping[str, Callable[[int], Work]]


def scaling_rows(works: Works, module: str, area: str) -> Iterator[Row]:
    """A row for each method that misses the target, and one for all the rest.

    Memory is measured in a fresh process, so `python -m MODULE NAME` must call `run_named`.
    """
    met = []
    for name, prepare in works.items():
        small, large = best_times(prepare(LARGE // 10), prepare(LARGE), repeats=3, clock=time.process_time)
        _, megabytes = run_measured([sys.executable, "-m", module, name])
        if large <= MOST_GROWTH * small and megabytes < MOST_MEGABYTES:
            met.append((large, large / small, megabytes))
        else:
            yield _row(name, "", (large, large / small, megabytes), met=False)
    if met:
        yield _row(f"{len(met)} {area}", "at most ", tuple(map(max, zip(*met, strict=True))), met=True)


def _row(name: str, bound: str, figures: tuple[float, ...], *, met: bool) -> Row:
    seconds, growth, megabytes = figures
    result = f"{bound}{duration(seconds)}, {growth:.1f}× the time of a tenth, and {megabytes:.0f} MB"
    return Row(f"{name}: {LARGE:,} values", result, f"at most {MOST_GROWTH}×; under 1 GB", met)


def run_named(works: Works) -> None:
    works[sys.argv[1]](LARGE)()
