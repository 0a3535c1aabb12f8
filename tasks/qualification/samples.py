"""Checks of the methods that compare two arms: plain, with replicates, and within strata."""

from functools import partial
from typing import Any

import numpy as np

import stats_core
from tasks.qualification.checking import Figures, QualificationCheck
from tasks.qualification.reference import ReferenceValues

_TESTS = ("wmw", "brunner_munzel", "brunner_munzel_t", "log_win_odds", "perme_manevski")


def _streptomycin(test: str, reference: ReferenceValues) -> Figures:
    control, treatment = (
        np.repeat(range(6), reference.sample[f"streptomycin_{arm}"]) for arm in ("control", "treatment")
    )
    found = stats_core.two_sample(control, treatment, test=test, alternative="greater")
    figures = {"estimate": found.estimate, "variance": found.se**2, "statistic": found.statistic}
    return figures | {"df": found.df, "one-sided p": found.pvalue}


def _wilcoxon(reference: ReferenceValues) -> Figures:
    return {"p": stats_core.two_sample(*reference.split("grade"), test="wmw").pvalue}


def _permutation(variable: str, test: str, reference: ReferenceValues) -> Figures:
    control, treatment = reference.split(variable)
    return {
        "p": stats_core.permutation_test(control[:7], treatment[:7], test=test, alternative="greater", seed=1).pvalue
    }


def _mid_p(reference: ReferenceValues) -> Figures:
    test = partial(stats_core.permutation_test, alternative="greater", mid_p=True)
    tables = ([np.repeat(range(len(arm)), arm) for arm in table] for table in reference.sample["subjects_by_level"])
    return {"one-sided mid-p": [test(*arms).pvalue for arms in tables]}


def _risk_difference(reference: ReferenceValues) -> Figures:
    found = [
        stats_core.risk_difference(np.arange(n1) < ones1, np.arange(n2) < ones2, null=null)
        for ones1, n1, ones2, n2, null in reference.sample["proportions"]
    ]
    return {"z": [result.statistic for result in found], "limits": [result.ci for result in found]}


def _composite(reference: ReferenceValues) -> Figures:
    arms = zip(reference.split("grade"), reference.split("visits"), strict=True)
    found = stats_core.ranked_composite(*(np.column_stack([grade, visits[:, 0]]) for grade, visits in arms))
    return {"estimate": found.estimate, "wins by level": found.wins_by_level, "losses by level": found.losses_by_level}


def _units(reference: ReferenceValues) -> tuple[Any, Any]:
    return reference.sample["control_units"], reference.sample["treated_units"]


def _replicates(reference: ReferenceValues) -> Figures:
    figures: dict[str, float] = {}
    for weighting in ("unweighted", "weighted"):
        found = stats_core.clustered_two_sample(*_units(reference), weighting=weighting)
        figures |= {f"{weighting} estimate": found.estimate, f"{weighting} SE": found.se}
    return figures


def _efficiency(reference: ReferenceValues) -> Figures:
    return {"ratio": stats_core.relative_efficiency(*_units(reference))}


def _comparator(name: str, reference: ReferenceValues) -> Figures:
    return {"z": getattr(stats_core, name)(*_units(reference)).statistic}


def _strata(reference: ReferenceValues) -> tuple[Any, Any, Any]:
    return reference.array("grade"), reference.array("arm") == 1, reference.array("stratum")


def _van_elteren(reference: ReferenceValues) -> Figures:
    return {"z": stats_core.van_elteren(*_strata(reference)).statistic}


def _stratified(reference: ReferenceValues) -> Figures:
    found = stats_core.stratified_two_sample(*_strata(reference))
    return {"estimate": found.estimate, "SE": found.se}


def _boos_brownie(reference: ReferenceValues) -> Figures:
    found = stats_core.boos_brownie(*_strata(reference))
    return {"estimate": found.estimate, "Q": found.interaction and found.interaction.statistic}


def _subgroups(reference: ReferenceValues) -> Figures:
    found = stats_core.subgroup_effects(*_strata(reference))
    return {"estimates": found.estimates, "first interval": found.ci[0]}


def _mack_skillings(reference: ReferenceValues) -> Figures:
    blocks = reference.array("blocks")
    block, group = np.indices(blocks.shape)
    return {"statistic": stats_core.mack_skillings(blocks.ravel(), group.ravel(), block.ravel()).statistic}


TWO_SAMPLES = (
    *(
        QualificationCheck(f"two_sample.{test}", f"two_sample runs the {test} test", partial(_streptomycin, test))
        for test in _TESTS
    ),
    QualificationCheck("wilcoxon", "two_sample allows for ties in the Wilcoxon test", _wilcoxon),
    QualificationCheck(
        "permutation", "permutation_test is exact in a small sample", partial(_permutation, "grade", "wmw")
    ),
    QualificationCheck(
        "studentised", "permutation_test studentises each split", partial(_permutation, "level", "brunner_munzel")
    ),
    QualificationCheck("mid_p", "permutation_test gives the mid-p of sparse tables", _mid_p),
    QualificationCheck("risk_difference", "risk_difference gives the score test and its interval", _risk_difference),
    QualificationCheck("composite", "ranked_composite decides pairs in order of priority", _composite),
)
REPLICATES = (
    QualificationCheck("replicates", "clustered_two_sample weighs units or values", _replicates),
    QualificationCheck("efficiency", "relative_efficiency compares the two weightings", _efficiency),
    *(
        QualificationCheck(name, f"{name} gives its statistic", partial(_comparator, name))
        for name in ("larocque", "rosner_glynn_lee", "datta_satten")
    ),
)
STRATA = (
    QualificationCheck("van_elteren", "van_elteren is the stratified Wilcoxon test", _van_elteren),
    QualificationCheck("stratified", "stratified_two_sample pools the strata's effects", _stratified),
    QualificationCheck("boos_brownie", "boos_brownie averages the strata, and tests that they agree", _boos_brownie),
    QualificationCheck("subgroups", "subgroup_effects gives each subgroup's effect", _subgroups),
    QualificationCheck("mack_skillings", "mack_skillings is Friedman's test with one value a cell", _mack_skillings),
)
