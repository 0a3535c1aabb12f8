"""The check of the four tests' adjustment for baseline covariates."""

import math

import numpy as np

import stats_core
from tasks.qualification.checking import Figures, QualificationCheck
from tasks.qualification.reference import ReferenceValues


def _adjusted(reference: ReferenceValues) -> Figures:
    arm, age, frail, grade, days, died = (
        reference.array(f"covariates.{name}") for name in ("arm", "age", "frail", "grade", "days", "died")
    )
    x, treated = np.column_stack([age, frail]), arm == 1
    ranks = stats_core.two_sample(grade[~treated], grade[treated], covariates=(x[~treated], x[treated]))
    risks = stats_core.risk_difference(grade[~treated] >= 3, grade[treated] >= 3, covariates=(x[~treated], x[treated]))
    times = stats_core.logrank(days, died, treated, covariates=x)
    wins = stats_core.win_ratio([(days, died, 0), (grade, None, 0)], treated, covariates=x)
    assert ranks.covariates and risks.covariates and times.covariates and wins.covariates
    offset = times.covariates.unadjusted_z - times.statistic * math.sqrt(times.covariates.variance_ratio)
    return {
        "probability": ranks.estimate,
        "probability, variance ratio": ranks.covariates.variance_ratio,
        "probability, z": ranks.statistic,
        "risk difference": risks.estimate,
        "risk difference, variance ratio": risks.covariates.variance_ratio,
        "log-rank, variance ratio": times.covariates.variance_ratio,
        "log-rank, shift over its standard error": offset,
        "win ratio": wins.win_ratio,
        "win ratio, variance ratio": wins.covariates.variance_ratio,
    }


COVARIATES = (
    QualificationCheck(
        "covariates", "The four tests move their estimates and variances as the covariates imply", _adjusted
    ),
)
