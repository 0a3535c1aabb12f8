"""The outcomes that the export filled in, and the comparison without them, as stored. It is closed."""

from schemas.base import Model
from schemas.results.ratios import Limits, Unbounded


class Imputed(Model):
    # Subjects of the compared arms whose outcome was filled in, and those whose outcome was observed.
    control: int
    treatment: int
    observed_control: int
    observed_treatment: int
    # By the plan's test, among the observed. None if they are too few, or if nothing was filled in.
    estimate: Unbounded | None = None
    # At 95%, with no allowance for the looks.
    ci: Limits | None = None
