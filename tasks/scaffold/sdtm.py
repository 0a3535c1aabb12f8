"""A plan for CDISC SDTM: the domains DM, DS, DV, EX, AE and LB, found beside the file that was named."""

from dataclasses import replace
from pathlib import Path

from tasks.ingest.row_values import texts_in
from tasks.scaffold.adverse_events import onset_column, propose_safety
from tasks.scaffold.codes import are_unequal, propose_arms
from tasks.scaffold.conduct import with_deviations, with_screening
from tasks.scaffold.draft import Blank, DraftPlan, PlanSection, Value
from tasks.scaffold.export import Export, open_export, plan_name
from tasks.scaffold.files import data_files, data_set_name, ending
from tasks.scaffold.keys import randomised_only

_ID = "USUBJID"
# Domains of findings, where an outcome may be.
_FINDINGS = ("cv", "eg", "fa", "ft", "is", "lb", "mb", "mk", "nv", "oe", "qs", "re", "rs", "tr", "ur", "vs")
_LIVER = {"alt": "ALT", "ast": "AST", "bilirubin": "BILI", "alp": "ALP"}


def propose(export: Export, folder: Path) -> DraftPlan:
    files = _domain_files(export)
    findings = [domain for domain in _FINDINGS if domain in files]
    wanted = {"dm", "ds", "dv", "ex", "ae", "lb", *(findings if len(findings) == 1 else ())}
    found = {domain: _open(paths, export, folder) for domain, paths in files.items() if domain in wanted}
    draft = _from_dm(found.get("dm"))
    if ds := found.get("ds"):
        draft = _with_dispositions(draft, ds)
    if ex := found.get("ex"):
        draft = _with_doses(draft, ex)
    if ae := found.get("ae"):
        safety = propose_safety(ae, has_doses=bool(draft.subjects.get("first_dose")))
        draft = replace(draft, tables=draft.tables | {"events": ae.section(_ID, onset_column(ae))}, safety=safety)
    if (lb := found.get("lb")) and lb.rows.has("LBTESTCD", "LBSTRESC", "LBDTC"):
        draft = replace(draft, tables=draft.tables | {"lb": lb.section(_ID, "LBDTC")}, measurements=_laboratory(lb))
    draft = with_screening(with_deviations(draft, found.get("dv")), found.get("dm"), found.get("ds"))
    if len(findings) == 1:
        return _with_outcome(draft, findings[0], found[findings[0]])
    choices = [plan_name(path, folder) for domain in findings for path in files[domain]]
    table: PlanSection = {"file": Blank(choices), "id": _ID, "date": Blank([f"{own.upper()}DTC" for own in findings])}
    outcome: PlanSection = {
        "table": "outcomes",
        "column": Blank([f"{own.upper()}STRESN" for own in findings]),
        "where": Blank(advice='Write a filter, as in { QSTESTCD = "TOTAL", VISIT = "WEEK 24" }.'),
    }
    return replace(draft, tables=draft.tables | {"outcomes": table}, outcome=outcome)


def _domain_files(export: Export) -> dict[str, list[Path]]:
    """Those in the same folder and format. The file that was named stands for its own domain."""
    files: dict[str, list[Path]] = {}
    for path in data_files(export.path.parent):
        if ending(path) == ending(export.path):
            files.setdefault(data_set_name(path), []).append(path)
    stated = export.values(column) if (column := export.first("domain")) else []
    own = stated[0].casefold() if len(stated) == 1 else data_set_name(export.path)
    return files if export.path in files.get(own, ()) else files | {own: [export.path]}


def _open(paths: list[Path], named: Export, folder: Path) -> Export:
    """Of several files, the last lends its columns. They may be older exports or parts, and the user must say."""
    export = named if named.path in paths else open_export(paths[-1], folder)
    advice = "Or give a pattern; if they are parts of one table, add parts = true."
    return replace(export, file=Blank([plan_name(path, folder) for path in paths], advice)) if paths[1:] else export


def _from_dm(dm: Export | None) -> DraftPlan:
    date = Blank(["RFSTDTC", "RFXSTDTC"], "DS has no row for the randomisation, so name the date that stands for it.")
    if dm is None:
        table: PlanSection = {"file": Blank(advice="DM."), "id": _ID, "date": date}
        return DraftPlan(layout="CDISC SDTM", tables={"subjects": table}, subjects={"arm": "ARM"})
    filled = list(filter(dm.is_filled, dm.columns))
    arm: Value = dm.first("arm", "armcd", among=filled) or Blank(advice="DM has no arms. They may be in a list.")
    received = dm.first(f"act{arm.casefold()}", among=filled) if isinstance(arm, str) else None
    studies = dm.values(study) if (study := dm.first("studyid")) else []
    death, flag = dm.first("dthdtc"), dm.first("dthfl")
    table = dm.section(_ID, date) | {"where": randomised_only(dm, arm, None)}
    if received:
        untreated = dm.values(received, dm.saying(received, "nottreated|nottrt"))
        table["missing"] = [*dm.rows.settings.missing, *untreated]
    return DraftPlan(
        layout="CDISC SDTM",
        trial_id=studies[0] if len(studies) == 1 else None,
        subjects_file=dm.path,
        tables={"subjects": table},
        subjects={
            "arm": arm,
            "received": received,
            "site": dm.first("siteid"),
            "baseline": dm.named("age|sex|race", filled),
            "first_dose": dm.first("rfxstdtc", among=filled),
            "death_date": death,
            "died": {flag: "Y"} if death and flag else None,
        },
        arms=propose_arms(dm, arm),
        unequal_arms=are_unequal(dm, arm),
    )


