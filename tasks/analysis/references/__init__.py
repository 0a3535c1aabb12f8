"""From a comparison of the arms to a test's statistic and p-value. A module here for each way to get them."""

import importlib
from collections.abc import Sequence

from schemas.plan.design import Design
from schemas.results.primary import PrimaryEffect
from tasks.analysis.comparison import Comparison


def refer(effect: PrimaryEffect, comparison: Comparison, design: Design, bounds: Sequence[float]) -> PrimaryEffect:
    """`effect` is the rank statistic's. Whatever is drawn at random is drawn until its side of `bounds` is clear."""
    module = importlib.import_module(f"{__name__}.{design.primary_test.reference}")
    referred: PrimaryEffect = module.refer(effect, comparison, design, bounds)
    return referred
