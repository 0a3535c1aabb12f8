"""The score test of a difference in proportions, adjusted for baseline covariates."""

from collections.abc import Sequence

from stats_core.arrays import Flags, Floats, Indices
from stats_core.covariates import parts
from stats_core.covariates.adjusted import Adjusted, Unadjusted, adjust
from stats_core.covariates.cells import lay_out
from stats_core.proportions.score import Proportions


def adjust_risks(
    table: Proportions, null: float, better: Flags, treated: Flags, strata: Indices | None, columns: Sequence[Floats]
) -> Adjusted:
    """`table` counts these subjects."""
    order, cells = lay_out(treated, strata)
    estimate, ones = float(table.estimate), int(table.x1.sum() + table.x2.sum())
    plain = Unadjusted(
        estimate=estimate,
        z=float(table.statistic(null)),
        se=float(table.spread(null)[0]),
        null_with=table.null_with,
        shifted=lambda shift: estimate - shift,
        degenerate=abs(estimate) == 1,
        events=min(ones, len(order) - ones),
    )
    return adjust(plain, parts.of_risks(better.take(order)[None], cells), columns, order, cells)
