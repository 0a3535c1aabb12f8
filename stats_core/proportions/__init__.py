"""Two proportions."""

from stats_core.proportions.difference import RiskDifferenceResult, risk_difference

__all__ = ["RiskDifferenceResult", "risk_difference"]
