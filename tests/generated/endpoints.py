"""The kinds of primary endpoint. To add one, add it to `KINDS`: its part of the plan, and a subject's true outcome."""

from collections.abc import Callable
from dataclasses import dataclass

from tests.generated.truth import grade

RANK_TESTS = ("log_win_odds", "brunner_munzel", "brunner_munzel_t", "permutation")
LOGRANK_TESTS = ("logrank", "corrected_logrank")


@dataclass(frozen=True)
class Kind:
    # The plan's endpoints. The primary one is "main".
    endpoints: dict
    # From a subject and a cut-off to None, or to an outcome as its test in `reference.py` takes it.
    outcome: Callable
    tests: tuple = RANK_TESTS
    margin: float = 0.08
    # From an outcome to its number of events, if the looks count those.
    is_event: Callable | None = None
    good_event: bool = False
    thresholds: tuple = ()
    clusters: bool = False
    takes_strata: bool = True


def due(value):
    """Of the subjects randomised 28 days ago or more, those with a value, or several."""

    def outcome(own, day):
        found = value(own, day) if day - own.number >= 28 else None
        return found if found is None or isinstance(found, tuple) else (found,)

    return outcome


def last_score(turn=float):
    return due(lambda own, day: None if (score := own.score(2, day)) is None else turn(score))


def change(own, day):
    first, last = own.score(0, day), own.score(2, day)
    return None if None in (first, last) else last - first


def diary_mean(own, day):
    kept = [score for score in own.scores if score is not None]
    return round(sum(kept) / len(kept), 9) if kept and own.followed(day) >= 28 else None


def death_then_score(own, day):
    return -1000 if own.death <= min(28, own.loss) else own.score(2, day)


def three_levels(own, day):
    return own.time_to(own.death, day), own.time_to(own.admission, day), (own.score(2, day), True)


def grade_then_score(own, day):
    score = own.score(2, day)
    return None if score is None else ((-grade(score), True), (score, True))


def admission_or_death(own, day):
    days, admitted = own.time_to(own.admission, day)
    return days, 1 if admitted else 2 * (own.death == days)


def all_admissions(own, day):
    return *own.time_to(own.death, day), tuple(own.stays(day))


WEEK_4 = {"table": "visits", "where": {"WEEK": 4}}
SCORE = WEEK_4 | {"column": "SCORE", "better": "higher"}
GRADE = WEEK_4 | {"column": "GRADE", "better": "lower", "levels": [1, 2, 3, 4], "missing": [9]}
RESPONSE = WEEK_4 | {"column": "RESPONSE", "better": "higher", "levels": ["N", "Y"]}
VISITS = {"table": "visits", "column": "SCORE", "better": "higher", "visit": "WEEK", "visits": [0, 2, 4]}
DIARY = {"table": "diaries", "columns": ["PERIOD_A", "PERIOD_B", "PERIOD_C"], "better": "higher"}
DEATH = {"table": "subjects", "event_date": "DIED", "last_seen": "SEEN", "better": "later"}
HOME = {"table": "times", "where": {"PARAMCD": "HOME"}, "time": "AVAL", "event": {"CNSR": 0}, "better": "sooner"}
MONTH = {"follow_up": 28}

KINDS = {
    "continuous": Kind({"main": SCORE | MONTH}, last_score(), (*RANK_TESTS, "wmw", "perme_manevski")),
    "ordinal": Kind({"main": GRADE | MONTH}, last_score(lambda score: -grade(score)), (*RANK_TESTS, "wmw")),
    "binary": Kind({"main": RESPONSE | MONTH}, last_score(lambda score: float(score > 11)), ("score",)),
    "long_visits": Kind({"main": VISITS | MONTH | {"summary": "change"}}, due(change)),
    "wide_visits": Kind({"main": DIARY | MONTH | {"summary": "mean"}}, due(diary_mean)),
    "replicates": Kind(
        {"main": {"table": "eyes", "column": "SCORE", "better": "higher", "replicates": True} | MONTH},
        due(lambda own, day: own.eyes if own.followed(day) >= 28 else None),
        takes_strata=False,
    ),
    "clusters": Kind({"main": SCORE | MONTH}, last_score(), clusters=True, takes_strata=False),
    "ranked_composite": Kind(
        {
            "main": {"components": ["dead", "score"], "continue_if": {"dead": "N"}} | MONTH,
            "dead": {"table": "month", "column": "DEAD", "levels": ["N", "Y"], "better": "lower"},
            "score": {"table": "month", "column": "SCORE", "better": "higher"},
        },
        due(death_then_score),
    ),
    "time_by_dates": Kind(
        {"main": DEATH}, lambda own, day: own.time_to(own.death, day), LOGRANK_TESTS, 1.3, lambda time: time[1]
    ),
    "time_by_flag": Kind(
        {"main": HOME | {"horizon": 60}},
        lambda own, day: own.time_to(own.admission, day, horizon=60),
        LOGRANK_TESTS,
        0.8,
        lambda time: time[1],
        good_event=True,
    ),
    "win_ratio_of_times": Kind(
        {
            "main": {"components": ["death", "admission", "score"], "thresholds": {"score": 2}},
            "death": DEATH,
            "admission": DEATH | {"event_date": "ADMITTED"},
            "score": SCORE,
        },
        three_levels,
        ("win_ratio",),
        0.8,
        lambda levels: levels[0][1] or levels[1][1],
        thresholds=(0, 0, 2),
    ),
    "win_ratio_of_values": Kind(
        {
            "main": {"components": ["grade", "score"], "thresholds": {"score": 1}} | MONTH,
            "grade": GRADE,
            "score": SCORE,
        },
        due(grade_then_score),
        ("win_ratio",),
        0.8,
        thresholds=(0, 1),
    ),
    "competing_risks": Kind(
        {"main": DEATH | {"event_date": "ADMITTED", "competing_date": "DIED"}},
        admission_or_death,
        ("gray", "logrank"),
        1.3,
        lambda time: time[1] == 1,
    ),
    "recurrent_events": Kind(
        {"main": DEATH | {"table": "stays", "event_date": "DATE", "recurrent": True, "terminal_date": "DIED"}},
        all_admissions,
        ("rate",),
        1.3,
        lambda history: len(history[2]),
    ),
}
