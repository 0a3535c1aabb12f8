"""An endpoint's kind, as each layer finds it."""

import importlib
import pkgutil

import pytest

from schemas.plan import parse_plan
from schemas.plan.kinds.lookup import KINDS
from tasks.report.kinds import kind_of
from tests.support.trials import PLAN

LAYERS = ("schemas.plan", "tasks.cut", "tasks.analysis", "tasks.report")
COMPOSITE = """
[endpoints.age]
table = "subjects"
column = "weight"
better = "lower"

[endpoints.both]
components = ["score", "age"]
continue_if = {}
follow_up = 10
strata = ["site"]
"""


@pytest.mark.parametrize("layer", LAYERS)
def test_no_module_is_passed_over_for_a_misspelt_name(layer):
    modules = {module.name for module in pkgutil.iter_modules(importlib.import_module(f"{layer}.kinds").__path__)}
    assert "single_value" in modules
    assert modules <= {"single_value", "lookup", "by_ratio", *KINDS}


def test_a_stratified_composite_is_of_both_kinds():
    plan = parse_plan((PLAN.replace('primary = "score"', 'primary = "both"') + COMPOSITE).encode())
    assert kind_of(plan).direction == "ranked by score, then age"
    assert kind_of(plan).analysis == "Rank test on the log win odds, stratified by site"
    assert kind_of(plan, "age").direction == "lower is better"
