"""Holm's procedure for two hypotheses, written out. Like `reference.py`, it uses no code of Stagewise's."""

import math
from functools import cache

from pytest import approx
from scipy import stats

from tests.generated.reference import alpha_spent
from tests.support.hypotheses import literal_bounds

_solved = cache(literal_bounds)


def _bounds(trial, analyses, level):
    """By stage. An analysis with no more information than the last is a final one."""
    kept, left = [], None
    for own in analyses:
        result = own["result"]
        if "alpha_left" in result["information_flags"]:
            left = own
            continue
        kept = [past for past in kept if past["result"]["information"] < result["information"]] + [own]
    if not kept:
        return {}
    information, times = (tuple(own["result"][key] for own in kept) for key in ("information", "information_fraction"))
    spending = "pocock" if "pocock" in trial.features else "obrien_fleming"
    found = dict(zip((own["stage"] for own in kept), _solved(information, times, level, spending), strict=True))
    if left:
        found[left["stage"]] = stats.norm.isf(level - alpha_spent(trial, times[-1], level))
    return found


def check_graph(trial, results):
    """From each one's stored z, information and spending time, which the caller has checked."""
    found, sides = results["hypotheses"], 1 + ("two_sided" in trial.features)

    def crosses(name, stage, level):
        analyses = [own for own in found[name]["analyses"] if own["stage"] <= stage]
        return any(
            own["result"]["z"] >= _bounds(trial, analyses[:upto], level)[own["stage"]]
            for upto, own in enumerate(analyses, 1)
        )

    rejected = {}
    for stage in range(1, results["stage"] + 1):
        for name in [*found, *found]:
            if name not in rejected and crosses(name, stage, 0.025 if rejected else 0.0125):
                rejected[name] = stage
    assert {name: own["rejected_at"] for name, own in found.items() if own["rejected_at"]} == rejected
    for own in found.values():
        level = 0.0125 if not rejected or own["rejection_order"] == 1 else 0.025
        bounds = _bounds(trial, own["analyses"], level)
        assert own["level"] == approx(sides * level)
        stored = [math.inf if bound is None else bound for bound in own["bounds"]]
        assert stored == approx([bounds.get(stage, math.inf) for stage in range(1, results["stage"] + 1)], abs=1e-4)
