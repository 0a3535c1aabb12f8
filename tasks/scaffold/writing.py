"""A draft as commented TOML."""

import json
import re
import textwrap
from collections.abc import Iterator, Sequence

from schemas.plan.fields import FILL_IN
from schemas.plan.times import TIME_WORDS
from tasks.scaffold.draft import Blank, DraftPlan, PlanSection, Value

_WIDTH = 100
_MOST_CHOICES = 60
_ID_LENGTH = 60
_FIRST_MEASUREMENTS = "measurements[1]"

_OPENING = f"""\
# The plan of this trial. Replace each "{FILL_IN}", compare all else with the protocol, and run
# `stagewise check` on this folder. The plan is fixed at the first meeting that shows arms.
"""
# For each section, its keys in order: what each means, and an example if it is offered even when unset.
_Keys = dict[str, tuple[str, str | None]]
_TRIAL: _Keys = {"id": ("A short name, used in the reports' file names.", None), "title": ("The full title.", None)}
_TABLE: _Keys = {
    "file": ('From this folder. A pattern such as "export-*.csv" picks the last by name.', None),
    "sheet": ("The sheet that holds the table.", None),
    "id": ("The column that identifies a subject.", None),
    "date": ("The column that dates each row, for the cut-off.", None),
    "date_format": ("How the dates are written, since they could be read in more than one way.", None),
    "missing": ("Codes and placeholder dates that mean missing, in every column.", '[-99, "UNK", "1900-01-01"]'),
    "where": ("Which rows to keep.", None),
    "allow_no_match": ("No row matches yet. Delete this once one does.", None),
}
_SUBJECTS_TABLE: _Keys = _TABLE | {
    "date": ("The column of the day of randomisation.", '"randomised"'),
    "where": (
        "Which rows to keep, so that each randomised subject has one. If it lists the arms, to leave screen failures "
        "out, add any arm that has no subject yet.",
        None,
    ),
}
_LIST: _Keys = {key: _TABLE[key] for key in ("file", "sheet", "missing")} | {
    "id": ("The column that identifies a slot; or several, if the numbers start again in each stratum.", None)
}
_COLUMN: _Keys = dict.fromkeys(("table", "column", "where", "take"), ("", None))
_SUBJECTS: _Keys = {
    "arm": ("The column of the randomised arm.", None),
    "arm_table": ("The [tables] section of the randomisation list, from which alone `arm` is then read.", None),
    "arm_key": ("The subjects' column that matches the list's `id`, if it is not their own.", None),
    "received": ("The treatment received, which groups the safety tables.", None),
    "site": ("For accrual by site.", '"site"'),
    "baseline": ("Columns for the baseline table. The open report shows them, pooled.", '["age", "sex"]'),
    "first_dose": ("The day of the first dose, for exposure and rates.", None),
    "last_dose": ("The day of the last. If it is filled in for those still on treatment, add `on_treatment`.", None),
    "on_treatment": ("The subjects whose `last_dose` is only the latest so far.", None),
    "death_date": ("The day of death.", None),
    "died": ("Adds those who died on a day that is not known.", None),
    "disposition": ("How the subject left the trial. Give codes their words in `codes`.", None),
    "disposition_date": ("When.", None),
    "completed": ("The dispositions that mean completion.", None),
    "ongoing": ("Those that mean still in the trial.", None),
}
_ARMS: _Keys = {
    "treatment": ("The arm under test, as the data spell it.", None),
    "control": ("The arm that it is compared with.", None),
    "other": ("A list of the remaining arms, which are described but not compared.", '["low dose"]'),
}
_OUTCOME: _Keys = {
    "label": ("What the reports call the primary outcome.", '"Recovery"'),
    "table": ("The [tables] section that holds the primary outcome.", None),
    "column": ("Its column.", None),
    "where": ("Which rows hold it, so that a subject has at most one.", None),
    "date": ("The column of the day on which it was assessed, if not the table's `date`.", '"assessed"'),
    "follow_up": ("Days from randomisation until it is due. Without this, early outcomes can bias a look.", "90"),
    "better": ("Which end is good for the patient. It is never guessed.", None),
    "levels": (
        "For grades or words: a list from lowest to highest. Give all that are possible, even if not yet seen, "
        "since none can be added after the first meeting.",
        "[1, 2, 3, 4, 5]",
    ),
    "missing": ("Codes that mean missing. Undeclared, a 99 is an outcome like any other.", "[99]"),
}
_DESIGN: _Keys = {
    "primary": ("The endpoint that is monitored.", None),
    "max_subjects": ("Subjects with an outcome at the end, in the two compared arms: a number, as in 300.", None),
    "looks": ("Subjects with an outcome at each planned look, as in [100, 200, 300].", None),
    "test": (
        "It holds its level on small, tied and rare outcomes. For a yes/no outcome, declare the two `levels` and "
        'write "score", which speaks of risks and takes a margin in points. A time to an event takes "logrank", or '
        '"corrected_logrank" if the allocation is unequal.',
        None,
    ),
    "alpha": ("One-sided. This and the next are the defaults.", "0.025"),
    "spending": ("How alpha is shared among the looks.", '"obrien_fleming"'),
}
_TIME: _Keys = {
    "label": (_OUTCOME["label"][0], '"Death"'),
    "table": _OUTCOME["table"],
    "time": ("The column of the time from randomisation to the event, or to censoring.", None),
    "time_unit": ("Its unit.", None),
    "event": ("The flag, and the values of it that mean an event.", None),
    "event_day": ("The day of the first event, counted from randomisation.", None),
    "last_seen_day": ("The last day of follow-up.", None),
    "event_date": ("The date of the first event.", None),
    "last_seen": ("The last date of follow-up.", None),
    "where": _OUTCOME["where"],
    "better": ('"later" if the event is bad, such as death, and "sooner" if it is good. It is never guessed.', None),
}
_EVENT_DESIGN: _Keys = {
    "primary": _DESIGN["primary"],
    "max_subjects": ("Subjects to be randomised to the two compared arms: a number, as in 500.", None),
    "max_events": ("Subjects with the event at the end, as in 252.", None),
    "looks": ("Events at each planned look, as in [126, 189, 252].", None),
    "test": (
        'The log-rank test, which estimates the hazard ratio. Take "corrected_logrank" if the protocol allocates '
        'unequally, where the plain test can reject too often, and otherwise "logrank".',
        None,
    ),
} | {key: _DESIGN[key] for key in ("alpha", "spending")}
_HARM: _Keys = {
    "alpha": (
        "A boundary for harm, which does not bind the board and leaves the efficacy boundary as it is. This is the "
        "chance of ever crossing it when the arms do not differ. With a `margin`, read that as differing by the "
        "margin: to cross it the treatment must be worse than that, not merely worse than control. If you make the "
        "design two-sided, delete this section, since that design has its own.",
        None,
    ),
    "spending": (
        "About as strict at every look. A board should not need the overwhelming early evidence for harm that it "
        "asks for benefit.",
        None,
    ),
}
_SAFETY: _Keys = {
    "table": ("The [tables] section with a row an adverse event.", None),
    "where": ("Which events count.", None),
    "term": ("The event's name.", None),
    "body_system": ("What groups the terms.", None),
    "severity": ("The event's grade.", None),
    "severity_levels": ("Mildest first.", None),
    "serious": ("A yes/no column, or a filter.", None),
    "fatal": ("A yes/no column, or a filter.", None),
    "end_date": ("The day on which the event ended.", None),
    "related": ("The events judged related to treatment.", '{ AEREL = ["POSSIBLE", "PROBABLE"] }'),
    "led_to_stop": ("The events that stopped treatment.", None),
    "emergent": ("Events count from the first dose until this many days after the last.", None),
}
_MEASUREMENTS: _Keys = {
    "label": ("The heading in the reports.", None),
    "table": ("The [tables] section with a row a result, and its columns.", None),
    **dict.fromkeys(("test", "value", "visit", "unit", "low", "high"), ("", None)),
    "tests": ("The tests that the board is to see, besides those of the liver.", None),
    "liver": ("The tests that show injury to the liver.", None),
}
_DEVIATIONS: _Keys = {
    "table": ("The [tables] section with a row a protocol deviation.", None),
    "category": ("What kind it is. The open report shows these, so none may tell an arm.", '"DVDECOD"'),
    "major": ("The deviations that are major.", '{ DVCAT = "MAJOR" }'),
}
_SCREENING: _Keys = {
    "table": ("The [tables] section with rows for all who were screened.", None),
    "date": ("The column that dates them.", None),
    "failed": ("The rows of the screen failures.", None),
    "reason": ("Why they failed. The open report shows these, so none may name a person.", '"DSTERM"'),
}


