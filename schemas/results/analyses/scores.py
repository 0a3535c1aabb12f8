"""The scores that a one-way or factorial layout used."""

from schemas.base import Model


class Shape(Model):
    """Skewness, None if infinite, and tail weight."""

    q1: float | None
    q2: float


class Scored(Model):
    scores: str
    # Set if the shape of the data chose the scores.
    shape: Shape | None
