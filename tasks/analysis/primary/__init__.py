"""The primary endpoint's effect, and its judgement against the boundaries."""

from tasks.analysis.primary.estimate import estimate_primary

__all__ = ["estimate_primary"]
