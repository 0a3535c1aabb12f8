"""Recognising a time to an event, which must never be proposed as a plain value."""

from tasks.ingest.flags import CENSORING_NAME, STATUS_NAME, TIME_NAME
from tasks.ingest.values.names import fits
from tasks.scaffold.draft import Blank, PlanSection
from tasks.scaffold.export import Export

_UNITS = ("days", "weeks", "months", "years")


def propose_time(export: Export, free: list[str]) -> PlanSection | None:
    """The keys `time`, `event` and `time_unit`, if these columns hold a time and a flag."""
    times = [name for name in export.named(f"aval|{TIME_NAME}", free) if export.is_numeric(name)]
    others = [name for name in free if name not in times and 0 < len(export.codes(name)) <= 3]
    flags = export.named(CENSORING_NAME, free) or export.named(STATUS_NAME, others)
    if not flags and times and not export.named("outcome.*|primary.*|score|response", free):
        flags = [name for name in others if export.codes(name) == ["0", "1"]]
    if not (times and flags):
        return None
    time = export.first("aval", among=times) or (times[0] if len(times) == 1 else Blank(times))
    # ADaM defines CNSR. Anywhere else a 1 can mean either, and a wrong guess would swap the events and the rest.
    is_adam = flags[0].casefold() == "cnsr"
    advice = "The values that mean an event." + (f" The flag may be another of: {', '.join(flags)}." * (len(flags) > 1))
    event: PlanSection = {flags[0]: "0" if is_adam else Blank(export.codes(flags[0]), advice)}
    return {"time": time, "event": event, "time_unit": _unit(export, time if isinstance(time, str) else "")}


def _unit(export: Export, time: str) -> str | Blank:
    stated = export.values(column) if (column := export.first("avalu")) else [time]
    named = [unit for unit in _UNITS if len(stated) == 1 and fits(stated[0], f".*{unit[:-1]}.*")]
    return named[0] if len(named) == 1 else Blank(list(_UNITS))
