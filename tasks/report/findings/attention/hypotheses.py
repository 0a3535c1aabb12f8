"""The list for a trial with several hypotheses: the same rules, for every treated arm and every hypothesis."""

from collections.abc import Iterable, Iterator, Sequence

from schemas.plan.direction.mortality import primary_includes_death
from tasks.report.findings.attention import covariates, excesses, follow_up, primary
from tasks.report.findings.attention.point import Point, Weight
from tasks.report.findings.attention.sides import Sides
from tasks.report.findings.attention.thresholds import worse_outcome
from tasks.report.findings.hypotheses import words
from tasks.report.findings.hypotheses.shown import DescribedHypothesis, ShownHypothesis, shown_hypotheses
from tasks.report.findings.shown_look import shown_looks
from tasks.report.typesetting import fmt
from tasks.report.views.audiences import ArmsData, ClosedData

_FEWEST_EVENTS = 10


def needs_attention(closed: ArmsData) -> list[Point]:
    """The weightiest first. Among equals, what concerns only a dropped arm comes last."""
    hypotheses = shown_hypotheses(closed) if isinstance(closed, ClosedData) else []
    sides, harms, distinct = _sides(closed, hypotheses), excesses.watched_harms(closed), _one_for_each_data(hypotheses)
    comparisons = sides.comparisons(len(harms), sum(max(1, len(own.plan.primary.components)) for own in distinct))
    found = list(excesses.points(closed, sides, harms, comparisons))
    deaths = [point for point in found if point.rule == "deaths"]
    points = [
        *_harm_boundary(hypotheses),
        *deaths,
        *_against_treatment(distinct, sides, comparisons),
        *(
            point
            for own in distinct
            if own.present
            for point in covariates.hidden_harm(own.present, sides, comparisons)
        ),
        *(point for point in found if point not in deaths),
        *_deaths_lean_against(distinct),
        *_together(
            [(own, point) for own in distinct if own.analysed for point in covariates.in_doubt(own.analysed)],
            "the adjusted result is in doubt for {}",
        ),
        *_standing(hypotheses),
        *_on_few_events(hypotheses),
        *_second_tests(hypotheses, sides),
        *_follow_up(closed),
        *_low_power(hypotheses, sides),
    ]
    dropped = {own.arm for own in closed.results.dropped}
    return sorted(points, key=lambda point: (-point.weight, bool(point.arms) and dropped.issuperset(point.arms)))


def _sides(closed: ArmsData, hypotheses: Sequence[ShownHypothesis]) -> Sides:
    """Under a mask, any hypothesis's boundary can give the key away."""
    told = any(Sides.of(own.analysed).known for own in hypotheses if own.analysed)
    known = told or Sides.of(ArmsData(closed.plan, closed.results, closed.report_version)).known
    return Sides.among(closed.view.arms, (closed.plan.arms.control,) if known else closed.view.compared)


def _one_for_each_data(hypotheses: Sequence[ShownHypothesis]) -> list[ShownHypothesis]:
    """Of those that differ only in their margin: one whose harm boundary or proven margin speaks for them all."""

    def rank(own: ShownHypothesis) -> tuple[bool, bool, bool]:
        margin = bool(own.plan.design.margin)
        return own.lower_crossing == "harm", margin and own.is_shown, not margin

    keys = dict.fromkeys(own.data_key for own in hypotheses)
    return [max((own for own in hypotheses if own.data_key == key), key=rank) for key in keys]


def _harm_boundary(hypotheses: Sequence[ShownHypothesis]) -> Iterator[Point]:
    crossed = [own for own in hypotheses if own.lower_crossing == "harm"]
    if not crossed:
        return
    arms = {own.arm: words.treated(own) for own in crossed}
    outcomes = list(dict.fromkeys(f"“{words.brief_outcome(own)}”" for own in crossed))
    # Two lists would claim every outcome for every arm.
    on = f" on {fmt.listed(outcomes)}" if len(outcomes) == 1 or (len(arms) == 1 and len(outcomes) == 2) else ""
    within = words.among(crossed[0]) if len({own.population for own in crossed}) == 1 else ""
    finding = f"the harm boundary is crossed with {fmt.listed(list(arms.values()))}{on}{within}"
    which = "" if on and len(crossed) <= 2 else f"That is for {words.named(crossed, len(crossed))}. "
    detail = f"{which}It does not bind the board, and passes no alpha."
    yield Point("harm_boundary", Weight.HARM, finding, detail, tuple(arms))


