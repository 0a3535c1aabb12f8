"""One arm is followed less well than the other."""

from collections.abc import Iterator

from schemas.plan.direction.deaths import death_in
from schemas.plan.kinds import kind_of
from schemas.results.by_arm import ArmDescription
from tasks.cut.missing import NOT_YET_DUE
from tasks.report.findings.attention import phrases
from tasks.report.findings.attention.point import Point, Weight
from tasks.report.findings.attention.thresholds import Proportion, Shares, censored_sooner
from tasks.report.measures import win_ratio
from tasks.report.typesetting import fmt
from tasks.report.views.audiences import ArmsData


def points(closed: ArmsData) -> Iterator[Point]:
    yield from _censoring(closed)
    plan, kind = closed.plan, kind_of(closed.plan)
    # A subject is in a win ratio who has any one of its components, so each is counted too.
    for name in dict.fromkeys([plan.design.primary, *(() if kind.is_ranked else kind.sources)]):
        if point := _missing(closed, name):
            yield point
            return


def lost_sooner(closed: ArmsData) -> str | None:
    """The compared arm whose subjects are censored plainly faster, if one is."""
    ratio, arms = closed.results.by_arm.censoring, closed.plan.arms
    if ratio is None or ratio.ci is None:
        return None
    low, high = ratio.ci
    return arms.treatment if censored_sooner(low) else arms.control if censored_sooner(1 / high) else None


def _censoring(closed: ArmsData) -> Iterator[Point]:
    view, ratio, arm = closed.view, closed.results.by_arm.censoring, lost_sooner(closed)
    if not (ratio and arm):
        return
    (other,) = {*view.compared} - {arm}
    early = (ratio.events_control or 0, ratio.n_control), (ratio.events_treatment or 0, ratio.n_treatment)
    counts = dict(zip(closed.plan.arms.compared, early, strict=True))
    first = kind_of(closed.plan).times[0]
    dead = (
        "" if death_in(closed.plan, first) or closed.plan.endpoints[first].ending_columns else " (by loss or by death)"
    )
    whom = phrases.counts(Shares(counts[arm], counts[other]), view.brief(other))
    free = "" if closed.plan.primary.recurrent else " without the event"
    detail = f"It ends early{free}{dead} in {whom}. That can bias the comparison."
    detail += _without_thresholds(closed)
    yield Point("follow_up", Weight.CAUTION, f"follow-up ends sooner with {view.brief(arm)}", detail)


def _without_thresholds(closed: ArmsData) -> str:
    """Under a threshold a subject must be followed so much longer to win, so the arm that is lost sooner wins less."""
    checks = closed.crosschecks
    ratio = checks and checks.without_thresholds
    if not (ratio and ratio.estimate):
        return ""
    measure = win_ratio.ShownWinRatio(closed.view)
    interval = measure.interval(measure.limits(ratio.ci))
    return (
        " The thresholds add to that bias. Without them the win ratio is "
        f"{measure.number(measure.shown(ratio.estimate))} (nominal 95% interval {interval})."
    )


def _missing(closed: ArmsData, name: str) -> Point | None:
    view = closed.view
    counts = {arm: _due(closed.arms[arm], name) for arm in view.compared}
    for arm, other in (view.compared, view.compared[::-1]):
        shares = Shares.of(counts[arm], counts[other], closed.results.by_arm.clustering, "missing")
        if shares.more_missing:
            label = fmt.shortened(closed.plan.endpoint_label(name), 40)
            what = (
                "primary outcomes"
                if name == closed.plan.design.primary and not closed.trial
                else f"values of “{label}”"
            )
            detail = f"{phrases.excess(shares, view.brief(other))}. That can bias the comparison."
            return Point("follow_up", Weight.CAUTION, f"more {what} are missing with {view.brief(arm)}", detail)
    return None


def _due(arm: ArmDescription, name: str) -> Proportion:
    """Those who lack the outcome, and all from whom it is due."""
    for own in arm.subjects.completeness:
        if own.endpoint == name:
            missing = sum(count for reason, count in own.missing.items() if reason not in NOT_YET_DUE)
            return missing, missing + own.observed
    return 0, 0
