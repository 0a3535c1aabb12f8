"""Small simulated trials that wait for events, as an export made on any day would have them."""

import numpy as np

from tests.support.designs import day, plan_text, write_trial

BY_DATES = '[endpoints.{name}]\ntable = "subjects"\nevent_date = {columns}\nlast_seen = "last"\nbetter = "higher"\n'
FIRST_EVENT = BY_DATES.format(name="y", columns='["died", "admitted"]')
BY_FLAG = '[endpoints.y]\ntable = "subjects"\ntime = "days"\nevent = { CNSR = 0 }\nbetter = "higher"\n'
COMPOSITE = (
    BY_DATES.format(name="death", columns='"died"')
    + BY_DATES.format(name="admission", columns='"admitted"')
    + '[endpoints.y]\ncomponents = ["death", "admission"]\n'
)
ASSUMED = "[design.assumptions]\ncontrol_median = 200\nhazard_ratio = 0.6\naccrual = 300\n"


def histories(count=120, ratio=0.6, seed=1):
    """Each subject's arm and site, and the days of entry, death, admission and loss."""
    rng = np.random.default_rng(seed)
    for index in range(count):
        entry, treated = int(rng.integers(300)), index % 2
        waits = rng.exponential([900 / ratio**treated, 400 / ratio**treated, 3000]).astype(int)
        yield "ct"[treated], rng.choice(["North", "South"]), entry, *(entry + waits).tolist()


def export(subjects, on):
    rows = []
    for index, (arm, site, entry, died, admitted, lost) in enumerate(subjects):
        last = min(died, lost, on)
        end = min(admitted, last)
        if entry <= on:
            rows.append(
                {"id": f"S{index:03}", "arm": arm, "site": site, "randomised": entry, "last": day(last)}
                | {"died": day(died) if died <= last else "", "admitted": day(admitted) if admitted <= last else ""}
                | {"days": end - entry, "CNSR": int(min(died, admitted) > last), "end": day(end)}
                | {"AVAL": end - entry + 1, "months": (end - entry) / 30.4375, "score": (7 * index) % 23}
            )
    return rows


def event_plan(endpoints=FIRST_EVENT, design="", looks=(30, 60, 90), subjects=120, **options):
    sizes = f"max_subjects = {subjects}\nmax_events = {looks[-1]}\nlooks = {list(looks)}"
    return plan_text(endpoints, design=design, **{"tables": ()} | options).replace(
        "max_subjects = 400\nlooks = [400]", sizes
    )


def event_trial(folder, endpoints=FIRST_EVENT, design="", *, rows=None, **options):
    return write_trial(folder, event_plan(endpoints, design, **options), subjects=rows or export(histories(), 1000))
