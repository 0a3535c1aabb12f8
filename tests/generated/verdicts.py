"""Each recorded verdict, against a fresh analysis of the data that its ledger entry names."""

import math
from dataclasses import dataclass

import numpy as np
from pytest import approx
from scipy import stats

from tests.generated.adjustment import check_adjustment, correlation
from tests.generated.courses import meeting_of
from tests.generated.graph import check_graph
from tests.generated.plans import POPULATION, own_maximum
from tests.generated.reference import alpha_spent, analyse, progress, units_at
from tests.generated.truth import ARMS, CONTROL, TREATMENT, date
from tests.support.simpson import exits


@dataclass
class Stage:
    # As first recorded, and as it now stands.
    count: int
    primary: dict
    arms: tuple
    applied: bool


def _applied(primary):
    return primary.get("covariates", {}).get("applied", False)


def check_verdicts(play):
    mended = min((entry["seq"] for entry in play.entries("amend") if entry["details"].get("erratum")), default=math.inf)
    stages, latest = {}, {}
    for entry in play.entries("look", "review", "correct"):
        latest[meeting_of(entry)] = entry
        if not (number := entry["details"].get("stage")):
            continue
        results, arms = play.results(entry), _arms(play, entry, play.case.slip if entry["seq"] < mended else None)
        if "hypotheses" in results:
            _check_hypotheses(play, entry, results, play.case.slip if entry["seq"] < mended else None)
            stages[number] = results
            continue
        primary, count = results["primary"], progress(play.trial, arms[0] + arms[1])
        _check_effect(play.trial, check_adjustment(play.trial, primary, arms), arms)
        if entry["action"] == "look":
            assert results["final"] == (entry["details"]["final_requested"] or count >= play.maximum)
            stages[number] = Stage(count, primary, arms, _applied(primary))
            _check_bound(play, list(stages.values()), final=results["final"])
        elif "alpha_left" not in primary["information_flags"]:
            assert primary["bound"] == stages[number].primary["bound"]
        stages[number].arms, stages[number].applied = arms, _applied(primary)
        _check_crossing(play.trial, primary)
    assert stages
    for meeting, entry in latest.items():
        assert play.subjects_named_by(entry) == play.meetings[meeting]
        assert mended == math.inf or entry["seq"] > mended


def _check_hypotheses(play, entry, results, slip):
    trial, first = play.trial, _arms(play, entry, slip)
    second = _arms(play, entry, slip, treated=ARMS[2]) if trial.arms > 2 else _arms(play, entry, slip, site=POPULATION)
    fraction = progress(trial, first[0] + first[1]) / own_maximum(trial, play.maximum)
    for name, arms in (("first", first), ("second", second)):
        own = results["hypotheses"][name]
        if present := own["result"] if _is_new(own, results) else own["update"]:
            _check_effect(trial, check_adjustment(trial, present, arms), arms)
        if entry["action"] == "look" and _is_new(own, results):
            earlier = [past["result"]["information_fraction"] for past in own["analyses"][:-1]]
            assert own["result"]["information_fraction"] == (1 if own["final"] else approx(max([fraction, *earlier])))
            assert own["final"] == (fraction >= 1) or results["final"]
    check_graph(trial, results)


def _is_new(hypothesis, results):
    return any(own["stage"] == results["stage"] for own in hypothesis["analyses"])


def _arms(play, entry, slip, *, treated=None, site=None):
    day = int((np.datetime64(entry["details"]["cutoff"]) - np.datetime64(date(0))).astype(int))
    everyone = "filter" not in play.trial.features or slip == "filter"
    subjects = [own for own in play.subjects_named_by(entry) if (everyone or own.eligible) and site in (None, own.site)]
    units = units_at(play.trial, subjects, day)
    order = (TREATMENT, CONTROL) if slip == "codes" else (CONTROL, TREATMENT)
    return tuple([unit for unit in units if unit.arm == arm] for arm in (order[0], treated or order[1]))


def _check_effect(trial, primary, arms):
    units, found = arms[0] + arms[1], analyse(trial, *arms)
    assert primary["units"] == len(units)
    assert primary["events"] == (progress(trial, units) if trial.endpoint.is_event else None)
    if "strata" not in trial.features:
        assert (primary["n_control"], primary["n_treatment"]) == tuple(map(len, arms))
    if found.estimate is not None:
        assert primary["estimate"] == approx(found.estimate, abs=1e-7)
    if found.statistic is None:
        return
    if "few_decisive" in primary["warnings"]:
        assert abs(primary["z"]) <= abs(found.z) + 1e-9
        return
    assert primary["statistic"] == approx(found.statistic, abs=1e-6)
    # A permutation test's own p-value is drawn at random.
    if trial.test != "permutation":
        assert (primary["z"], primary["pvalue"]) == approx((found.z, stats.norm.sf(found.z)), abs=1e-6)


def _check_bound(play, stages, *, final):
    """The null chance of first crossing it, by Simpson's rule, must be the alpha that the look adds."""
    *earlier, new = stages
    total = alpha_spent(play.trial, 1 if final else new.count / play.maximum)
    spent = [0, *(own.primary["cumulative_alpha"] for own in earlier)]
    assert new.primary["cumulative_alpha"] == approx(max(total, spent[-1]))
    now = [progress(play.trial, own.arms[0] + own.arms[1]) for own in earlier]
    counts = [own.count for own in earlier]
    if any(corrected < 0.9 * count or new.count <= count for corrected, count in zip(now, counts, strict=True)):
        counts = now
    if earlier and new.count <= now[-1]:
        if new.arms != earlier[-1].arms:
            assert new.primary["stage_level"] == approx(total - spent[-1])
            return
        earlier, counts, spent = earlier[:-1], counts[:-1], spent[:-1]
    upper = np.array([own.primary["bound"] or math.inf for own in (*earlier, new)])
    information = [*counts, new.count]
    if earlier and "covariates" in play.trial.features and play.trial.endpoint.is_event:
        assert new.primary["correlation"] == approx(correlation(play.trial, earlier[-1], new))
        information = np.cumprod([1, *(own.primary["correlation"] ** -2 for own in (*earlier[1:], new))])
    above = exits(information, upper, -upper if "two_sided" in play.trial.features else None)[1]
    assert above[-1] == approx(new.primary["cumulative_alpha"] - spent[-1], abs=1e-7)


def _check_crossing(trial, primary):
    z, two_sided = primary["z"], "two_sided" in trial.features
    crossed = {
        "efficacy": primary["bound"] is not None and z >= primary["bound"],
        "harm": primary["harm_bound"] is not None and z <= primary["harm_bound"],
        "futility": primary["futility_bound"] is not None and z <= primary["futility_bound"],
    }
    assert primary["crossed_bound"] == next((name for name in crossed if crossed[name]), None)
    assert not two_sided or primary["harm_bound"] == (primary["bound"] and -primary["bound"])
    if primary["bound"] is not None:
        significant = crossed["efficacy"] or (two_sided and crossed["harm"])
        assert (primary["repeated_pvalue"] <= 0.025 * (1 + two_sided)) == significant
