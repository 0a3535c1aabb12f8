"""The `[hypotheses]` sections: the graph, what each takes from the design, and what is refused."""

import pytest

from schemas.errors import Refusal
from schemas.plan import parse_plan
from schemas.plan.hypotheses.derived import hypothesis_plan, planned_times
from schemas.plan.hypotheses.graph import edges_of, weights_of
from tests.support.hypotheses import HOLM, PLAN

A, B, C = (
    "[hypotheses.a]\nmax_subjects = 120\n",
    '[hypotheses.b]\ntreatment = "low"\n',
    '[hypotheses.c]\nendpoint = "pain"\n',
)
OS = '[endpoints.os]\ntable = "subjects"\ntime = "days"\nevent = { died = 1 }\nbetter = "later"\n'
CURED = '[endpoints.cured]\ntable = "subjects"\ncolumn = "cured"\nlevels = [0, 1]\nbetter = "higher"\n'


def parsed(sections, old="", new=""):
    assert old in PLAN
    return parse_plan((PLAN.replace(old, new) + sections).encode())


def test_without_weights_they_are_a_fixed_sequence():
    plan = parsed(A + B + C)
    assert weights_of(plan) == {"a": 1, "b": 0, "c": 0}
    assert edges_of(plan) == {"a": {"b": 1}, "b": {"c": 1}, "c": {}}


def test_holm_shares_everything_equally():
    plan = parsed('procedure = "holm"\n' + A + B + C)
    assert weights_of(plan) == dict.fromkeys("abc", 1 / 3)
    assert edges_of(plan)["b"] == {"a": 0.5, "c": 0.5}


def test_rounded_thirds_never_come_to_more_than_the_alpha():
    plan = parsed("".join(f"{section}weight = 0.333333334\n" for section in (A, B, C)))
    assert sum(weights_of(plan).values()) <= 1


def test_a_hypothesis_takes_of_the_design_what_fits_its_endpoint():
    sections = f'margin = 0.1\nspending = "power"\nparameter = 3\n{A}{C}[hypotheses.os]\nendpoint = "os"\n'
    sections += (
        '[hypotheses.cured]\nendpoint = "cured"\ntest = "score"\nspending = "pocock"\n[hypotheses.up]\nmargin = 0\n'
    )
    plan = parsed(sections + OS + CURED)
    designs = {name: hypothesis_plan(plan, name).design for name in plan.hypotheses}
    assert {name: (own.test, own.margin, own.spending, own.parameter) for name, own in designs.items()} == {
        "a": ("brunner_munzel", 0.1, "power", 3),
        "c": ("brunner_munzel", 0.1, "power", 3),
        "os": ("logrank", None, "power", 3),
        "cured": ("score", None, "pocock", None),
        "up": ("brunner_munzel", None, "power", 3),
    }


def test_each_clock_ends_at_the_last_look_that_counts_its_endpoint():
    sections = f'{A}{C}max_subjects = 100\n[hypotheses.os]\nendpoint = "os"\nmax_events = 50\n{OS}'
    plan = parsed(sections, "[60, 120, 180]", "[90, { os = 40 }, { os = 80 }]")
    assert [(own.endpoint, own.count) for own in plan.design.triggers] == [
        ("score", 90),
        ("score", 180),
        ("os", 40),
        ("os", 80),
    ]
    assert [planned_times(plan, name) for name in plan.hypotheses] == [
        (0.5, 1, None, None),
        (0.5, None, None, 1),
        (None, None, 0.5, 1),
    ]


def test_a_plan_without_hypotheses_is_dumped_as_it_always_was():
    dumped = parsed("").model_dump()
    assert "hypotheses" not in dumped and "procedure" not in dumped["design"]


