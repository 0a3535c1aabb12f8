"""A simulated cancer trial with up to four arms, four outcomes and adverse events, for the reports of hypotheses."""

import numpy as np

from tests.support.designs import day
from tests.support.reports import SAFETY, SYSTEMS
from tests.support.trials import write_rows

LABELS = {"c": "Placebo", "hi": "High dose", "mid": "Middle dose", "lo": "Low dose"}
_PLAN = """\
[trial]
id = "ARMS"
title = "A simulated trial of several doses in advanced cancer"

[tables.subjects]
file = "subjects.csv"
id = "id"
date = "randomised"

[subjects]
arm = "arm"
baseline = ["marker"]
disposition = "status"
disposition_date = "last"
first_dose = "first"
last_dose = "stopped"
death_date = "died"

[arms]
treatment = "hi"
control = "c"
other = {other}
labels = {{ {labels} }}

[endpoints.pfs]
label = "Progression-free survival"
table = "subjects"
event_date = ["progressed", "died"]
last_seen = "last"
better = "later"

[endpoints.os]
label = "Overall survival"
table = "subjects"
event_date = "died"
last_seen = "last"
better = "later"

[endpoints.response]
label = "Response"
table = "subjects"
column = "response"
date = "seen"
levels = ["No", "Yes"]
better = "higher"

[endpoints.pain]
label = "Pain score"
table = "subjects"
column = "pain"
date = "seen"
better = "lower"
{safety}related = {{ cause = "Related" }}
led_to_stop = {{ action = "Withdrawn" }}
special = {{ "Skin" = {{ system = "Skin" }} }}

[design]
primary = "pfs"
max_subjects = {subjects}
max_events = {events}
looks = {looks}
"""
PFS_AND_OS = """
[hypotheses.pfs]
label = "PFS"
weight = 0.2
passes = { os = 1 }

[hypotheses.os]
label = "OS"
endpoint = "os"
max_events = 150
weight = 0.8
passes = { pfs = 1 }
"""


def eight_hypotheses():
    """PFS and then OS for each dose; behind the high one's, response and pain."""
    text = ""
    for arm, other in (("hi", "mid"), ("mid", "lo"), ("lo", "hi")):
        onward = "response = 0.5, pfs_mid = 0.5" if arm == "hi" else f"pfs_{other} = 1"
        text += (
            f'[hypotheses.pfs_{arm}]\nlabel = "PFS, {LABELS[arm].lower()}"\ntreatment = "{arm}"\nmax_events = 180\n'
            f"weight = 0.333333333\npasses = {{ os_{arm} = 0.5, pfs_{other} = 0.5 }}\n"
            f'[hypotheses.os_{arm}]\nlabel = "OS, {LABELS[arm].lower()}"\ntreatment = "{arm}"\nendpoint = "os"\n'
            f"max_events = 150\npasses = {{ {onward} }}\n"
        )
    return text + (
        '[hypotheses.response]\nlabel = "Response, high dose"\nendpoint = "response"\ntest = "score"\n'
        "max_subjects = 240\npasses = { pain = 1 }\n"
        '[hypotheses.pain]\nlabel = "Pain, marker positive"\nendpoint = "pain"\npopulation = { marker = "Positive" }\n'
    )


def cancer_trial(folder, hypotheses, ratios, *, each=120, looks=None, seed=1):
    """`ratios` has, for each treated arm, the hazard ratios of progression and of death. Entry takes 400 days."""
    rng, arms, subjects, events = np.random.default_rng(seed), ["c", *ratios], [], []
    for index in range(each * len(arms)):
        arm, entry = arms[index % len(arms)], index * 400 // (each * len(arms))
        progression, death = ratios.get(arm, (1, 1))
        waits = rng.exponential([200 / progression, 500 / death, 2500]).astype(int) + 1
        progressed, died, left = (entry + waits).tolist()
        last, name = min(died, left, 1500), f"S{index:04}"
        seen = entry + 42 <= last
        subjects.append(
            {"id": name, "randomised": day(entry), "arm": arm, "marker": rng.choice(["Positive", "Negative"])}
            | {"first": day(entry), "stopped": day(min(progressed, last)), "last": day(last)}
            | {"status": "Died" if died == last else "Adverse event" if left == last else ""}
            | {"progressed": day(progressed) if progressed <= last else "", "died": day(died) if died == last else ""}
            | {"seen": day(entry + 42) if seen else "", "pain": round(rng.normal(4 + progression), 1) if seen else ""}
            | {"response": ("No", "Yes")[int(rng.random() < 0.2 / progression)] if seen else ""}
        )
        for term in rng.choice(list(SYSTEMS), rng.integers(3)):
            events.append(
                {"id": name, "onset": day(rng.integers(entry, min(last, entry + 60) + 1)), "term": term}
                | {"system": SYSTEMS[term], "grade": "Mild", "serious": rng.choice(list("YNNN")), "fatal": "N"}
                | {"cause": rng.choice(["Related", ""]), "action": rng.choice(["Withdrawn", "", "", ""])}
            )
    most = 90 * len(arms)
    plan = _PLAN.format(
        other=arms[2:],
        labels=", ".join(f'{arm} = "{LABELS[arm]}"' for arm in arms),
        safety=SAFETY,
        subjects=len(subjects),
        events=most,
        looks=looks or [most // 2, most * 3 // 4, most],
    )
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "plan.toml").write_text(plan + hypotheses, encoding="utf-8")
    write_rows(folder / "subjects.csv", subjects)
    write_rows(folder / "events.csv", events)
    return folder