def render(draft: DraftPlan, folder_name: str) -> tuple[str, list[str]]:
    """The plan's text, and the keys that are left to fill in."""
    short_name = (draft.trial_id or folder_name)[:_ID_LENGTH].strip()
    timed = _is_timed(draft)
    design: PlanSection = {"primary": "outcome", "max_subjects": Blank(), "max_events": Blank(), "looks": Blank()}
    better = Blank(list(TIME_WORDS.values()) if timed else ["higher", "lower"])
    sections: dict[str, tuple[_Keys, PlanSection]] = {
        "trial": (_TRIAL, {"id": short_name or Blank(), "title": Blank()}),
        **{
            f"tables.{name}": ({"subjects": _SUBJECTS_TABLE, "list": _LIST}.get(name, _TABLE), table)
            for name, table in draft.tables.items()
        },
        **{f"columns.{_key(name)}": (_COLUMN, column) for name, column in draft.columns.items()},
        "subjects": (_SUBJECTS, draft.subjects),
        "arms": (_ARMS, draft.arms),
        "endpoints.outcome": (_TIME if timed else _OUTCOME, draft.outcome | {"better": better}),
        "design": (_EVENT_DESIGN if timed else _DESIGN, design | {"test": _test(draft)}),
        "design.harm": (_HARM, {"alpha": 0.025, "spending": "pocock"}),
    }
    if draft.safety:
        sections["safety"] = (_SAFETY, draft.safety)
    if draft.measurements:
        sections[_FIRST_MEASUREMENTS] = (_MEASUREMENTS, draft.measurements)
    if draft.deviations:
        sections["deviations"] = (_DEVIATIONS, draft.deviations)
    if draft.screening:
        sections["screening"] = (_SCREENING, draft.screening)
    texts = ["\n".join([_heading(name), *_lines(keys, values), ""]) for name, (keys, values) in sections.items()]
    blanks = [
        place
        for name, (keys, values) in sections.items()
        for key in keys
        for place, _ in _blanks(values.get(key), f"{name}.{key}")
    ]
    return "\n".join([_OPENING, *texts]), blanks


