"""The figures behind an entry, in words."""

from scipy.special import ndtr

from tasks.report.findings.attention.thresholds import TAIL, Shares
from tasks.report.typesetting import fmt


def counts(shares: Shares, other: str) -> str:
    """As in "16 of 100 (16%) against 3 of 100 (3%) with Placebo"."""
    each = (f"{fmt.count(k)} of {fmt.count(n)} ({fmt.percent(k / n, 0)})" for k, n in (shares.own, shares.other))
    return f"{' against '.join(each)} with {other}"


def excess(shares: Shares, other: str, tail: float = TAIL) -> str:
    value, limits = shares.difference(tail)
    level = fmt.level(round(1 - 2 * tail, 4)) + " interval" + " for clusters" * bool(shares.df)
    interval = fmt.interval([100 * limit for limit in limits], 1, clear_of=[0])
    return f"{counts(shares, other)}, {fmt.number(100 * value, 1)} points more ({level} {interval})"


def nominal_p(z: float) -> str:
    p = 2 * float(ndtr(-abs(z)))
    return "nominal two-sided p" + ("\xa0<\xa00.0001" if p < 0.0001 else f"\xa0=\xa0{fmt.small(p, 2)}")
