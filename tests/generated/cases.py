"""The generator of cases. Playing one takes seconds, so many are drawn and those that differ most are played."""

import zlib
from dataclasses import replace
from functools import cache
from itertools import combinations

from hypothesis import HealthCheck, Phase, given, seed, settings
from hypothesis import strategies as st

from tests.generated.courses import COMMANDS, Case
from tests.generated.endpoints import KINDS
from tests.generated.plans import FEATURES, Trial


@st.composite
def trials(draw, kind):
    trial = Trial(
        kind,
        test=draw(st.sampled_from(KINDS[kind].tests)),
        arms=draw(st.sampled_from([2, 2, 3, 4])),
        benefit=draw(st.sampled_from([0, 1, -1])),
        seed=draw(st.integers(0, 9999)),
    )
    for name, feature in FEATURES.items():
        if feature.fits(trial) and draw(st.sampled_from([False, False, True])):
            trial = replace(trial, features=(*trial.features, name))
    return trial


@st.composite
def cases(draw, kind, *, short):
    """A course opens with a meeting and has a look at or near its end."""
    finals = [name for name in COMMANDS if name.startswith("final")]
    between = [name for name in COMMANDS if name not in finals]
    places = [["look", "review"], *[between] * (1 if short else 3), ["look", *finals], *[list(COMMANDS)] * (not short)]
    trial, course = draw(trials(kind)), tuple(draw(st.sampled_from(commands)) for commands in places)
    slips = ["codes", *["filter"] * ("filter" in trial.features)]
    return Case(trial, course, draw(st.sampled_from(slips)) if "erratum" in course else None)


def traits(case):
    trial = case.trial
    named = {"kind": trial.kind, "test": trial.test, "arms": trial.arms, "benefit": trial.benefit, "slip": case.slip}
    features = (name if name in trial.features else f"no {name}" for name in FEATURES)
    return {*(f"{key}={value}" for key, value in named.items()), *features, *case.course}


def _drawn(strategy, count, name):
    found = []

    @seed(zlib.crc32(name.encode()))
    @settings(max_examples=count, phases=[Phase.generate], suppress_health_check=list(HealthCheck))
    @given(strategy)
    def keep(case):
        found.append(case)

    keep()
    return found


@cache
def chosen_cases(count, number, *, short):
    """Each adds a kind of endpoint and then the most traits. Next comes the most pairs of traits or, if short, ease."""
    pool = (case for kind in KINDS for case in _drawn(cases(kind, short=short), 15 + count // 2, f"{kind} {number}"))
    drawn = {case: ({case.trial.kind}, traits(case), set(combinations(sorted(traits(case)), 2))) for case in pool}

    def merit(case):
        kinds, singles, pairs = (len(own - covered) for own in drawn[case])
        return kinds, singles, -len(case.trial.features) - case.trial.arms if short else pairs

    chosen, covered = [], set()
    for _ in range(count):
        chosen.append(max(drawn, key=merit))
        covered.update(*drawn.pop(chosen[-1]))
    return chosen
