"""The tables and figure of the Wei-Lachin and Wei-Johnson tests."""

from schemas.plan.analyses.repeated_measures import RepeatedMeasures
from schemas.results.analyses.repeated_measures import OverVisits, Result
from stats_core.ranks.result import SMALLEST_STUDIED_ARM
from tasks.report.arms import View
from tasks.report.displays.effects import NO_INTERVAL, chi_square_cells, estimate_note
from tasks.report.displays.visits import effect_figure, visit_cells, visit_headings
from tasks.report.typesetting import Table, Wording, fmt

_TESTS = {"wei_lachin": "Wei-Lachin", "wei_johnson": "Wei-Johnson"}
# With fewer in an arm, Wei-Lachin rejects too often and Wei-Johnson too seldom.
_FEWEST_SUBJECTS = 40
_say = Wording("notes/repeated_measures")


def present(result: Result, analysis: RepeatedMeasures, view: View) -> dict[str, object]:
    tests, name = result.tests, _TESTS[analysis.test]
    tested = tests.visits if tests else ()
    rows = []
    for effect in result.visits:
        z = p = None
        if tests and effect.visit in tested:
            place = tested.index(effect.visit)
            z, p = tests.visit_statistics[place], tests.visit_pvalues[place]
        rows.append([*visit_cells(effect, view), fmt.number(view.signed(z), 2), fmt.pvalue(p)])
    fewest = {own.visit: min(own.n_control, own.n_treatment) for own in result.visits}
    return {
        "test": name,
        "small": tests and min(tests.n_control, tests.n_treatment) < _FEWEST_SUBJECTS,
        "fewest_subjects": _FEWEST_SUBJECTS,
        "liberal": analysis.test == "wei_lachin",
        "thin": fmt.listed([visit for visit in tested if fewest[visit] < SMALLEST_STUDIED_ARM]),
        "differences": analysis.kernel == "difference",
        "left_out": fmt.listed([own.visit for own in result.visits if tests and own.visit not in tested]),
        "overall": tests and _overall(tests, name, view),
        "by_visit": Table(
            "by-visit",
            "Effect and test at each visit",
            [*visit_headings(view, analysis.confidence), f"{name} z", "Two-sided p"],
            rows,
            (estimate_note(view), NO_INTERVAL),
        ),
        "figure": effect_figure(result.visits, view, analysis.confidence),
    }


def _overall(tests: OverVisits, name: str, view: View) -> Table:
    rows = [chi_square_cells("Any difference at any visit", tests)]
    combined = tests.combined
    weightings = {"equal": combined.equal, "inverse-variance": combined.inverse_variance, "optimal": combined.optimal}
    for label, own in weightings.items():
        z = fmt.number(view.signed(own.statistic), 2)
        rows.append([f"A consistent difference, {label} weights", f"z = {z}", fmt.pvalue(own.pvalue)])
    note = (
        _say("tests", subjects=fmt.counted(tests.n_control + tests.n_treatment, "subject"), arm=view.label(view.first)),
        _say("negative_weights") if min(combined.optimal.weights) < 0 else "",
    )
    return Table("tests", f"{name} tests over the visits", ["Test", "Statistic", "Two-sided p"], rows, note)