def _heading(name: str) -> str:
    if name.startswith("columns."):
        return f"# A column of the subjects, drawn from the rows of a table.\n[{name}]"
    return "[[measurements]]" if name == _FIRST_MEASUREMENTS else f"[{name}]"


def _is_timed(draft: DraftPlan) -> bool:
    return any(key in draft.outcome for key in ("time", "event_day", "event_date"))


def _test(draft: DraftPlan) -> str:
    if _is_timed(draft):
        return "corrected_logrank" if draft.unequal_arms else "logrank"
    levels = draft.outcome.get("levels")
    found = levels.choices if isinstance(levels, Blank) else levels
    return "score" if isinstance(found, Sequence) and len(found) == 2 else "permutation"


def _lines(keys: _Keys, values: PlanSection) -> Iterator[str]:
    for key, (meaning, example) in keys.items():
        if value := values.get(key):
            yield from _comment(meaning)
            for place, blank in _blanks(value, key):
                yield from _comment(_offer(blank, place.partition(".")[2]))
            yield f"{key} = {_toml(value)}"
        elif example:
            yield from _comment(f"Optional. {meaning}")
            yield f"# {key} = {example}"


def _blanks(value: Value, place: str) -> Iterator[tuple[str, Blank]]:
    if isinstance(value, Blank):
        yield place, value
    elif isinstance(value, dict):
        for key, inner in value.items():
            yield from _blanks(inner, f"{place}.{key}")


def _offer(blank: Blank, column: str) -> str:
    if not blank.choices:
        return blank.advice
    listed = ", ".join(map(_toml, blank.choices[:_MOST_CHOICES])) + ", ..." * (len(blank.choices) > _MOST_CHOICES)
    return f"Choose {f'{column} ' if column else ''}from: {listed}. {blank.advice}"


def _comment(text: str) -> list[str]:
    # TOML allows no control character in a comment.
    plain = "".join(letter if letter.isprintable() else " " for letter in text)
    return textwrap.wrap(plain, _WIDTH, initial_indent="# ", subsequent_indent="# ", break_on_hyphens=False)


def _toml(value: Value) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    if isinstance(value, dict):
        pairs = (f"{_key(key)} = {_toml(inner)}" for key, inner in value.items())
        return f"{{ {', '.join(pairs)} }}"
    # JSON's escapes are TOML's, but for the delete character.
    return json.dumps(FILL_IN if isinstance(value, Blank) else value, ensure_ascii=False).replace("\x7f", r"\u007f")


def _key(name: str) -> str:
    return name if re.fullmatch("[A-Za-z0-9_-]+", name) else _toml(name)
