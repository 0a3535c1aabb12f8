"""False-positive rate of the score test at a margin, and the power of the tests beside the default's."""

import itertools
import statistics
from collections import defaultdict

from scipy import stats

from benchmarks.studies.arms import fifths
from benchmarks.studies.rates import print_row
from stats_core import simulate, with_effect

RUNS = 100_000
# New controls and treated subjects at each look.
SIZES = ((25, 25), (50, 25), (25, 50), (50, 50), (100, 100), (200, 100), (100, 200))
RISKS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5)
# A name, the two arms, and the new controls and treated at each of three looks.
POWER = (
    ("Normal, effect 0.72", stats.norm(), with_effect(stats.norm(), 0.72), 7, 7),
    ("Normal, effect 0.6", stats.norm(), with_effect(stats.norm(), 0.6), 48, 48),
    ("Five categories, effect 0.68", fifths(5, 4), with_effect(fifths(5, 4), 0.68), 10, 10),
    ("Five categories, effect 0.59", fifths(5, 4), with_effect(fifths(5, 4), 0.59), 48, 48),
    ("Risk 30% to 15%", [0.3, 0.7], [0.15, 0.85], 40, 40),
    ("Risk 6% to 1%", [0.06, 0.94], [0.01, 0.99], 50, 100),
    ("Risk 6% to 1%", [0.06, 0.94], [0.01, 0.99], 100, 50),
)


def _rate(control: object, treatment: object, sizes: tuple[int, int], looks: int, **design: object) -> float:
    totals = [sum(sizes) * look for look in range(1, looks + 1)]
    options = {"runs": RUNS, "seed": looks, "control_share": sizes[0] / sum(sizes)} | design
    return 100 * simulate(control, treatment, totals, **options).rejection_rate


def main() -> None:
    rates = defaultdict(list)
    designs = itertools.product(("subjects", "information"), ("obrien_fleming", "pocock"), (2, 3, 4))
    for (timing, spending, looks), margin, risk, sizes in itertools.product(designs, (0.05, 0.1), RISKS, SIZES):
        arms = [risk, 1 - risk], [risk + margin, 1 - risk - margin]
        rate = _rate(*arms, sizes, looks, test="score", margin=margin, timing=timing, spending=spending)
        rates[margin, timing].append(rate)
    print_row(["Margin", "Timing", "Scenarios", "Median", "Highest", "Above 3.0"])
    print_row(["---"] * 6)
    for (margin, timing), found in sorted(rates.items()):
        figures = f"{statistics.median(found):.2f}", f"{max(found):.2f}", sum(rate > 3 for rate in found)
        print_row([f"{100 * margin:g} points", timing, len(found), *figures])

    tests = ("log_win_odds", "permutation", "score")
    print()
    print_row(["Outcome", "New controls + treated a look", *(f"`{test}`" for test in tests)])
    print_row(["---"] * 5)
    for name, control, treatment, *sizes in POWER:
        usable = tests if name.startswith("Risk") else tests[:2]
        powers = [f"{_rate(control, treatment, tuple(sizes), 3, test=test):.1f}" for test in usable]
        print_row([name, "{} + {}".format(*sizes), *powers, *[""] * (len(tests) - len(usable))])


if __name__ == "__main__":
    main()
