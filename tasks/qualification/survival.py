"""Checks of the methods for times to an event."""

from dataclasses import replace
from functools import partial

import numpy as np

import stats_core
from stats_core.sequential.information import Clock
from stats_core.sequential.looks import Rules
from stats_core.sequential.spending import Spending
from stats_core.simulation.scenario import TrialBlock
from stats_core.simulation.tally import summarise
from stats_core.survival.course import Course, hazard_from
from stats_core.survival.planning import EventProspect
from stats_core.survival.scenario import EventScenario
from tasks.qualification.checking import Figures, QualificationCheck, Tolerance
from tasks.qualification.reference import ReferenceValues

_FRACTIONS = np.array([0.5, 0.75, 1])
_PROSPECT = EventProspect(Course(500, 24, (hazard_from(0.5, 12),), (0.7,), loss=hazard_from(0.05, 12)))
_INTEGRATION = Tolerance(1e-6, relative=True)
# Schoenfeld's formula is an approximation. So many events are worth less than a point of power.
_SCHOENFELD = Tolerance(0.02, relative=True)
_RUNS = 5_000
# Four standard errors of a simulated power near 0.8.
_MONTE_CARLO = Tolerance(round(4 * (0.8 * 0.2 / _RUNS) ** 0.5, 4))


def _columns(reference: ReferenceValues, *names: str) -> list[np.ndarray]:
    return [reference.array(f"survival.{name}") for name in names]


def _logrank(reference: ReferenceValues) -> Figures:
    days, died, arm, site = _columns(reference, "days", "died", "arm", "site")
    test = partial(stats_core.logrank, days, died, arm)
    plain, stratified = test(), test(strata=site)
    return {
        "chi-square": plain.statistic**2,
        "chi-square, strata": stratified.statistic**2,
        "chi-square, rho 1": test(rho=1).statistic ** 2,
        "hazard ratio": plain.hazard_ratio,
        "hazard ratio, strata": stratified.hazard_ratio,
    }


def _limits(reference: ReferenceValues) -> Figures:
    days, died, arm = _columns(reference, "days", "died", "arm")
    result = stats_core.logrank(days, died, arm, null=1.3)
    return {"interval": result.ci, "statistic at a margin of 1.3": result.statistic}


def _corrected(reference: ReferenceValues) -> Figures:
    result = stats_core.logrank(*_columns(reference, "days", "died", "arm"), null=1.3, corrected=True)
    return {
        "hazard ratio": result.hazard_ratio,
        "interval": result.ci,
        "statistic at a margin of 1.3": result.statistic,
    }


def _curve(reference: ReferenceValues) -> Figures:
    curve = stats_core.kaplan_meier(*_columns(reference, "days", "died"))
    steps = curve.times.searchsorted([100, 300, 500], side="right") - 1
    figures = {name: getattr(curve, name)[steps] for name in ("survival", "lower", "upper")}
    return figures | {"median": curve.median, "median's interval": curve.median_ci}


def _means(reference: ReferenceValues) -> Figures:
    days, died, arm = _columns(reference, "days", "died", "arm")
    result = stats_core.restricted_mean(days, died, arm, 500)
    return {"mean": [result.mean_control, result.mean_treatment], "interval": result.ci}


def _wins(reference: ReferenceValues) -> Figures:
    days, died, stay, admitted, score, arm = _columns(reference, "days", "died", "stay", "admitted", "score", "arm")
    result = stats_core.win_ratio([(days, died, 0), (stay, admitted, 30), (score, None, 5)], arm)
    return {
        "pairs won": result.pairs_won,
        "pairs lost": result.pairs_lost,
        "win ratio": result.win_ratio,
        "net benefit": result.net_benefit,
        "interval": result.ci,
    }


def _events(_: ReferenceValues) -> Figures:
    return {"events": _PROSPECT.events_for(0.8, _FRACTIONS, np.array(stats_core.efficacy_bounds(_FRACTIONS).z))}


def _dates(reference: ReferenceValues) -> Figures:
    """Of the events that the peer asks for."""
    events = reference.checks["events"]["expected"]["events"]
    return {"months": [_PROSPECT.course.date_of(events * fraction) for fraction in _FRACTIONS]}


def _drift(_: ReferenceValues) -> Figures:
    course = replace(_PROSPECT.course, ratios=(0.5,), treated_share=2 / 3)
    return {"mean": EventProspect(course).drift(course.events_by(30))}


def _simulate(_: ReferenceValues) -> Figures:
    scenario = EventScenario(_PROSPECT, Rules(Clock(252), (126, 189, 252), Spending(0.025)))
    result = summarise(scenario.run(TrialBlock(1, 0, _RUNS)), scenario.rules, effect=scenario.effect, seed=1)
    return {"power": result.rejection_rate}


TIME_TO_EVENT = (
    QualificationCheck(
        "logrank", "logrank gives the statistic and Breslow's estimate, with ties, strata and weights", _logrank
    ),
    QualificationCheck("logrank.limits", "logrank tests a margin, and inverts the test for its interval", _limits),
    QualificationCheck(
        "logrank.corrected", "logrank corrects the statistic, the estimate and the interval if asked", _corrected
    ),
    QualificationCheck("kaplan_meier", "kaplan_meier gives the curve, its log-log band and the median", _curve),
    QualificationCheck("restricted_mean", "restricted_mean gives the areas and their difference's interval", _means),
    QualificationCheck("win_ratio", "win_ratio decides pairs under censoring and thresholds", _wins),
    QualificationCheck(
        "events.drift", "Planning takes the statistic's mean from the expected risk sets", _drift, _INTEGRATION
    ),
    QualificationCheck(
        "events", "With equal arms and a mild effect, planning asks for the usual events", _events, _SCHOENFELD
    ),
    QualificationCheck("events.dates", "Planning gives the date of each look", _dates, _INTEGRATION),
    QualificationCheck(
        "events.simulate", "Simulated event-driven trials have the planned power", _simulate, _MONTE_CARLO
    ),
)
