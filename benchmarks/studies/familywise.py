"""The familywise error of plans with several hypotheses, from simulated subjects. Name rows by number to run those."""

import sys
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from benchmarks.studies.rates import SEED, print_row
from schemas.plan import Plan, parse_plan
from stats_core.simulation.family.scenario import FamilyScenario, Observed
from stats_core.simulation.scenario import blocks
from tasks.simulation.family_grid import family_grid

CORRELATION, TARGET = 0.6, 2.7
HEAD = """
trial = { id = "FAMILY", title = "A simulated trial" }
tables.subjects = { file = "export.csv", id = "id" }
subjects = { arm = "arm" }
endpoints.first = { table = "subjects", column = "first", better = "higher" }
endpoints.second = { table = "subjects", column = "second", better = "higher" }
endpoints.event = { table = "subjects", column = "event", better = "lower", levels = [0, 1] }
endpoints.pfs = { table = "subjects", time = "pfs", event = { progressed = 1 }, better = "later" }
endpoints.os = { table = "subjects", time = "os", event = { died = 1 }, better = "later" }
"""
DOSES = 'arms = { control = "control", treatment = "high", other = ["low"] }\n'


def _doses(endpoints: list[str], test: str, subjects: int, each: int, assumed: str, spending: str = "") -> str:
    """Each dose starts with half the alpha, and passes it to the other, or half of it to its own second endpoint."""
    text = f'{DOSES}[design]\nprimary = "{endpoints[0]}"\ntest = "{test}"\nmax_subjects = {subjects}\n{spending}\n'
    text += f"looks = {[subjects * look // 3 for look in (1, 2, 3)]}\n"
    for arm, other in (("high", "low"), ("low", "high")):
        for place, name in enumerate(endpoints):
            onward = [f"{endpoints[0]}_{other}", *(f"{later}_{arm}" for later in endpoints[place + 1 :])]
            passes = ", ".join(f"{receiver} = {1 / len(onward)}" for receiver in onward)
            text += (
                f'[hypotheses.{name}_{arm}]\nendpoint = "{name}"\ntreatment = "{arm}"\nmax_subjects = {each}\n'
                f"weight = {0 if place else 0.5}\npasses = {{ {passes} }}\nassumptions = {{ {assumed} }}\n"
            )
    return text


def _survival(
    arms: list[str], subjects: int, events: tuple[int, int], ratios: tuple[float, float], share: float
) -> str:
    """Two looks by progression and one by survival, under Holm's procedure. `events` are over all arms."""
    text = DOSES if len(arms) > 1 else 'arms = { control = "control", treatment = "high" }\n'
    text += f'[design]\nprimary = "pfs"\nmax_subjects = {subjects}\nmax_events = {events[0]}\nprocedure = "holm"\n'
    text += f"looks = [{2 * events[0] // 3}, {events[0]}, {{ os = {events[1]} }}]\n"
    for arm in arms:
        for name, most, ratio, median in zip(("pfs", "os"), events, ratios, (180, 450), strict=True):
            text += (
                f'[hypotheses.{name}_{arm}]\nendpoint = "{name}"\ntreatment = "{arm}"\n'
                f"max_events = {2 * most // (len(arms) + 1)}\n" + 'never_after = "os"\n' * (name == "pfs")
            )
            text += f"assumptions = {{ hazard_ratio = {ratio}, control_median = {median}, accrual = 540, loss = 0.03, "
            text += f"control_share = {share} }}\n"
    return text


class Case(NamedTuple):
    title: str
    text: str
    runs: int = 100_000


