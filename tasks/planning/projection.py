"""Where the course of a trial cannot be projected from a look."""

from schemas.plan import Plan
from schemas.plan.kinds import kind_of


def why_nothing_is_projected(plan: Plan) -> str:
    """Empty if it can be."""
    uncounted = kind_of(plan).uncounted_sources
    if not uncounted:
        return ""
    labels = " and ".join(f"“{plan.endpoint_label(name)}”" for name in uncounted)
    return (
        f"The looks count events, which do not tell how much is yet known of {labels}. The effect may change as those "
        "values come in, so there is no conditional power, and no futility boundary applies."
    )
