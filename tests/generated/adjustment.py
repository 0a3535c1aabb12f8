"""The adjustment for covariates, from the true subjects. Like `reference.py`, it uses no code of Stagewise's."""

import math
from collections import Counter

import numpy as np
from pytest import approx
from scipy import stats

from tests.generated.reference import analyse, progress
from tests.support.covariates import literal_adjustment, rank_parts, risk_parts, time_parts, win_parts
from tests.support.survival import literal_wins


def _compared(arms):
    strata = {unit.stratum for unit in arms[0]} & {unit.stratum for unit in arms[1]}
    return [[unit for unit in arm if unit.stratum in strata] for arm in arms]


def _literal(trial, arms):
    """The units that are compared, and their adjustment."""
    control, treated = _compared(arms)
    units, extra = control + treated, 0
    given = np.arange(len(units)) >= len(control), np.array([unit.stratum for unit in units])
    outcomes = [np.array(column, float) for column in zip(*(unit.outcome for unit in units), strict=True)]
    if trial.test == "win_ratio":
        levels = [
            (own[:, 0], own[:, 1] == 1, least) for own, least in zip(outcomes, trial.endpoint.thresholds, strict=True)
        ]
        parts = win_parts(levels, *given, *literal_wins(levels, *given)[0])
    elif trial.endpoint.is_event:
        parts = time_parts(outcomes[0], outcomes[1] == 1, *given, trial.margin or 1)
    elif trial.test == "score":
        parts = risk_parts(outcomes[0], *given)
    else:
        parts, extra = rank_parts(outcomes[0], *given), 1
    return units, literal_adjustment(parts, np.array([unit.covariates for unit in units]), *given, extra)


def check_adjustment(trial, primary, arms):
    """Returns the result as it would be without the covariates."""
    assert ("covariates" in primary) == ("covariates" in trial.features)
    if "covariates" not in primary:
        return primary
    stored, compared, found = primary["covariates"], _compared(arms), analyse(trial, *arms)
    units = compared[0] + compared[1]
    commonest = Counter(unit.outcome for unit in units).most_common(1)[0][1]
    events = progress(trial, units) if trial.endpoint.is_event else len(units) - commonest
    sparse = primary["degenerate"] or primary["stand_in"] or {"few_events", "few_decisive"} & {*primary["warnings"]}
    assert stored["applied"] == (min(map(len, compared)) >= 15 and events >= 10 and not sparse)
    if not stored["applied"]:
        return primary
    literal, z = _literal(trial, arms)[1], stored["unadjusted_z"]
    assert stored["variance_ratio"] == approx(literal.ratio)
    if found.se:
        adjusted = literal.z(found.z, found.se)
        assert (primary["z"], primary["pvalue"]) == approx((adjusted, stats.norm.sf(adjusted)), abs=1e-6)
    statistic = math.copysign(stats.t.isf(stats.norm.sf(abs(z)), primary["df"]), z) if primary["df"] else z
    return primary | {
        "estimate": stored["unadjusted_estimate"],
        "statistic": statistic,
        "z": z,
        "pvalue": stats.norm.sf(z),
    }


def correlation(trial, *stages):
    residuals = []
    for stage in stages:
        units, found = _literal(trial, stage.arms)
        own = found.residuals if stage.applied else found.parts
        residuals.append(dict(zip((unit.key for unit in units), own / np.linalg.norm(own), strict=True)))
    return np.clip(sum(part * residuals[1].get(key, 0) for key, part in residuals[0].items()), 0.05, 0.999)
