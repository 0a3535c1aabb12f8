"""An event and its competing event, each compared in two ways."""

from schemas.base import Model
from schemas.results.ratios import TestedRatio
from schemas.results.rising_curves import AtTime


class Cause(Model):
    subdistribution: TestedRatio
    cause_specific: TestedRatio
    incidence: tuple[AtTime, ...]


class Result(Model):
    event: Cause
    competing: Cause
    warnings: tuple[str, ...]
