"""The scores that a layout used, as stored and as shown."""

from typing import Any

from stats_core.layouts import FactorialResult, OneWayResult
from tasks.planning.rules import finite
from tasks.report.typesetting import fmt

_NAMES = {
    "wilcoxon": "Wilcoxon scores",
    "right_skewed": "scores for right-skewed data",
    "left_skewed": "scores for left-skewed data",
    "light_tailed": "scores for light-tailed data",
    "light_tailed_squared": "squared scores for light-tailed data",
}


def stored_scores(result: FactorialResult | OneWayResult) -> dict[str, Any]:
    shape = result.shape
    return {"scores": result.scores, "shape": shape and {"q1": finite(shape.q1), "q2": shape.q2}}


def shown_scores(result: dict[str, Any]) -> dict[str, Any]:
    shape = result["shape"]
    if shape:
        shape = {
            "q1": "infinite" if shape["q1"] is None else fmt.number(shape["q1"], 2),
            "q2": fmt.number(shape["q2"], 2),
        }
    return {"scores": _NAMES[result["scores"]], "shape": shape}
