"""The `[safety]` section, from SDTM's AE or a form that is named like it."""

from tasks.ingest.values.names import fits
from tasks.scaffold.draft import Blank, PlanSection, Value
from tasks.scaffold.export import Export

SEVERITIES = ["MILD", "MODERATE", "SEVERE"]
_GRADES = ["1", "2", "3", "4", "5"]
_AE = "(ae|adverseevent)"
_DAY = "(date|dt|dat|dtc)"
_YES = "y|yes|true|t|1|checked"
_YES_OR_NO = f"{_YES}|n|no|false|f|0|unchecked"


def term_column(export: Export) -> str | None:
    return export.first("aedecod", f"{_AE}pt|preferredterm", f"{_AE}(term|name|description|desc)|adverseevent")


def onset_column(export: Export) -> str | Blank:
    onset = f"{_AE}(st|start|onset){_DAY}?|onset{_DAY}?"
    found = export.first(onset, f"({onset})raw", _AE + _DAY)
    return found or Blank([name for name in export.columns if export.is_date(name)], "The day on which it began.")


def propose_safety(export: Export, *, has_doses: bool) -> PlanSection:
    severity = export.first(f"{_AE}(sev|severity)|severity", f"{_AE}(grade|toxgr)")
    severity = severity if severity and export.is_filled(severity) else None
    action = export.first("aeacn")
    advice = "Give the protocol's days, as in 30; or true for no end; or false to count every event."
    return {
        "table": "events",
        "term": term_column(export) or Blank(export.columns),
        "body_system": export.first("aebodsys", f"{_AE}soc"),
        "severity": severity,
        "severity_levels": severity and _severity_levels(export, severity),
        "serious": _yes_or_no(export, export.first(f"{_AE}(ser|serious)|serious|sae")),
        "fatal": _fatal(export),
        "end_date": export.first(f"{_AE}(en|end|stop){_DAY}|{_AE}(end|stop)"),
        "led_to_stop": {action: "DRUG WITHDRAWN"} if action and "DRUG WITHDRAWN" in export.values(action) else None,
        "emergent": Blank(advice=advice) if has_doses else None,
    }


def _severity_levels(export: Export, name: str) -> Value:
    seen = {value.upper() for value in export.values(name)}
    if seen and seen <= set(SEVERITIES):
        return SEVERITIES
    if seen and seen <= set(_GRADES) and fits(name, ".*(grade|toxgr)"):
        return _GRADES
    return Blank(export.codes(name), "Give a list, with those not yet seen.")


def _yes_or_no(export: Export, name: str | None) -> Value:
    if name is None or all(fits(value, _YES_OR_NO) for value in export.values(name)):
        return name
    return {name: Blank(export.values(name), "The value that means yes.")}


def _fatal(export: Export) -> Value:
    """Of a flag and an outcome, the one that misses no death."""
    flag, outcome = export.first(f"aesdth|{_AE}(fatal|death)"), export.first(f"{_AE}(out|outcome)")
    if outcome is None:
        return _yes_or_no(export, flag)
    fatal = export.saying(outcome, "fatal|death|died")
    flagged = export.saying(flag, _YES) if flag else fatal
    is_worded = fatal.any() or export.saying(outcome, ".*recovered.*resolved.*").any()
    if is_worded and not (flagged & ~fatal).any():
        return {outcome: export.values(outcome, fatal) or "FATAL"}
    if flag and (fatal & ~flagged).any():
        return Blank(advice=f"{flag} and {outcome} each show deaths that the other lacks. Have them corrected.")
    if flag:
        return _yes_or_no(export, flag)
    return {outcome: Blank(export.values(outcome), "The value that means death, which may not have been seen yet.")}
