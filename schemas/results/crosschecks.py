"""Comparisons that decide nothing, but show the board whether the verdict stands alone, as stored."""

from schemas.base import Model, unless_absent
from schemas.results.imputed import Imputed
from schemas.results.ratios import Ratio


class Crosschecks(Model):
    """Normal scores are against no difference, and positive where the treatment does better."""

    # The plan's own test, where its `z` is measured from a margin.
    z_without_margin: float | None = None
    # Each on its own: a composite's components but the last, and any time to death.
    endpoints: dict[str, float] = {}
    # The win ratio, had the composite no thresholds.
    without_thresholds: Ratio | None = None
    # Absent unless the plan marks the rows that the export filled in.
    imputed: Imputed | None = unless_absent()


class Clustering(Model):
    """What comparing shares of subjects must allow for where clusters were randomised."""

    # Clusters less arms.
    df: int
    # By "death", "left", "missing", a kind of adverse event, or "special." and a label.
    design_effects: dict[str, float]
