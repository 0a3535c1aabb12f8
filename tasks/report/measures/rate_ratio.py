"""The mean number of recurrent events in one arm over that in the other."""

from tasks.report.measures import hazard_ratio


class Shown(hazard_ratio.Shown):
    @property
    def name(self) -> str:
        return "rate ratio"

    def comparison(self, ratio: float, first: str, second: str) -> str:
        stratum = " within strata" * bool(self._endpoint.strata)
        return f"Counting every event{stratum}, their rate is {self.against(ratio, first)} with {second}"
