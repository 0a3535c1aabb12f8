"""What a graph of hypotheses adds to a look, and to a simulation."""

import datetime as dt
import itertools
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks.measure import Row, best_times, duration
from schemas.plan import Plan, parse_plan
from schemas.plan.hypotheses.derived import hypothesis_plan
from schemas.trial_data import Cut
from tasks.analysis.hypotheses import Occasion, judge_hypotheses
from tasks.analysis.kinds import kind_of
from tasks.cut.data_cut import cut_data
from tasks.ingest import load_trial
from tasks.ingest.exports import Snapshot
from tasks.planning import rules
from tasks.simulation.family_grid import family_grid
from tasks.simulation.grid import scenario_grid
from tasks.simulation.portions import divide, simulate_portion

START = dt.date(2024, 1, 1)
ARMS, ENDPOINTS, LOOKS, SUBJECTS = ("control", "high", "middle", "low"), ("a", "b", "c", "d"), 6, 600
HEAD = """
trial = { id = "BENCH", title = "A simulated trial" }
tables.subjects = { file = "export.csv", id = "id", date = "randomised" }
subjects = { arm = "arm" }
"""
VALUE = 'endpoints.{0} = {{ table = "subjects", column = "{0}", better = "higher" }}\n'
TIME = 'endpoints.{0} = {{ table = "subjects", time = "{0}", event = {{ {0}_seen = 1 }}, better = "later" }}\n'
RUNS = 100_000


class Outcome(NamedTuple):
    endpoint: str
    assumed: str
    # The key and the size of one comparison, which has 300 subjects.
    maximum: str = "max_subjects"
    each: int = 300
    repeats: int = 2


OUTCOMES = {
    "five levels": Outcome(VALUE, "control = [0.1, 0.2, 0.4, 0.2, 0.1], effect = 0.59", repeats=4),
    "continuous": Outcome(VALUE, "effect = 0.59"),
    "times to an event": Outcome(
        TIME, "hazard_ratio = 0.65, control_median = 300, accrual = 500", "max_events", 180, 1
    ),
}


def _twelve_hypotheses() -> tuple[Plan, list[Cut]]:
    """Three doses and four endpoints under Holm's procedure, no two with the same maximum, and each look's cut."""
    text = HEAD + 'arms = { control = "control", treatment = "high", other = ["middle", "low"] }\n'
    text += "".join(map(VALUE.format, ENDPOINTS))
    looks = [SUBJECTS * look // LOOKS for look in range(1, LOOKS + 1)]
    text += f'[design]\nprimary = "a"\nmax_subjects = {SUBJECTS}\nlooks = {looks}\nprocedure = "holm"\n'
    for arm in ARMS[1:]:
        for name in ENDPOINTS:
            text += f'[hypotheses.{name}_{arm}]\nendpoint = "{name}"\ntreatment = "{arm}"\n'
            text += f"max_subjects = {SUBJECTS // 2 + text.count('[hypotheses.')}\n"
    plan, rng, order = parse_plan(text.encode()), np.random.default_rng(1), np.arange(SUBJECTS)
    rows = pd.DataFrame({"id": order, "arm": np.resize(ARMS, SUBJECTS)})
    rows["randomised"] = [START + dt.timedelta(days=day) for day in order.tolist()]
    for name in ENDPOINTS:
        rows[name] = rng.normal(np.resize([0, 0.4, 0.25, 0.1], SUBJECTS))
    data, _ = load_trial(plan, {"subjects": Snapshot("export.csv", rows.to_csv(index=False).encode())})
    return plan, [cut_data(data, plan, START + dt.timedelta(days=count - 1)) for count in looks]


def _judge_afresh(cut: Cut, plan: Plan, occasion: Occasion) -> object:
    """As in a new process."""
    rules._drift_at.cache_clear()
    return judge_hypotheses(cut, plan, occasion)


def _looks() -> tuple[list[Callable[[], object]], list[Callable[[], object]]]:
    """For each look: all that it does for the hypotheses, and their effects alone."""
    plan, cuts = _twelve_hypotheses()
    kinds = [kind_of(hypothesis_plan(plan, name)) for name in plan.hypotheses]
    whole, previous = [], {}
    for stage, cut in enumerate(cuts, 1):
        last = stage == LOOKS
        occasion = Occasion(stage, lambda k: (cuts[k - 1], plan), {"a"} if last else (), last, last, previous=previous)
        whole.append(partial(_judge_afresh, cut, plan, occasion))
        previous = whole[-1]()
    return whole, [lambda cut=cut: [kind.effect(cut) for kind in kinds] for cut in cuts]


def _look_row() -> Row:
    whole, effects = _looks()
    times = best_times(*whole, *effects, repeats=2, clock=time.process_time)
    added = np.subtract(times[:LOOKS], times[LOOKS:])
    result = f"{duration(added.max())} at look {added.argmax() + 1}, the slowest"
    return Row("What the graph adds to a look, with 12 hypotheses and 6 looks", result, "under 1 s", added.max() < 1)


def _simulations(outcome: Outcome, runs: int) -> list[Callable[[], object]]:
    """Two doses on two endpoints, and a plan of one hypothesis with the size of each of those four comparisons."""
    head = HEAD + "".join(map(outcome.endpoint.format, "ab"))

    def design(arms: int) -> str:
        most = outcome.each * arms // 2
        sizes = f"max_subjects = {150 * arms}\n" + f"max_events = {most}\n" * (outcome.maximum == "max_events")
        looks = [most // 3, 2 * most // 3, most]
        return f'[design]\nprimary = "a"\nlooks = {looks}\n{sizes}'

    one = head + f'arms = {{ control = "c", treatment = "high" }}\n{design(2)}assumptions = {{ {outcome.assumed} }}'
    four = head + f'arms = {{ control = "c", treatment = "high", other = ["low"] }}\n{design(3)}procedure = "holm"\n'
    for name, arm in itertools.product("ab", ("high", "low")):
        four += f'[hypotheses.{name}_{arm}]\nendpoint = "{name}"\ntreatment = "{arm}"\n'
        four += f"{outcome.maximum} = {outcome.each}\nassumptions = {{ {outcome.assumed} }}\n"
    several = [case for case in family_grid(parse_plan(four.encode()), [0.5])[0] if case.truth.name == "planned"]
    single = [case for case in scenario_grid(parse_plan(one.encode())) if case.truth == "planned"]
    return [partial(simulate_portion, *divide(cases, runs, seed=1)) for cases in (several, single)]


def _simulation_row(name: str, outcome: Outcome) -> Row:
    four, one = best_times(*_simulations(outcome, RUNS), repeats=outcome.repeats, clock=time.process_time)
    work = f"{RUNS:,} simulated trials of four hypotheses beside those of one: {name}"
    return Row(work, f"{four / one:.1f}× ({duration(four)}; one {duration(one)})", "at most 6×", four <= 6 * one)


def rows() -> Iterator[Row]:
    yield _look_row()
    yield from itertools.starmap(_simulation_row, OUTCOMES.items())
