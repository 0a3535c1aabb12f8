"""The outcomes that the export filled in, and the comparison without them."""

from collections.abc import Iterator

from schemas.results.imputed import Imputed
from tasks.report.measures import measure_of
from tasks.report.typesetting import Block, Heading, Table, Wording, fmt
from tasks.report.views.audiences import ArmsData

TABLE = "imputed-outcomes"
_say = Wording("sections/imputed")


def imputed_notices(closed: ArmsData) -> Iterator[str]:
    """For page one."""
    if (found := _found(closed)) is None:
        return
    view, measure, counts = closed.view, measure_of(closed.view), _counts(closed, found)
    filled, everyone = (fmt.count(sum(own)) for own in zip(*counts.values(), strict=True))
    by_arm = ", ".join(f"{fmt.count(count)} with {view.brief(arm, 24)}" for arm, (count, _) in counts.items())
    told = f"The export filled in {filled} of the {everyone} outcomes ({by_arm})."
    if found.estimate is None:
        yield f"{told} The others are too few to compare."
        return
    estimate, limits = _shown(closed, found)
    # As page one gives the estimate: in a table of hypotheses, or in a sentence.
    number, span = (measure.number, measure.interval) if closed.trial else (measure.plain, measure.plain_interval)
    interval = f" (nominal 95% interval {span(limits)})" if limits else ""
    leader = view.brief(view.first if measure.favours_first(estimate) else view.second, 24)
    level = measure.plain(estimate) == measure.plain(closed.plan.design.measure.no_difference)
    leaning = "" if level else f", which leans toward {leader}"
    yield f"{told} Without them the estimate is {number(estimate)}{interval}{leaning}."


def imputed_outcomes(closed: ArmsData, estimate: float) -> Iterator[Block]:
    """`estimate` is that of all the outcomes, as shown."""
    if (found := _found(closed)) is None:
        return
    measure, counts = measure_of(closed.view), _counts(closed, found)
    without = [fmt.DASH, fmt.DASH]
    if found.estimate is not None:
        observed, limits = _shown(closed, found)
        without = [measure.number(observed), measure.interval(limits)]
    rows = [
        ["All, as tested", *(fmt.count(n) for _, n in counts.values()), measure.number(estimate)],
        ["Filled in by the export", *(fmt.share(*own) for own in counts.values())],
        ["Observed only", *(fmt.count(n - filled) for filled, n in counts.values()), *without],
    ]
    headings = ["Outcomes", *map(closed.view.label, counts), "Estimate", "Nominal 95% interval"]
    yield Heading("Outcomes that were filled in")
    yield Table(
        TABLE, "With and without the imputed outcomes", headings, rows, _say("note", measure=measure.definition)
    )


def _found(closed: ArmsData) -> Imputed | None:
    found = closed.crosschecks.imputed if closed.crosschecks else None
    return found if found and found.control + found.treatment else None


def _counts(closed: ArmsData, found: Imputed) -> dict[str, tuple[int, int]]:
    """By arm, in the order of display: the outcomes that were filled in, and all."""
    stored = (found.control, found.observed_control), (found.treatment, found.observed_treatment)
    counts = {arm: (own[0], sum(own)) for arm, own in zip(closed.plan.arms.compared, stored, strict=True)}
    return {arm: counts[arm] for arm in closed.view.compared}


def _shown(closed: ArmsData, found: Imputed) -> tuple[float, tuple[float, float] | None]:
    assert found.estimate is not None
    shown = measure_of(closed.view).shown
    return shown(found.estimate), found.ci and (min(map(shown, found.ci)), max(map(shown, found.ci)))
