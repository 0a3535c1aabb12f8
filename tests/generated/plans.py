"""A trial's plan. To add a feature, add it to `FEATURES`: the keys that it sets, and the trials that it fits."""

import json
from collections.abc import Callable
from dataclasses import dataclass, field

from tests.generated.endpoints import KINDS, SCORE
from tests.generated.truth import ARMS, CONTROL, SUBJECTS, TREATMENT


@dataclass(frozen=True)
class Trial:
    kind: str
    test: str
    arms: int = 2
    features: tuple = ()
    # In standard deviations, roughly.
    benefit: int = 0
    seed: int = 0

    @property
    def endpoint(self):
        return KINDS[self.kind]

    @property
    def margin(self):
        return self.endpoint.margin if "margin" in self.features else None


@dataclass(frozen=True)
class Feature:
    # Or a function from the trial to them.
    keys: dict | Callable = field(default_factory=dict)
    # It is given the trial with the features above it.
    fits: Callable = lambda trial: True


DOSES = {"first_dose": "FIRST_DOSE", "last_dose": "LAST_DOSE"}
SAFETY = {
    "subjects": DOSES | {"death_date": "DIED", "disposition": "STATUS", "disposition_date": "ENDED"},
    "safety": {
        "table": "events",
        "term": "TERM",
        "body_system": "SYSTEM",
        "serious": "SERIOUS",
        "fatal": "FATAL",
        "where": {"VERIFIED": "Y"},
        "special": {"Skin": {"SYSTEM": "Skin"}},
    },
}
LABORATORY = {"label": "Laboratory", "table": "laboratory", "test": "TEST", "value": "RESULT", "high": "HIGH"}
ADJUSTABLE_TESTS = ("log_win_odds", "brunner_munzel_t", "score", "logrank", "corrected_logrank", "win_ratio")
POPULATION = "North"
LIST = {"file": "closed/inputs/list.csv", "id": "NUMBER"}

FEATURES = {
    "list": Feature({"tables": {"list": LIST}, "subjects": {"arm_table": "list", "arm_key": "SLOT"}}),
    # The control arm is usual care, whose subjects have no dose.
    "undosed": Feature(SAFETY),
    # Twice as many subjects are treated as in any other arm.
    "lopsided": Feature(),
    "filter": Feature({"tables": {"subjects": {"where": {"ELIGIBLE": "Y"}}}}),
    "safety": Feature(SAFETY),
    "laboratory": Feature({"measurements": [LABORATORY]}),
    "secondary": Feature(
        {
            "endpoints": {"week_2": SCORE | {"where": {"WEEK": 2}, "follow_up": 14}},
            "analyses": [{"method": "two_sample", "endpoint": "week_2"}],
        },
        lambda trial: not trial.endpoint.clusters,
    ),
    "mask": Feature({"report": {"mask": True}}),
    "margin": Feature(lambda trial: {"design": {"margin": trial.margin}}, lambda trial: trial.test != "wmw"),
    "two_sided": Feature({"design": {"sided": 2, "alpha": 0.05}}),
    "harm": Feature({"design": {"harm": {"spending": "pocock"}}}, lambda trial: "two_sided" not in trial.features),
    "futility": Feature({"design": {"futility": {"method": "beta_spending"}}}),
    "pocock": Feature({"design": {"spending": "pocock"}}),
    # Holm's procedure, with a second dose or else with a population. `plan_of` adds its keys.
    "hypotheses": Feature(
        fits=lambda trial: "mask" not in trial.features and (trial.arms > 2 or not trial.endpoint.clusters)
    ),
    "strata": Feature(
        {"endpoints": {"main": {"strata": ["SITE"]}}},
        lambda trial: trial.endpoint.takes_strata and trial.test != "perme_manevski",
    ),
    "covariates": Feature(
        {"endpoints": {"main": {"covariates": ["FITNESS", "AGE"]}}},
        lambda trial: trial.endpoint.takes_strata and trial.test in ADJUSTABLE_TESTS,
    ),
}


def own_maximum(trial, maximum):
    """The first hypothesis's, by which the second spends too."""
    return max(4, 2 * maximum // trial.arms)


def plan_of(trial, maximum, *edits):
    """As a dictionary. Each of `edits` holds further keys."""
    # When a look falls due tells of the compared arms' count, as the manual says. So with more arms none does.
    looks = [maximum // 2, maximum] if trial.arms == 2 else [maximum]
    size = (
        {"max_subjects": SUBJECTS + 1, "max_events": maximum} if trial.endpoint.is_event else {"max_subjects": maximum}
    )
    plan = {
        "trial": {"id": "Generated", "title": "A simulated trial"},
        "tables": {"subjects": {"file": "subjects.csv", "id": "ID", "date": "RANDOMISED"}},
        "subjects": {"arm": "ARM", "site": "SITE", "baseline": ["AGE"]},
        "arms": {"treatment": TREATMENT, "control": CONTROL, "other": list(ARMS[2 : trial.arms])},
        "endpoints": trial.endpoint.endpoints,
        "design": {"primary": "main", "test": trial.test, "looks": looks, **size},
    }
    if "hypotheses" in trial.features:
        key = "max_events" if trial.endpoint.is_event else "max_subjects"
        second = {"treatment": ARMS[2]} if trial.arms > 2 else {"population": {"SITE": POPULATION}}
        hypotheses = {"first": {key: own_maximum(trial, maximum)}, "second": second}
        plan = merged(plan, {"design": {"procedure": "holm"}, "hypotheses": hypotheses})
    if "competing_date" in trial.endpoint.endpoints["main"]:
        plan = merged(plan, {"subjects": {"death_date": "DIED"}})
    keys = [FEATURES[name].keys for name in trial.features]
    for more in (*keys, {"subjects": {"cluster": "WARD"}} if trial.endpoint.clusters else {}, *edits):
        plan = merged(plan, more(trial) if callable(more) else more)
    readers = [*plan["endpoints"].values(), *plan.get("measurements", ()), plan.get("safety", {})]
    names = sorted({own["table"] for own in readers if "table" in own} - {"subjects"})
    return merged(plan, {"tables": {name: {"file": f"{name}.csv", "id": "ID", "date": "DATE"} for name in names}})


def merged(base, more):
    if not (isinstance(base, dict) and isinstance(more, dict)):
        return more
    return base | {key: merged(base.get(key), value) for key, value in more.items()}


def renamed(value, names):
    """A plan, or a table's rows, with other names for these columns."""
    if isinstance(value, dict):
        return {names.get(key, key): renamed(own, names) for key, own in value.items()}
    if isinstance(value, list):
        return [renamed(own, names) for own in value]
    return names.get(value, value)


def as_toml(plan):
    def spelt(value):
        if isinstance(value, dict):
            return f"{{ {', '.join(f'{key} = {spelt(own)}' for key, own in value.items())} }}"
        return f"[{', '.join(map(spelt, value))}]" if isinstance(value, list) else json.dumps(value)

    return "".join(f"{section} = {spelt(value)}\n" for section, value in plan.items())
