"""The mean number of recurrent events in one arm over that in the other."""

from tasks.report.measures import hazard_ratio


class ShownRateRatio(hazard_ratio.ShownHazardRatio):
    @property
    def name(self) -> str:
        return "rate ratio"

    def comparison(self, ratio: float, first: str, second: str) -> str:
        stratum = " within strata" * bool(self._endpoint.strata)
        what = "their mean number a subject" if self._endpoint.has_terminal else "their rate"
        return f"Counting every event{stratum}, {what} is {self.against(ratio, first)} with {second}"
