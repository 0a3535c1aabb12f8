"""To monitoring it is a ratio like the hazard ratio."""

from tasks.analysis.measures.hazard_ratio import Effect

__all__ = ["Effect"]
