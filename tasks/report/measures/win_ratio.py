"""The pairs of subjects that one arm wins, over those that it loses."""

import math
from collections.abc import Iterator, Sequence

from schemas.results.primary import PrimaryResult
from tasks.report.measures.phrases import if_unadjusted
from tasks.report.measures.ratio import ShownRatio
from tasks.report.typesetting import fmt


class ShownWinRatio(ShownRatio):
    by_pairs = True

    @property
    def name(self) -> str:
        return "win ratio"

    def in_words(self, result: PrimaryResult) -> str:
        view, shares = self._view, self._view.pairs(result.wins, result.ties, result.losses)
        if shares is None or result.all_tied:
            return "No pair of subjects, one from each arm, is decided yet."
        won, undecided, lost = map(fmt.percent, shares)
        pairs = "the pairs of subjects in the same stratum" if self._endpoint.strata else "all pairs of subjects"
        that = "Adjusted for baseline covariates, that" if result.uses_covariates else "That"
        return (
            f"Of {pairs}, one from each arm, {view.brief(view.first)} wins {won} and loses {lost}; "
            f"{undecided} are undecided. {that} is {self.plain(self.shown(result.estimate))}. "
            f"{self.compatible(result)}"
        )

    def rows(self, result: PrimaryResult) -> Sequence[Sequence[str]]:
        odds = self.shown(math.inf if result.win_odds is None else result.win_odds)
        return [
            self.ratio_row(result),
            [f"Net benefit{if_unadjusted(result)}", "0", fmt.number(self._view.signed(result.net_benefit)), fmt.DASH],
            [f"Win odds{if_unadjusted(result)}", "1", self.number(odds), fmt.DASH],
        ]

    def key_figures(self, result: PrimaryResult) -> Iterator[tuple[str, str, str]]:
        view = self._view
        yield from super().key_figures(result)
        if pairs := view.pairs(result.wins, result.ties, result.losses):
            shares = " · ".join(fmt.percent(share, 0) for share in pairs)
            whose = f"by {view.brief(view.first, 24)}{if_unadjusted(result)}"
            yield "Won · undecided · lost", shares, f"{whose}\nin pairs, one from each arm"
