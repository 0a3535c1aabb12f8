"""The tables and figure of all the arms compared at once."""

from schemas.plan.analyses.one_way import OneWay
from schemas.results.analyses.one_way import Result, Shift
from tasks.report.displays.contrasts import ShownDifference, shown_differences
from tasks.report.displays.effects import chi_square_cells
from tasks.report.displays.scores import shown_scores
from tasks.report.typesetting import Estimate, Table, Text, Wording, fmt, forest
from tasks.report.views.arms import View

_say = Wording("notes/one_way")


def present(result: Result, analysis: OneWay, view: View) -> dict[str, object]:
    level, better = fmt.level(analysis.confidence), view.plan.endpoints[analysis.endpoint].better
    shifts = list(shown_differences(result.shifts, view))
    limits = [abs(value) for own in result.shifts for value in (own.estimate, *own.ci) if value is not None]
    digits = fmt.digits_for(max(limits) / 10)
    intervals = [_interval(own) for own in shifts]
    return shown_scores(result) | {
        "tests": _test_table(result, analysis, view),
        "shifts": Table(
            "shifts",
            "Shifts between the arms",
            ["Arms", "Shift", f"Simultaneous {level} interval", "Shift, using all arms"],
            [
                [
                    own.label,
                    fmt.number(own.signed(own.stored.estimate), digits),
                    fmt.interval(ci, digits, clear_of=[0]),
                    fmt.number(own.signed(own.stored.adjusted), digits),
                ]
                for own, ci in zip(shifts, intervals, strict=True)
            ],
            _say("shifts", better=better),
        ),
        "figure": forest(
            "Shifts between the arms",
            [
                Estimate(own.label, own.signed(own.stored.estimate), ci)
                for own, ci in zip(shifts, intervals, strict=True)
            ],
            0.0,
            "Shift in favour of the arm named first",
            _say("figure", level=level),
        ),
    }


def _interval(shift: ShownDifference[Shift]) -> tuple[float, float] | None:
    """Where the groups are too small, both limits are infinite or nearly so."""
    low, high = shift.stored.ci
    return None if low is None or high is None else shift.interval((low, high))


def _test_table(result: Result, analysis: OneWay, view: View) -> Table:
    rows = [chi_square_cells("Any difference between the arms", result)]
    counts = [f"{view.label(arm)} {fmt.count(result.n[arm])}" for arm in view.arms if arm in result.n]
    note: list[Text] = [f"Subjects: {'; '.join(counts)}."]
    trend = result.trend
    if trend and view.masked and not _reads_both_ways(analysis.order, view):
        note.append(_say("trend_withheld"))
    elif trend:
        # The planned order, or the sign of a trend along it, would tell too.
        name, z = ("|z|", abs(trend.statistic)) if view.masked else ("z", trend.statistic)
        rows.append(["A trend in the planned order", f"{name} = {fmt.number(z, 2)}", fmt.pvalue(trend.pvalue)])
        if not view.masked:
            note.append(_say("trend", order=", then ".join(map(view.label, analysis.order))))
    return Table("tests", "Tests over the arms", ["Test", "Statistic", "Two-sided p"], rows, tuple(note))


def _reads_both_ways(order: tuple[str, ...], view: View) -> bool:
    """Exchanging the two compared arms only reverses the order, and so leaves |z| as it is."""
    exchanged = {view.first: view.second, view.second: view.first}
    return tuple(exchanged.get(arm, arm) for arm in order) == order[::-1]
