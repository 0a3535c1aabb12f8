"""Trials laid out from the two arms' outcomes, one subject a day."""

import numpy as np

from tasks.analysis.primary import estimate_primary
from tasks.analysis.primary.monitoring import judge
from tests.support.designs import cut_trial, day, plan_text, write_trial
from tests.support.trials import look, shown

HIGHER = 'better = "higher"\n'
FAILURES = 'better = "lower"\nlevels = [0, 1]\nlevel_labels = ["Alive", "Dead"]\n'


def events(count, subjects):
    return [1] * count + [0] * (subjects - count)


def batch(control, treatment, **columns):
    """Rows for the subjects who enter before one look."""
    arms = ["c"] * len(control) + ["t"] * len(treatment)
    return [{"arm": arm, "y": y, **columns} for arm, y in zip(arms, [*control, *treatment], strict=True)]


def lay_out(folder, batches, looks, *, endpoint=HIGHER, design="", subjects="", more=""):
    """Batch k, from 1, is randomised on day k. `more` holds further sections of the plan."""
    primary = f'{more}[endpoints.y]\ntable = "subjects"\ncolumn = "y"\nfollow_up = 0\n{endpoint}'
    plan = plan_text(more if "[endpoints.y]" in more else primary, tables=(), design=design, subjects=subjects)
    plan = plan.replace("max_subjects = 400\nlooks = [400]", f"max_subjects = {looks[-1]}\nlooks = {list(looks)}")
    rows = [row | {"randomised": number} for number, rows in enumerate(batches, 1) for row in rows]
    return write_trial(folder, plan, subjects=[{"id": f"S{index:04}"} | row for index, row in enumerate(rows)])


def look_at(folder, *days):
    """The last look's stored primary result."""
    for number in days:
        look(folder, day(number))
    return shown(folder)["primary"]


def judged(folder, looks=1):
    """The same for every look, without the record."""
    results = []
    for number in range(1, looks + 1):
        cut, plan = cut_trial(folder, number)
        results.append(judge(plan, estimate_primary(cut, plan), results, final=False)[0])
    return results


def normal(seed, *shape):
    return np.random.default_rng(seed).normal(size=shape).round(3)
