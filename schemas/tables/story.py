"""What makes a subject's story possible. A partial date breaks a rule only if every day that it can mean does."""

import pandas as pd
import pandera.pandas as pa

from schemas.tables.checking import Rule, schema_of

AFTER_DEATH = Rule("date", "a date after the subject's death", lambda f: ~(f["date"] > f["latest_death"]))
ENDS_BEFORE_ONSET = Rule("end", "an adverse event that ends before it begins", lambda f: ~(f["end"] < f["onset"]))


def order_schema() -> pa.DataFrameSchema:
    """For `randomised`, `last_dose`, `latest_first_dose`, `latest_leaving` and `latest_death`."""

    def not_before(column: str, start: str, text: str) -> Rule:
        return Rule(column, text, lambda f: ~(f[f"latest_{column}"] < f[start]))

    return schema_of(
        [
            not_before("first_dose", "randomised", "a first dose before randomisation"),
            not_before("death", "randomised", "a death before randomisation"),
            not_before("leaving", "randomised", "an end of the trial before randomisation"),
            not_before("leaving", "last_dose", "an end of the trial before the last dose"),
        ]
    )


UNDATED_DEATH = Rule("died", "a death without a date", lambda f: ~f["died"] | f["death_date"].notna())
ONLY_DISPOSITION = Rule(
    "disposition",
    "a death by the reason for leaving, but not among the subjects' deaths",
    lambda f: ~f["left_dead"] | f["died"] | f["fatal"],
)
ONLY_FATAL_EVENT = Rule(
    "died", "a fatal adverse event, but no death in the subjects table", lambda f: ~f["fatal"] | f["died"]
)
NO_FATAL_EVENT = Rule("died", "a death without a fatal adverse event", lambda f: ~f["died"] | f["fatal"])


def only_in_endpoint(name: str) -> Rule:
    """For `died`, `fatal` and `counted`, which marks a death in the endpoint."""
    text = f"a death in endpoints.{name}, but not among the subjects' deaths"
    return Rule("died", text, lambda f: ~f["counted"] | f["died"] | f["fatal"])


def not_in_endpoint(name: str, *, filtered: bool) -> Rule:
    """For `due`, which marks a death in the time that the endpoint covers, and `counted`."""
    cause = ", perhaps because a `where` leaves its row out" * filtered
    return Rule("died", f"a death that is no event of endpoints.{name}{cause}", lambda f: ~f["due"] | f["counted"])


def other_day(name: str) -> Rule:
    """For `counted`, the endpoint's `date`, `death_date` and `latest_death`. A time may count its first day or not."""
    day = pd.Timedelta(days=1)
    return Rule(
        "died",
        f"a death on another day than in endpoints.{name}",
        lambda f: ~(f["counted"] & ((f["date"] < f["death_date"] - day) | (f["date"] > f["latest_death"] + day))),
    )
