"""A ranked composite is compared by its subjects' places, like any single value."""

from tasks.analysis.kinds.single_value import SingleValue


class Composite(SingleValue):
    stored_as = "composite"
