"""From a comparison of the arms to a test's statistic and p-value. A module here for each way to get them."""

from collections.abc import Sequence

from schemas.plan.design import Design
from schemas.results.primary import PrimaryEffect
from tasks.analysis.comparison import Comparison
from tasks.analysis.p_values import asymptotic, permutation, score

_WAYS = {"asymptotic": asymptotic.refer, "permutation": permutation.refer, "score": score.refer}


def with_p_value(
    effect: PrimaryEffect, comparison: Comparison, design: Design, bounds: Sequence[float]
) -> PrimaryEffect:
    """`effect` is the rank statistic's. Whatever is drawn at random is drawn until its side of `bounds` is clear."""
    return _WAYS[design.primary_test.p_value](effect, comparison, design, bounds)
