"""The rate ratio of recurrent events, with the deaths that end them."""

from schemas.base import Model
from schemas.results.ratios import TestedRatio
from schemas.results.rising_curves import AtTime


class Result(Model):
    rate_ratio: TestedRatio
    # Their hazard ratio. None unless the endpoint names them.
    deaths: TestedRatio | None
    means: tuple[AtTime, ...]
    warnings: tuple[str, ...]