def _against_treatment(hypotheses: Sequence[ShownHypothesis], sides: Sides, comparisons: int) -> Iterator[Point]:
    """By this look's data, even where a hypothesis is tested no more."""
    worse: dict[tuple[str, str, Weight], list[tuple[ShownHypothesis, Point]]] = {}
    for own in hypotheses:
        for point in primary.against_treatment(own.present, sides, comparisons) if own.present else ():
            if point.rule != "primary":
                yield point._replace(finding=point.finding + words.among(own))
            elif own.lower_crossing != "harm":
                worse.setdefault((own.plan.design.primary, own.population, point.weight), []).append((own, point))
    for found in worse.values():
        (own, first), arms = found[0], tuple(arm for _, point in found for arm in point.arms)
        with_arms = fmt.listed([own.view.brief(arm) for arm in arms])
        finding = f"“{words.brief_outcome(own)}” is worse with {with_arms}{words.among(own)}"
        yield first._replace(finding=finding, detail=" ".join(point.detail for _, point in found), arms=arms)


def _deaths_lean_against(hypotheses: Sequence[ShownHypothesis]) -> Iterator[Point]:
    """Beside a finding for an arm, the board should hear of any lead for the control on an outcome with deaths."""
    winning = {own.arm for own in shown_hypotheses(hypotheses[0].meeting) if own.is_shown} if hypotheses else set()
    for own in hypotheses:
        if own.arm not in winning or own.is_shown or not (own.present and primary_includes_death(own.plan)):
            continue
        now = shown_looks(own.present)[-1]
        # One that stands out is listed as a harm.
        if now.leading_arm != own.arm and now.result.z < 0 and not worse_outcome(now.result.z, 1):
            finding = f"“{words.brief_outcome(own)}” leans against {words.treated(own)}{words.among(own)}"
            estimate, first = now.measure.plain(now.estimate), own.view.brief(own.view.first)
            detail = f"The estimate is {estimate} for {first}. That may be chance."
            yield Point("standing", Weight.CAUTION, finding, detail)


def _on_few_events(hypotheses: Sequence[ShownHypothesis]) -> Iterator[Point]:
    for own in hypotheses:
        stored = own.stored
        if stored.rejected_at == own.meeting.results.stage:
            events = next(past.result.events for past in stored.analyses if past.stage == stored.crossed_at)
            if events is not None and events < _FEWEST_EVENTS:
                finding = f"{words.named([own])} rests on only {fmt.counted(events, 'event')}"
                yield Point("standing", Weight.CAUTION, finding, "One or two more could overturn it.")


def _standing(hypotheses: Sequence[ShownHypothesis]) -> Iterator[Point]:
    if undone := [own for own in hypotheses if own.stored.undone_at and not own.is_shown]:
        detail = "An earlier report gave it as shown. It is not shown now, and any alpha that it passed is taken back."
        yield Point("standing", Weight.CAUTION, f"a correction has undone {words.named(undone)}", detail)
    faded = [
        own
        for own in hypotheses
        if own.stored.rejected_at == own.meeting.results.stage and not own.stored.latest_crosses
    ]
    if faded:
        finding = f"the newest data for {words.named(faded)} no longer cross"
        detail = "The finding rests on an earlier analysis, which crosses now that more alpha has arrived."
        yield Point("standing", Weight.CAUTION, finding, detail)
    if futile := [own for own in hypotheses if own.lower_crossing == "futility" and not _is_past(own)]:
        finding = f"the futility boundary is crossed for {words.named(futile)}"
        yield Point("standing", Weight.CAUTION, finding, "It does not bind the board, and giving up passes no alpha.")


def _is_past(own: ShownHypothesis) -> bool:
    """There is nothing left to give up."""
    return own.stored.dropped or own.stored.final or own.meeting.results.final


def _second_tests(hypotheses: Sequence[ShownHypothesis], sides: Sides) -> Iterator[Point]:
    """An analysis is heard of when it is new, and again if it comes to decide."""
    found = [
        (own, point)
        for own in hypotheses
        if own.analysed and (own.is_current or own.stored.rejected_at == own.meeting.results.stage)
        for point in primary.second_test(own.analysed, sides)
    ]
    return _together(found, "a second test disagrees for {}")


def _low_power(hypotheses: Sequence[ShownHypothesis], sides: Sides) -> Iterator[Point]:
    found = [(own, point) for own in hypotheses if own.analysed for point in primary.low_power(own.analysed, sides)]
    return _together(found, "success is unlikely for {}")


def _together(found: Sequence[tuple[ShownHypothesis, Point]], finding: str) -> Iterator[Point]:
    if found:
        details = (f"“{words.brief_label(own)}”: " * (len(found) > 1) + point.detail for own, point in found)
        named = words.named([own for own, _ in found])
        yield found[0][1]._replace(finding=finding.format(named), detail=" ".join(details))


def _follow_up(closed: ArmsData) -> Iterable[Point]:
    """Follow-up that ends sooner does so for every outcome alike, so an arm is named once for it."""
    by_finding: dict[str, Point] = {}
    for own in (DescribedHypothesis(closed, name) for name in closed.plan.hypotheses):
        for point in follow_up.points(own.described) if own.contrast.arms else ():
            by_finding.setdefault(point.finding + words.among(own), point)
    return [point._replace(finding=finding) for finding, point in by_finding.items()]
