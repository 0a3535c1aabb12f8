"""The shape of the data, where it chose a layout's scores."""

from schemas.results.analyses.scores import Shape
from stats_core.layouts import FactorialResult, OneWayResult
from tasks.planning.rules import finite


def stored_shape(fit: FactorialResult | OneWayResult) -> Shape | None:
    return None if fit.shape is None else Shape(q1=finite(fit.shape.q1), q2=fit.shape.q2)