@pytest.mark.parametrize(
    ("sections", "told"),
    [
        (HOLM.replace("0.5", "0.6"), "weights add up to 1.2"),
        (HOLM.replace("0.5", "50"), "hypotheses.high.weight should be less than or equal to 1"),
        (HOLM.replace("{ low = 1 }", "{ low = 0.7, c = 0.7 }") + C, "hypotheses.high.passes adds up to 1.4"),
        (HOLM.replace("{ low = 1 }", "{ high = 1 }"), "names itself"),
        (HOLM.replace("{ low = 1 }", "{ lo = 1 }"), "Did you mean 'low'?"),
        (HOLM + C, "hypotheses.c can never hold any alpha"),
        (HOLM.replace("0.5", "0"), "hypotheses.high can never hold any alpha"),
        (HOLM.replace("weight = 0.5\n", ""), "no hypothesis has a `weight`"),
        ('procedure = "holm"\n' + HOLM, "sets the weights and edges itself"),
        ('procedure = "holm"\n', "add a [hypotheses.NAME]"),
        ("alpha = 0.35\n" + HOLM, "within 0.3 a side"),
        ('timing = "information"\nmax_information = 9.0\n' + HOLM, "timed by subjects or events"),
        (C + "max_subjects = 120\n" + A, "design.primary is the first hypothesis's endpoint"),
        ("[hypotheses.a]\n" + B, "hypotheses.a: add `max_subjects`"),
        (A + B + C + 'clock = "b"\n', "no maximum to spend by"),
        (A.replace("120", "200"), "exceeds design.max_subjects"),
        (A + "max_events = 50\n", "takes no `max_events`"),
        (A + '[hypotheses.b]\nendpoint = "os"\nmax_subjects = 50\n' + OS, "add `max_events`"),
        (A + B.replace("low", "sham"), "names the control"),
        (A + B.replace("low", "medium"), "no arm of the trial"),
        (A + "[hypotheses.b]\n", "hypotheses.b is the same as hypotheses.a"),
        (A + B + 'label = "A"\n', "two hypotheses are called 'A'"),
        (A + B + 'test = "logrank"\n', "hypotheses.b: test = 'logrank' is not for such an endpoint"),
        (A + B + "margin = 0.4\n", "hypotheses.b: `margin`: it is 0.4"),
        (A + B + 'spending = "power"\n', "hypotheses.b: power spending needs `parameter`"),
        (A + B + 'population = { arm = "low" }\n', "names the arm column"),
        (A + B + "population = { pain = 0 }\n", "is an outcome, that of endpoints.pain"),
        (A + B + "population = { marker = [] }\n", "would hold nobody"),
        (A + B + "wieght = 1\n", "Did you mean `weight`?"),
        (A + B + "[report]\nmask = true\n", "plainly the control"),
        (A + "".join(f"[hypotheses.h{n}]\npopulation = {{ age = {n} }}\n" for n in range(16)), "keep 16"),
    ],
)
def test_a_wrong_graph_is_refused_with_its_mend(sections, told):
    with pytest.raises(Refusal) as refused:
        parsed(sections)
    assert told in str(refused.value)


@pytest.mark.parametrize(
    ("looks", "sections", "told"),
    [
        ("[60, { pain = 100 }]", "", "only if the plan has [hypotheses]"),
        ("[60, { pain = 100 }]", HOLM, "which no hypothesis tests"),
        ("[60, { pian = 100 }]", A + C, "Did you mean 'pain'?"),
        ("[60, { pain = 200 }]", A + C, "more outcomes of 'pain' than design.max_subjects"),
        ("[{ pain = 100 }, 60, { pain = 90 }]", A + C, "each must exceed the one before"),
        ("[{ pain = 100, score = 100 }]", A + C, "a look counts one endpoint"),
        ("[60, { score = 200 }]", A + C, "beyond `max_subjects`"),
    ],
)
def test_wrong_looks_are_refused(looks, sections, told):
    with pytest.raises(Refusal) as refused:
        parsed(sections, "[60, 120, 180]", looks)
    assert told in str(refused.value)
