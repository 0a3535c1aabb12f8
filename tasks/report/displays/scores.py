"""The scores that a layout used, as the variables of `analyses/_scores.html.j2`."""

from schemas.results.analyses.scores import Scored
from tasks.report.typesetting import fmt

_NAMES = {
    "wilcoxon": "Wilcoxon scores",
    "right_skewed": "scores for right-skewed data",
    "left_skewed": "scores for left-skewed data",
    "light_tailed": "scores for light-tailed data",
    "light_tailed_squared": "squared scores for light-tailed data",
}


def shown_scores(result: Scored) -> dict[str, object]:
    shape = result.shape and {
        "q1": "infinite" if result.shape.q1 is None else fmt.number(result.shape.q1, 2),
        "q2": fmt.number(result.shape.q2, 2),
    }
    return {"scores": _NAMES[result.scores], "shape": shape}
