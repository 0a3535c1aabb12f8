"""A subject's own columns in a table with a row a visit, where each may be filled in at another visit."""

import numpy as np
import pandas as pd

from tasks.ingest.values.names import fits
from tasks.scaffold import names
from tasks.scaffold.draft import Blank, PlanSection, Value
from tasks.scaffold.export import Export

_DAY = "(date|dt|dat)"
_DRUG = "(dose|dosing|treatment|trt|drug)"
_LEAVING = "(end|eos|endofstudy|studyend|exit|offstudy|disposition)"
_DATES = {
    "first_dose": f"first{_DRUG}{_DAY}?|{_DRUG}start{_DAY}?",
    "last_dose": f"last{_DRUG}{_DAY}?|{_DRUG}(end|stop){_DAY}?",
    "dose": _DRUG + _DAY,
    "death_date": names.DEATH,
    "disposition_date": _LEAVING + _DAY,
}
_REASON = f"{_LEAVING}(reason|status)|disposition"


def course_columns(export: Export, among: list[str]) -> dict[str, list[str]]:
    """The candidates for doses, leaving and death. One that is still empty counts: the first death is yet to come."""
    days = [name for name in among if export.is_date(name) or (fits(name, names.DATE) and not export.is_filled(name))]
    found = {key: export.named(pattern, days) for key, pattern in _DATES.items()}
    return {key: own for key, own in (found | {"disposition": export.named(_REASON, among)}).items() if own}


def propose_course(export: Export, found: dict[str, list[str]]) -> tuple[PlanSection, dict[str, PlanSection]]:
    """Keys of [subjects], and the [columns] that they name."""
    one: dict[str, str | Blank] = {key: own[0] if len(own) == 1 else Blank(own) for key, own in found.items()}
    columns: dict[str, PlanSection] = {}
    subjects: PlanSection = {}
    ongoing: list[str] = []
    if "death_date" in one:
        columns["death_date"] = drawn(one["death_date"])
    if "disposition" in one and "disposition_date" in one:
        columns |= {key: drawn(one[key]) for key in ("disposition", "disposition_date")}
        codes = export.codes(found["disposition"][0])
        ongoing = [code for code in codes if fits(code, "ongoing|active|(on|in)(study|trial|treatment|followup)")]
        subjects |= {"completed": _completed(codes), "ongoing": ongoing}
    if first := one.get("first_dose") or one.get("dose"):
        columns["first_dose"] = drawn(first) | {"take": "first"}
        if "last_dose" in one:
            columns["last_dose"] = drawn(one["last_dose"]) | {"take": "last"}
        elif "dose" in one and "disposition" in columns:
            columns["last_dose"] = drawn(one["dose"]) | {"take": "last"}
            subjects["on_treatment"] = {"disposition": ["", *ongoing]}
    return subjects | {key: key for key in columns}, columns


def _completed(dispositions: list[str]) -> Value:
    completed = [code for code in dispositions if fits(code, "(study)?completed?(study|trial)?")]
    return completed or Blank(dispositions, "Give a list, with those not yet seen.")


def drawn(column: Value) -> PlanSection:
    return {"table": "subjects", "column": column}


def lies_elsewhere(export: Export, subject: str, name: str, rows: np.ndarray) -> bool:
    """Whether a subject of `rows` has the column filled in only in another row."""
    subjects, filled = export.cells(subject), export.cells(name) >= 0
    return bool(np.isin(subjects[rows & ~filled], subjects[filled]).any())


def is_constant(export: Export, subject: str, name: str) -> bool:
    """Whether no subject has two values."""
    pairs = pd.DataFrame({"subject": export.cells(subject), "value": export.cells(name)})
    return bool(pairs[pairs["value"] >= 0].drop_duplicates()["subject"].is_unique)
