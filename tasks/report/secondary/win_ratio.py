"""The win ratio, and the pairs that each component decides."""

import math

from schemas.plan.analyses.win_ratio import WinRatio
from schemas.results.analyses.win_ratio import Result
from tasks.report.displays.composite import levels_figure, levels_table
from tasks.report.displays.ratios import CAUTIONS, NO_ESTIMATE, ratio_cells, ratio_headings
from tasks.report.kinds import kind_of
from tasks.report.measures import win_ratio
from tasks.report.typesetting import Table, Wording, fmt
from tasks.report.views.arms import View

_say = Wording("notes/win_ratio")


def present(result: Result, analysis: WinRatio, view: View) -> dict[str, object]:
    measure = win_ratio.ShownWinRatio(view, analysis.endpoint)
    headings = ratio_headings(measure, result.win_ratio, analysis.confidence, view)
    odds = measure.shown(math.inf if result.win_odds is None else result.win_odds)
    others = [fmt.pvalue(result.pvalue), fmt.number(view.signed(result.net_benefit)), measure.number(odds)]
    note = _say("table", measure=measure.definition, order=kind_of(view.plan, analysis.endpoint).direction)
    return {
        "win_ratio": Table(
            "win-ratio",
            "Win ratio",
            [*headings, "Two-sided p", "Net benefit", "Win odds"],
            [[*ratio_cells(measure, result.win_ratio, view), *others]],
            (note, NO_ESTIMATE),
            text_columns=0,
        ),
        "cautions": [CAUTIONS[code][0] for code in result.warnings],
        "levels": levels_table(result.levels, view),
        "plot": levels_figure(result.levels, view),
    }
