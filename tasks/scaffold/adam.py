"""A plan for CDISC ADaM: ADSL, one data set of outcomes and ADAE, found beside the file that was named."""

from pathlib import Path

from schemas.errors import Refusal
from tasks.scaffold.adverse_events import SEVERITIES
from tasks.scaffold.codes import are_unequal, propose_arms
from tasks.scaffold.draft import Blank, DraftPlan, PlanSection, Value
from tasks.scaffold.export import Export, open_export, plan_name
from tasks.scaffold.keys import randomised_only
from tasks.scaffold.times import propose_time


def recognises(export: Export) -> bool:
    return bool(export.named("usubjid")) and _kind(export) is not None


def propose(export: Export, folder: Path) -> DraftPlan:
    beside = _beside(export.path)
    others = [path for name, path in beside.items() if name not in ("adsl", "adae")]
    candidates = [beside.get("adsl"), beside.get("adae"), others[0] if len(others) == 1 else None]
    # The file that was named comes last, to take the place of any other of its kind.
    found = {_kind(each): each for each in [*filter(None, (_open(path, folder) for path in candidates)), export]}
    adsl, outcomes, adae = found.get("subjects"), found.get("outcomes"), found.get("events")

    tables = {"subjects": _subjects_table(adsl), "outcomes": _outcomes_table(outcomes, others, folder)}
    if adae:
        tables["events"] = adae.section(adae.first("usubjid"), adae.first("astdt", "aestdtc"))
    with_arms = adsl or export
    arm = with_arms.first("trt01p", "trtp")
    studies = export.values(study) if (study := export.first("studyid")) else []
    return DraftPlan(
        layout="CDISC ADaM",
        trial_id=studies[0] if len(studies) == 1 else None,
        subjects_file=adsl.path if adsl else None,
        tables=tables,
        subjects=_subjects(adsl),
        arms=propose_arms(with_arms, arm),
        unequal_arms=are_unequal(with_arms, arm),
        outcome=_outcome(outcomes),
        safety=_safety(adae) if adae else None,
    )


def _kind(export: Export) -> str | None:
    if export.named("aval") and export.named("paramcd"):
        return "outcomes"
    if export.named("aedecod"):
        return "events"
    # A blind ADSL may have no arm.
    return "subjects" if export.named("trt01p|randdt") else None


def _beside(path: Path) -> dict[str, Path]:
    """ADaM data sets in the same folder and format, by name."""
    ending = path.name.partition(".")[2].casefold()
    split = ((each.name.casefold().partition("."), each) for each in sorted(path.parent.iterdir()))
    return {name: each for (name, _, rest), each in split if name.startswith("ad") and rest == ending}


def _open(path: Path | None, folder: Path) -> Export | None:
    """A neighbour that cannot be read is simply not proposed."""
    try:
        return open_export(path, folder) if path else None
    except (Refusal, OSError):
        return None


def _subjects_table(adsl: Export | None) -> PlanSection:
    if adsl is None:
        return {"file": Blank(advice="ADSL."), "id": "USUBJID", "date": Blank(["RANDDT", "TRTSDT"])}
    where = _flag(adsl, "randfl") or randomised_only(adsl, adsl.first("trt01p"), adsl.first("randdt"))
    return adsl.section(adsl.first("usubjid"), adsl.first("randdt", "trtsdt")) | {"where": where}


def _outcomes_table(outcomes: Export | None, others: list[Path], folder: Path) -> PlanSection:
    if outcomes is None:
        return {"file": Blank([plan_name(path, folder) for path in others]), "id": "USUBJID", "date": "ADT"}
    return outcomes.section(outcomes.first("usubjid"), outcomes.first("adt", "adtm"))


def _subjects(adsl: Export | None) -> PlanSection:
    if adsl is None:
        return {"arm": "TRT01P"}
    last_dose = adsl.first("trtsdt") and adsl.first("trtedt")
    # Without a status of the treatment, that of the study says who may have further doses.
    status = adsl.first("eotstt", "eosstt")
    leaving: PlanSection = {}
    if (ending := adsl.first("eosstt")) and (ended := adsl.first("eosdt")):
        leaving = {"disposition": ending, "disposition_date": ended, "completed": ["COMPLETED"], "ongoing": ["ONGOING"]}
    return leaving | {
        "arm": adsl.first("trt01p") or Blank(adsl.named("arm(cd)?|trt.*p")),
        "received": adsl.first("trt01a"),
        "site": adsl.first("siteid"),
        "baseline": adsl.named("age|sex|race") or None,
        "first_dose": adsl.first("trtsdt"),
        "last_dose": last_dose,
        "on_treatment": {status: "ONGOING"} if last_dose and status else None,
        "death_date": adsl.first("dthdt"),
    }


def _outcome(outcomes: Export | None) -> PlanSection:
    if outcomes is None:
        return {"table": "outcomes", "column": "AVAL", "where": {"PARAMCD": Blank(), "AVISIT": Blank()}}
    where: dict[str, Value] = {}
    for name in filter(None, (outcomes.first("paramcd"), outcomes.first("avisit", "avisitn"))):
        if outcomes.is_filled(name):
            values = outcomes.values(name)
            where[name] = values[0] if len(values) == 1 else Blank(outcomes.codes(name))
    timed = propose_time(outcomes, outcomes.named("aval|cnsr")) if outcomes.named("cnsr") else None
    value = timed or {"column": outcomes.first("aval")}
    labels = outcomes.values(param) if (param := outcomes.first("param")) else []
    value |= {"label": labels[0] if len(labels) == 1 else None}
    return {"table": "outcomes", **value, "where": where | _flag(outcomes, "anl01fl")}


def _safety(adae: Export) -> PlanSection:
    severity = adae.first("aesev", "asev")
    seen = {value.upper() for value in adae.values(severity)} if severity else set()
    graded = bool(seen) and seen <= set(SEVERITIES)
    return {
        "table": "events",
        "where": _flag(adae, "trtemfl"),
        "term": adae.first("aedecod"),
        "body_system": adae.first("aebodsys", "aesoc"),
        "severity": severity if graded else None,
        "severity_levels": SEVERITIES if graded else None,
        "serious": adae.first("aeser"),
        "fatal": adae.first("aesdth"),
    }


def _flag(export: Export, pattern: str, value: str = "Y") -> dict[str, Value]:
    return {name: value for name in export.named(pattern) if value in export.values(name)}