def _with_dispositions(draft: DraftPlan, ds: Export) -> DraftPlan:
    if not ds.rows.has("DSDECOD", "DSSTDTC"):
        return draft
    tables, columns, subjects = draft.tables | {"ds": ds.section(_ID, "DSSTDTC")}, {}, dict(draft.subjects)

    def draw(column: str, where: Value) -> PlanSection:
        return {"table": "ds", "column": column, "where": where}

    if milestones := ds.values("DSDECOD", ds.saying("DSDECOD", "(subject)?randomi[sz](ed|ation)")):
        where: PlanSection = {"DSDECOD": milestones}
        # A subject may be randomised again in a later period.
        columns["randomised"] = draw("DSSTDTC", where) | {"take": "first"}
        columns["milestone"] = draw("DSDECOD", where)
        tables["subjects"] = tables["subjects"] | {"date": "randomised", "where": {"milestone": milestones}}
    if ds.rows.has("DSCAT"):
        endings, where = ds.saying("DSCAT", "dispositionevent"), {"DSCAT": "DISPOSITION EVENT"}
        stages = [name for name in ds.named("dsscat") + ds.named("epoch") if len(ds.values(name, endings)) > 1]
        if stages:
            where[stages[0]] = Blank(ds.values(stages[0], endings), "The rows that end a subject's part in the study.")
        columns |= {"ending": draw("DSDECOD", where), "ended": draw("DSSTDTC", where)}
        subjects |= {"disposition": "ending", "disposition_date": "ended", "completed": ["COMPLETED"]}
        tables["ds"]["allow_no_match"] = not endings.any()
    if not subjects.get("death_date"):
        columns["death"] = draw("DSSTDTC", {"DSDECOD": "DEATH"}) | {"take": "first"}
        subjects["death_date"] = "death"
        tables["ds"]["allow_no_match"] = not ds.saying("DSDECOD", "death").any()
    return replace(draft, tables=tables if columns else draft.tables, columns=columns, subjects=subjects)


def _with_doses(draft: DraftPlan, ex: Export) -> DraftPlan:
    if not ex.rows.has("EXSTDTC"):
        return draft
    columns: dict[str, PlanSection] = {"first_dose": {"table": "ex", "column": "EXSTDTC", "take": "first"}}
    subjects: PlanSection = {}
    once = ex.saying("EXDOSFRQ", "once")
    if ex.rows.has("EXENDTC") and not once.all():
        # A single dose needs no end, and is not still going on.
        ends = ["EXSTDTC", "EXENDTC"] if (once & (ex.cells("EXENDTC") < 0)).any() else "EXENDTC"
        columns["last_dose"] = {"table": "ex", "column": ends, "take": "last"}
    elif draft.subjects.get("disposition"):
        columns["last_dose"] = {"table": "ex", "column": "EXSTDTC", "take": "last"}
        subjects["on_treatment"] = {"ending": ""}
    return replace(
        draft,
        tables=draft.tables | {"ex": ex.section(_ID, "EXSTDTC")},
        columns=draft.columns | columns,
        subjects=draft.subjects | subjects | {name: name for name in columns},
    )


def _laboratory(lb: Export) -> PlanSection:
    tests = _numeric_tests(lb, "LB")
    liver: PlanSection = {key: test for key, test in _LIVER.items() if test in tests}
    has_liver = "bilirubin" in liver and ("alt" in liver or "ast" in liver) and lb.rows.has("LBSTNRHI")
    named = {"visit": "visit", "unit": "lbstresu", "low": "lbstnrlo", "high": "lbstnrhi"}
    return {
        "label": "Laboratory values",
        "table": "lb",
        "test": "LBTESTCD",
        "value": "LBSTRESC",
        **{key: lb.first(pattern) for key, pattern in named.items()},
        "tests": Blank(tests, "Give a list."),
        "liver": liver if has_liver else None,
    }


def _with_outcome(draft: DraftPlan, domain: str, findings: Export) -> DraftPlan:
    prefix = domain.upper()
    where: PlanSection = {f"{prefix}TESTCD": Blank(_numeric_tests(findings, prefix))}
    if visit := findings.first("visit", "visitnum"):
        where[visit] = Blank(findings.codes(visit))
    column = findings.first(f"{domain}stresn", f"{domain}stresc") or Blank(findings.columns)
    table = findings.section(_ID, findings.first(f"{domain}dtc"))
    outcome: PlanSection = {"table": domain, "column": column, "where": where}
    return replace(draft, tables=draft.tables | {domain: table}, outcome=outcome)


def _numeric_tests(findings: Export, prefix: str) -> list[str]:
    tests = texts_in(findings.rows, f"{prefix}TESTCD")
    if findings.rows.has(f"{prefix}STRESN"):
        tests = tests[findings.cells(f"{prefix}STRESN") >= 0]
    return sorted(filter(None, tests.unique()))
