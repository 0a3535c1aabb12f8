"""The tables and figure of the arms crossed with a second factor."""

from collections.abc import Sequence

from schemas.plan.analyses.factorial import Factorial
from schemas.results.analyses.factorial import Cell, Contrast, FactorTests, Result
from tasks.report.displays.contrasts import contrast_cells, contrast_table, shown_differences
from tasks.report.displays.effects import column_label
from tasks.report.displays.scores import shown_scores
from tasks.report.typesetting import Estimate, Row, Table, Wording, fmt, forest
from tasks.report.views.arms import View

_say = Wording("notes/factorial")


def present(result: Result, analysis: Factorial, view: View) -> dict[str, object]:
    factor = column_label(analysis.factor, view)
    level, levels = fmt.level(analysis.confidence), result.levels
    cells = sorted(result.cells, key=lambda cell: (levels.index(cell.level), view.arms.index(cell.arm)))
    power = result.power and {
        "value": fmt.percent(result.power, 0),
        "difference": f"{analysis.power_for:g}",
        "arms": fmt.listed([view.label(arm) for arm in view.compared]),
        "alpha": fmt.level(1 - analysis.confidence),
    }
    return shown_scores(result) | {
        "factor": factor,
        "pseudo_ranks": analysis.pseudo_ranks,
        "without_level": result.without_level and fmt.counted(result.without_level, "subject"),
        "degenerate": result.degenerate,
        "power": power,
        "tests": _test_table(result.tests, factor, sum(cell.n for cell in cells)),
        "effects": Table(
            "effects",
            "Relative effects by cell",
            [factor, "Arm", "Subjects", "Relative effect", f"{level} interval"],
            [
                [
                    own.level,
                    view.label(own.arm),
                    fmt.count(own.n),
                    fmt.number(own.estimate),
                    fmt.interval(own.ci, clear_of=[0.5]),
                ]
                for own in cells
            ],
            _say("effects", pseudo_ranks=analysis.pseudo_ranks),
            text_columns=2,
        ),
        "figure": forest(
            "Relative effects by cell",
            [_point(own, view) for own in cells],
            0.5,
            f"Relative effect, by {factor} (higher is better)",
            _say("figure", level=level),
        ),
        "contrasts": result.contrasts and _contrast_table(result.contrasts, factor, analysis.confidence, view),
    }


def _test_table(tests: FactorTests, factor: str, subjects: int) -> Table:
    named = [("Arm", tests.arm), (factor, tests.factor), ("Interaction", tests.interaction)]
    rows = [
        [
            name,
            fmt.number(test.anova_type, 2),
            " and ".join(fmt.number(df, 1) for df in test.anova_type_df),
            fmt.pvalue(test.anova_type_pvalue),
            fmt.number(test.wald, 2),
            fmt.count(test.wald_df),
            fmt.pvalue(test.wald_pvalue),
        ]
        for name, test in named
    ]
    columns = ["Effect", "ANOVA-type F", "df of F", "p of F", "Wald χ²", "df of χ²", "p of χ²"]
    note = _say("tests", subjects=fmt.counted(subjects, "subject"))
    return Table("tests", "Tests of the two factors and their interaction", columns, rows, note)


def _point(cell: Cell, view: View) -> Estimate:
    arm = view.label(cell.arm)
    return Estimate(f"{cell.level}, {arm}", cell.estimate, cell.ci, f"n = {fmt.count(cell.n)}", arm)


def _contrast_table(contrasts: Sequence[Contrast], factor: str, confidence: float, view: View) -> Table:
    rows = []
    for shown in shown_differences(contrasts, view):
        own = shown.stored
        if own.level is None:
            rows.append(Row([shown.label], "group"))
        name = own.level or "Mean over the levels"
        rows.append(Row(contrast_cells(name, shown.signed(own.estimate), shown.interval(own.ci), own.pvalue), "indent"))
    note = _say("contrasts")
    return contrast_table("Differences between the arms’ relative effects", factor, rows, confidence, note)
