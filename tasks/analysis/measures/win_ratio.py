"""Wins over losses. To monitoring it is a ratio like any other."""

import math

from tasks.analysis.measures import hazard_ratio


class MonitoredWinRatio(hazard_ratio.MonitoredRatio):
    def win_ratio_interval(self, limits: tuple[float, float]) -> tuple[float, float | None] | None:
        return limits[0], limits[1] if limits[1] < math.inf else None
