"""Telling apart the systems that exports come from, by the columns that each adds."""

from tasks.ingest.values.names import fits
from tasks.scaffold.draft import PlanSection
from tasks.scaffold.export import Export
from tasks.scaffold.files import data_set_name

_RAVE = (
    "userid|project(id)?|studyid|environmentname|subjectid|studysiteid|siteid|sitenumber|sitegroup|instanceid|"
    "instancerepeatnumber|folder(id|name|seq)?|targetdays|datapage(id|name)|pagerepeatnumber|record(date|id|position|"
    "active)|mincreated|maxupdated|savets|studyenvsitenumber"
)
_ONLY_RAVE = "projectid|instance(id|name)|datapage(id|name)|record(position|active)|folder(id|name|seq)"
_REDCAP = "redcap.*|eventname|repeat(instrument|instance)"
_ONLY_ADAM = "trt(01)?[pa]|paramcd|astdt|trtemfl|randdt|trtsdt|saffl"
_ONLY_SDTM = "rfstdtc|armcd|[a-z]{2}(seq|stdtc|dtc)"


def is_rave(export: Export) -> bool:
    return bool(export.first("subject")) and len(export.named(_ONLY_RAVE)) > 1


def is_redcap(export: Export) -> bool:
    has_forms = any(name.endswith("_complete") for name in export.columns)
    begins_so = export.columns[:1] == export.named("recordid") and (has_forms or bool(export.named(_REDCAP)))
    return not is_rave(export) and (begins_so or bool(export.named("redcap.*")))


def is_sdtm(export: Export) -> bool:
    # ADaM keeps the columns of the domains that it is made from.
    is_adam = export.named(_ONLY_ADAM) or export.path.name.casefold().startswith("ad")
    is_domain = export.named("domain") or (len(data_set_name(export.path)) == 2 and export.named(_ONLY_SDTM))
    return bool(export.named("usubjid") and is_domain and not is_adam)


def own_subject(export: Export) -> str | None:
    """The column that the system or standard defines as the subject."""
    if is_rave(export):
        return export.first("subject")
    # REDCap's first column identifies the record, whatever the project has called it, and its own come next.
    if is_redcap(export) and (
        export.named(_REDCAP, export.columns[1:2]) or export.named("recordid", export.columns[:1])
    ):
        return export.columns[0]
    return export.first("usubjid")


def entered_columns(export: Export) -> list[str]:
    """Without those that the system adds for its own use."""
    if is_rave(export):
        # A field comes with copies of itself: as typed, as coded, and in the parts of a date.
        copies = {f"{name}_{end}" for name in export.columns for end in ("RAW", "INT", "STD", "YYYY", "MM", "DD")}
        return [name for name in export.columns if name not in copies and not fits(name, _RAVE)]
    return [name for name in export.columns if not name.endswith("_complete")] if is_redcap(export) else export.columns


def active_rows(export: Export) -> PlanSection:
    """Rave keeps the rows that a site has struck out."""
    flag = export.first("recordactive") if is_rave(export) else None
    active = export.values(flag, export.saying(flag, "1|true")) if flag else []
    return {flag: active[0]} if flag and active else {}
