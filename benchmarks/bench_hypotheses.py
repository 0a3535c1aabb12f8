"""What a graph of hypotheses adds to a look, and to a simulation."""

import datetime as dt
import time
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd

from benchmarks.measure import Row, best_times, duration
from schemas.plan import Plan, parse_plan
from schemas.trial_data import Cut
from tasks.analysis.hypotheses import Occasion, judge_hypotheses
from tasks.analysis.kinds import kind_of
from tasks.cut.data_cut import cut_data
from tasks.ingest import load_trial
from tasks.ingest.exports import Snapshot
from tasks.planning import rules
from schemas.plan.hypotheses.derived import hypothesis_plan

START = dt.date(2024, 1, 1)
ARMS, ENDPOINTS, LOOKS, SUBJECTS = ("control", "high", "middle", "low"), ("a", "b", "c", "d"), 6, 600
HEAD = """
trial = { id = "BENCH", title = "A simulated trial" }
tables.subjects = { file = "export.csv", id = "id", date = "randomised" }
subjects = { arm = "arm" }
"""
VALUE = 'endpoints.{0} = {{ table = "subjects", column = "{0}", better = "higher" }}\n'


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


def rows() -> Iterator[Row]:
    yield _look_row()
