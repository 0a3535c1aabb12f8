"""Checks of the methods for several visits, several groups, and pairs of variables."""

from functools import partial

import stats_core
from tasks.qualification.checking import Figures, QualificationCheck, Tolerance
from tasks.qualification.reference import ReferenceValues


def _multivariate(name: str, reference: ReferenceValues) -> Figures:
    return {"statistic": getattr(stats_core, name)(*reference.split("visits", by="stratum")).statistic}


def _wei(name: str, reference: ReferenceValues) -> Figures:
    found = getattr(stats_core, name)(*reference.split("patchy"))
    return {"vector": found.vector, "statistic": found.statistic}


def _summaries(reference: ReferenceValues) -> Figures:
    return {"slope": stats_core.subject_summaries(reference.array("visits")[2:6], "slope", times=[0, 1, 4])}


def _one_way(reference: ReferenceValues) -> Figures:
    found = stats_core.one_way(*reference.split("level", by="stratum"))
    return {"statistic": found.statistic, "shift": found.shifts[0].estimate}


def _factorial(reference: ReferenceValues) -> Figures:
    found = stats_core.factorial(reference.array("level"), reference.array("arm"), reference.array("stratum"))
    tests = (found.a, found.b, found.interaction)
    return {
        "effects": found.effects,
        "Wald": [test.wald for test in tests],
        "ANOVA type": [test.anova_type for test in tests],
    }


def _factorial_power(_: ReferenceValues) -> Figures:
    found = stats_core.factorial_power([[0.38, 0.45, 0.46], [0.5, 0.56, 0.65]], 20)
    return {"power": [found.a, found.b, found.interaction]}


def _shape(reference: ReferenceValues) -> Figures:
    found = stats_core.shape_selectors(reference.array("level"))
    return {"Q1": found.q1, "Q2": found.q2}


def _association(reference: ReferenceValues) -> Figures:
    found = stats_core.association(reference.array("grade"), reference.array("visits")[:, 0])
    return {
        "tau-b": found.tau_b.estimate,
        "Somers' D": found.somers_d.estimate,
        "SE of D": found.somers_d.se,
        "gamma": found.gamma.estimate,
    }


def _joint_association(reference: ReferenceValues) -> Figures:
    pairs = [(reference.array("grade"), visit) for visit in reference.array("visits").T[:2]]
    covariance = stats_core.joint_association(pairs, measure="somers_d").covariance
    return {"covariance": [covariance[0, 0], covariance[0, 1], covariance[1, 1]]}


REPEATED_MEASURES = (
    QualificationCheck(
        "rank_sum", "multivariate_rank_sum compares three groups", partial(_multivariate, "multivariate_rank_sum")
    ),
    QualificationCheck(
        "median", "multivariate_median compares three groups", partial(_multivariate, "multivariate_median")
    ),
    *(
        QualificationCheck(name, f"{name} allows for missed visits", partial(_wei, name))
        for name in ("wei_lachin", "wei_johnson")
    ),
    QualificationCheck("summaries", "subject_summaries fits each subject's slope", _summaries),
)
LAYOUTS = (
    QualificationCheck("one_way", "one_way gives the Kruskal-Wallis test and the Hodges-Lehmann shift", _one_way),
    QualificationCheck("factorial", "factorial tests two factors and their interaction", _factorial),
    # R sums the noncentral F distribution to this accuracy.
    QualificationCheck(
        "factorial_power", "factorial_power gives the power of those tests", _factorial_power, Tolerance(1e-9)
    ),
    QualificationCheck("shape", "shape_selectors measures skewness and tail weight", _shape),
)
ASSOCIATION = (
    QualificationCheck("association", "association gives each measure, with ties in both variables", _association),
    QualificationCheck(
        "joint_association", "joint_association gives the covariance of two estimates", _joint_association
    ),
)
