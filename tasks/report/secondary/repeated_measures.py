"""The tables and figure of the Wei-Lachin and Wei-Johnson tests."""

from schemas.plan.analyses.repeated_measures import RepeatedMeasures
from schemas.results.analyses.repeated_measures import FEWEST_SUBJECTS, OverVisits, Permuted, Result
from stats_core.ranks.result import SMALLEST_STUDIED_ARM
from tasks.report.displays.effects import NO_INTERVAL, chi_square_cells, estimate_note
from tasks.report.displays.visits import effect_figure, visit_cells, visit_headings
from tasks.report.typesetting import Table, Text, Wording, fmt
from tasks.report.views.arms import View

_TESTS = {"wei_lachin": "Wei-Lachin", "wei_johnson": "Wei-Johnson"}
_say = Wording("notes/repeated_measures")


def present(result: Result, analysis: RepeatedMeasures, view: View) -> dict[str, object]:
    tests, name = result.tests, _TESTS[analysis.test]
    tested = tests.visits if tests else ()
    fewest = {own.visit: min(own.n_control, own.n_treatment) for own in result.visits}
    small = tests is not None and min(tests.n_control, tests.n_treatment) < FEWEST_SUBJECTS
    thin = [visit for visit in tested if fewest[visit] < SMALLEST_STUDIED_ARM]
    permuted = tests.permutation if tests else None
    rows = []
    for effect in result.visits:
        z = p = None
        if tests and effect.visit in tested:
            place = tested.index(effect.visit)
            z, p = tests.visit_statistics[place], (permuted or tests).visit_pvalues[place]
        rows.append([*visit_cells(effect, view), fmt.number(view.signed(z), 2), fmt.pvalue(p)])
    return {
        "test": name,
        "small": small and not permuted,
        "fewest_subjects": FEWEST_SUBJECTS,
        "liberal": analysis.test == "wei_lachin",
        "thin": "" if permuted else fmt.listed(thin),
        "differences": analysis.kernel == "difference",
        "left_out": fmt.listed([own.visit for own in result.visits if tests and own.visit not in tested]),
        "overall": tests and _overall(tests, name, view),
        "by_visit": Table(
            "by-visit",
            "Effect and test at each visit",
            [*visit_headings(view, analysis.confidence), f"{name} z", "Two-sided p"],
            rows,
            (estimate_note(view), NO_INTERVAL, _how(permuted)),
        ),
        "figure": effect_figure(result.visits, view, analysis.confidence),
    }


def _how(permuted: Permuted | None) -> Text:
    return _say("permutation", resamples=fmt.count(permuted.resamples), seed=permuted.seed) if permuted else ""


def _overall(tests: OverVisits, name: str, view: View) -> Table:
    combined, permuted = tests.combined, tests.permutation
    rows = [[*chi_square_cells("Any difference at any visit", tests)[:-1], fmt.pvalue((permuted or tests).pvalue)]]
    weightings = {"equal": combined.equal, "inverse-variance": combined.inverse_variance, "optimal": combined.optimal}
    for place, (label, own) in enumerate(weightings.items()):
        z, p = fmt.number(view.signed(own.statistic), 2), permuted.combined[place] if permuted else own.pvalue
        rows.append([f"A consistent difference, {label} weights", f"z = {z}", fmt.pvalue(p)])
    note = (
        _say("tests", subjects=fmt.counted(tests.n_control + tests.n_treatment, "subject"), arm=view.label(view.first)),
        _say("negative_weights") if min(combined.optimal.weights) < 0 else "",
        _how(permuted),
    )
    return Table("tests", f"{name} tests over the visits", ["Test", "Statistic", "Two-sided p"], rows, note)