_LEVELS = "control = [0.1, 0.2, 0.4, 0.2, 0.1], effect = 0.66"
_RARE = "control = [0.94, 0.06], treatment = [0.995, 0.005], control_share = {}"
_POCOCK = 'spending = "pocock"'
CASES = [
    Case(
        "Two doses, two continuous endpoints, 75 an arm, `log_win_odds`",
        _doses(["first", "second"], "log_win_odds", 225, 150, "effect = 0.7"),
    ),
    Case(
        "Two doses, five levels, 90 an arm, `permutation`, Pocock spending",
        _doses(["first"], "permutation", 270, 180, _LEVELS, _POCOCK),
    ),
    Case(
        "Progression and survival, 300 subjects, 200 and 180 events",
        _survival(["high"], 300, (200, 180), (0.55, 0.55), 0.5),
        50_000,
    ),
    Case(
        "The same for two doses, 300 subjects in all",
        _survival(["high", "low"], 300, (210, 180), (0.45, 0.45), 0.5),
        30_000,
    ),
    Case(
        "Small: two doses, continuous, 15 an arm, `permutation`, Pocock spending",
        _doses(["first"], "permutation", 45, 30, "effect = 0.88", _POCOCK),
    ),
    Case(
        "Sparse: two doses, a risk of 6%, 100 + 200 + 200, `score`",
        _doses(["event"], "score", 500, 300, _RARE.format(1 / 3)),
    ),
    Case("Sparse: the same, 300 + 100 + 100, `score`", _doses(["event"], "score", 500, 400, _RARE.format(0.75))),
    Case(
        "Sparse: the same, 300 + 100 + 100, `permutation`",
        _doses(["event"], "permutation", 500, 400, _RARE.format(0.75)),
    ),
    Case(
        "Sparse: the same, 300 + 100 + 100, `log_win_odds`",
        _doses(["event"], "log_win_odds", 500, 400, _RARE.format(0.75)),
    ),
    Case(
        "Few events: progression and survival, 20 + 60 subjects, 45 and 36 events",
        _survival(["high"], 80, (45, 36), (0.42, 0.25), 0.25),
    ),
    Case(
        "Few events: the same, `corrected_logrank`",
        _survival(["high"], 80, (45, 36), (0.42, 0.25), 0.25).replace(
            "[design]", '[design]\ntest = "corrected_logrank"'
        ),
    ),
    Case("Few events: the same, 60 + 20, `logrank`", _survival(["high"], 80, (45, 36), (0.42, 0.25), 0.75)),
]


class WithEndings(FamilyScenario):
    """Halfway between any two planned looks lies a date on which a stopped trial can take its last."""

    def look_dates(self, due: np.ndarray) -> np.ndarray:
        dates = np.repeat(super().look_dates(due), 2, axis=1)
        return (dates[:, :-1] + dates[:, 1:]) / 2


def conducts(plan: Plan, scenario: WithEndings, observed: Observed) -> Iterator[tuple[str, np.ndarray]]:
    """For each way to run the trial: hypotheses × trials, the look that rejects it."""
    looks, members = np.arange(observed.forced.shape[1]), len(scenario.members)
    planned = (looks % 2 == 0)[None]
    decided = scenario.judge(observed, [planned] * members)
    yield "to the end", decided
    stop = decided.min(0)[:, None]
    yield "stopped", scenario.judge(observed, [(planned & (looks <= stop)) | (looks == stop + 1)] * members)
    arms = [plan.treatment_of(name) for name in plan.hypotheses]
    if len(plan.treated_arms) > 1:
        first_pvalues = [observed.found[arms.index(arm)].pvalues[:, 0] for arm in plan.treated_arms]
        worse = np.array(plan.treated_arms)[np.argmax(first_pvalues, axis=0)][:, None]
        yield "dropped", scenario.judge(observed, [planned & ((worse != arm) | (looks == 0)) for arm in arms])


def errors(case: Case, runs: int) -> dict[str, float]:
    """In percent. Each is the highest of the truths that it covers."""
    plan, highest = parse_plan((HEAD + case.text).encode()), {}
    for own in family_grid(plan, [CORRELATION])[0]:
        scenario, counts = WithEndings(**vars(own.scenario)), {}
        if not (true := np.array([member.null_is_true for member in scenario.members])).any():
            continue
        for block in blocks(runs, SEED):
            observed = scenario.observe(block)
            for conduct, decided in conducts(plan, scenario, observed):
                counts[conduct] = counts.get(conduct, 0) + (decided[true] < observed.forced.shape[1]).any(0).sum()
        counts["all true" if true.all() else "some false"] = counts.pop("to the end")
        if true.all():
            # The first crossing is then an error itself, so stopping changes nothing.
            del counts["stopped"]
        highest |= {key: max(100 * count / runs, highest.get(key, 0)) for key, count in counts.items()}
    return highest


def _cell(error: float | None) -> str:
    return "" if error is None else f"**{error:.2f}**" if error > TARGET else f"{error:.2f}"


if __name__ == "__main__":
    columns = ["Design", "Runs", "All nulls true", "Some false", "Stopped early", "Worse arm dropped"]
    print_row(columns)
    print_row(["---"] * len(columns))
    for case in [CASES[int(number) - 1] for number in sys.argv[1:]] or CASES:
        found = errors(case, case.runs)
        cells = (_cell(found.get(key)) for key in ("all true", "some false", "stopped", "dropped"))
        print_row([case.title, f"{case.runs:,}", *cells])
