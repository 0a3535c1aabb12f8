"""Checks of the methods for competing and recurrent events."""

from functools import partial

import numpy as np

import stats_core
from tasks.qualification.checking import Figures, QualificationCheck
from tasks.qualification.reference import ReferenceValues

_MONTHS = (6, 12, 24)


def _columns(reference: ReferenceValues, *names: str) -> list[np.ndarray]:
    return [reference.array(f"endings.{name}") for name in names]


def _steps(times: np.ndarray) -> np.ndarray:
    return times.searchsorted(_MONTHS, side="right") - 1


def _gray(reference: ReferenceValues) -> Figures:
    first, cause, arm, site = _columns(reference, "first", "cause", "arm", "site")
    test = partial(stats_core.gray, first, cause, arm)
    return {"chi-square": test().chi_square, "chi-square, strata": test(strata=site).chi_square}


def _incidence(reference: ReferenceValues) -> Figures:
    curve = stats_core.cumulative_incidence(*_columns(reference, "first", "cause"))
    return {"incidence": curve.incidence[_steps(curve.times)], "standard error": curve.se[_steps(curve.times)]}


def _rate(reference: ReferenceValues) -> Figures:
    end, subject, onset, arm, site = _columns(reference, "end", "subject", "onset", "arm", "site")
    test = partial(stats_core.rate_ratio, end, subject, onset, arm)
    plain = test()
    return {
        "chi-square": plain.chi_square,
        "chi-square, strata": test(strata=site).chi_square,
        "rate ratio": plain.rate_ratio,
        "standard error": plain.se_log,
    }


def _means(reference: ReferenceValues) -> Figures:
    end, subject, onset, died = _columns(reference, "end", "subject", "onset", "died")
    plain, with_deaths = (stats_core.mean_events(end, subject, onset, died=own) for own in (None, died))
    steps = _steps(plain.times)
    return {"mean": plain.mean[steps], "standard error": plain.se[steps], "mean with deaths": with_deaths.mean[steps]}


COMPETING_AND_RECURRENT = (
    QualificationCheck("gray", "gray gives Gray's statistic, with ties and strata", _gray),
    QualificationCheck(
        "cumulative_incidence", "cumulative_incidence gives the curve and its standard error", _incidence
    ),
    QualificationCheck("rate_ratio", "rate_ratio gives the robust score test, the ratio and its standard error", _rate),
    QualificationCheck(
        "mean_events", "mean_events gives the curve and its robust standard error, and allows for deaths", _means
    ),
)
