"""Protocol deviations and screen failures, as SDTM has them."""

from dataclasses import replace

from tasks.ingest.row_values import texts_in
from tasks.ingest.values.names import fits
from tasks.scaffold.draft import Blank, DraftPlan, PlanSection
from tasks.scaffold.export import Export

_ID = "USUBJID"
_MAJOR = "(major|important|significant|critical)(protocol)?(deviation|violation)?"
_MINOR = "(minor|no[nt]important|no[nt]significant)(protocol)?(deviation|violation)?"
_FAILED = "scr(ee)?n(ing)?fail(ure|ed)?s?|failedscreening"


def with_deviations(draft: DraftPlan, dv: Export | None) -> DraftPlan:
    """DVTERM is not proposed: the open report shows the categories, and a site's own words may tell an arm."""
    if dv is None or not dv.rows.has(_ID):
        return draft
    grading = [name for name in dv.named("dvs?cat") if dv.saying(name, f"{_MAJOR}|{_MINOR}").any()]
    kinds = [name for name in dv.columns if name not in grading and dv.is_filled(name)]
    section: PlanSection = {"table": "dv", "category": dv.first("dvdecod", "dvcat", "dvscat", among=kinds)}
    if grading:
        section["major"] = {grading[0]: _major_codes(dv, grading[0])}
    table = dv.section(_ID, dv.first("dvstdtc", "dvdtc"))
    return replace(draft, tables=draft.tables | {"dv": table}, deviations=section)


def with_screening(draft: DraftPlan, dm: Export | None, ds: Export | None) -> DraftPlan:
    """DS dates a failure, so it goes before DM."""
    if ds and ds.rows.has("DSDECOD", "DSSTDTC") and (failed := ds.saying("DSDECOD", _FAILED)).any():
        explains = ds.rows.has("DSTERM") and any(
            not fits(term, _FAILED) for term in texts_in(ds.rows, "DSTERM")[failed] if term
        )
        section: PlanSection = {"table": "ds", "failed": {"DSDECOD": ds.values("DSDECOD", failed)}}
        section["reason"] = "DSTERM" if explains else None
        table = draft.tables.get("ds") or ds.section(_ID, "DSSTDTC")
        return replace(draft, tables=draft.tables | {"ds": table}, screening=section)
    for column in dm.named("armnrs") + dm.named("arm") + dm.named("armcd") if dm else ():
        if dm and (failed := dm.saying(column, _FAILED)).any():
            date = dm.first("rficdtc", "dmdtc", among=list(filter(dm.is_filled, dm.columns)))
            failures: PlanSection = {column: dm.values(column, failed)}
            return replace(draft, screening={"table": "subjects", "date": date, "failed": failures})
    return draft


def _major_codes(dv: Export, column: str) -> list[str] | Blank:
    return dv.values(column, dv.saying(column, _MAJOR)) or Blank(advice="The code of a major one, though none is yet.")
