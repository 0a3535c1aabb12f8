"""Several hypotheses at one look: which are analysed, what the graph decides, and each one's result at its level."""

from tasks.analysis.hypotheses.deciding import judge_hypotheses
from tasks.analysis.hypotheses.occasion import Occasion

__all__ = ["Occasion", "judge_hypotheses"]
