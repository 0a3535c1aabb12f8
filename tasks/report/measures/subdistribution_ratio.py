"""The hazard ratio that goes with the cumulative incidence: below 1, fewer of the first arm ever have the event."""

from tasks.report.measures import hazard_ratio


class ShownSubdistributionRatio(hazard_ratio.ShownHazardRatio):
    @property
    def name(self) -> str:
        return "subdistribution ratio"

    def comparison(self, ratio: float, first: str, second: str) -> str:
        stratum = "Within strata, the" if self._endpoint.strata else "The"
        side = "about the same" if round(ratio, 2) == 1 else "lower" if ratio < 1 else "higher"
        joint = "as" if round(ratio, 2) == 1 else "than"
        return f"{stratum} cumulative incidence of the event is {side} with {first} {joint} with {second}"
