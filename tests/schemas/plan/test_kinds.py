"""An endpoint's kind, as each layer finds it."""

import importlib
from typing import get_args

import pytest

from schemas.plan import parse_plan
from schemas.plan.kinds.names import KindName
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
def test_every_layer_has_a_class_for_every_kind(layer):
    assert set(importlib.import_module(f"{layer}.kinds").KINDS) == set(get_args(KindName))


def test_a_stratified_composite_has_the_words_of_both():
    plan = parse_plan((PLAN.replace('primary = "score"', 'primary = "both"') + COMPOSITE).encode())
    assert kind_of(plan).direction == "ranked by score, then age"
    assert kind_of(plan).analysis == "Rank test on the log win odds, stratified by site"
    assert kind_of(plan, "age").direction == "lower is better"
