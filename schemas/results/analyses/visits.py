"""The effect at one visit, which the analyses over visits store alike."""

from schemas.base import Model


class VisitEffect(Model):
    """The estimate and its log win odds interval are None where the data give none."""

    visit: str
    n_control: int
    n_treatment: int
    estimate: float | None
    ci: tuple[float, float] | None
