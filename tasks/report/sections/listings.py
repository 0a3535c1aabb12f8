"""The listings, which name subjects and so are closed. No arm has a say in their order."""

from collections.abc import Iterator, Sequence
from typing import TypeVar

from schemas.plan.measurements import CASE_DAYS, Measurements
from schemas.results.safety import Listed, ListedEvent
from tasks.report.audiences import ArmsData
from tasks.report.typesetting import Block, Row, Table, Text, Wording, fmt

_MOST_ROWS = 60
_STATUSES = {"new": "New", "removed": "Removed", "changed": "Changed", "": ""}
_LIVER_TESTS = {"alt": "ALT", "ast": "AST", "bilirubin": "Bilirubin", "alp": "ALP"}
_say = Wording("sections/listings")

Entry = TypeVar("Entry", bound=Listed)


def events_listing(closed: ArmsData) -> list[Block]:
    plan, listings = closed.plan, closed.results.listings
    safety = plan.safety
    kinds = ["death"] * bool(plan.subjects.has_deaths or (safety and safety.fatal))
    kinds += ["serious event"] * bool(safety and safety.serious)
    if listings is None or not kinds:
        return []
    title = f"Each {' and '.join(kinds)}"
    entries = sorted(listings.events, key=lambda own: (_rank(own), own.outcome != "fatal", own.subject, own.day or 0))
    columns = {"Event": [_term(closed, own) for own in entries], "Study day": [_day(own.day) for own in entries]}
    if safety and safety.severity:
        columns["Severity"] = [own.severity or fmt.DASH for own in entries]
    columns["Outcome"] = list(map(_outcome, entries))
    note = _say("events", has_first_dose=bool(plan.subjects.first_dose))
    return [_table(closed, "listing", title, entries, columns, note)]


def liver_listing(closed: ArmsData, name: str, own: Measurements) -> Table:
    listed = closed.results.listings.liver if closed.results.listings else ()
    entries = [entry for entry in listed if entry.measurements == own.label]
    entries.sort(key=lambda entry: (_rank(entry), entry.day is None, entry.subject))
    columns = {
        _LIVER_TESTS[role]: [fmt.number(entry.peaks.get(role), 1) for entry in entries]
        for role in (own.liver.tests if own.liver else ())
    }
    columns["Case"] = [
        "No" if own.day is None else f"Yes, day {'unknown' if own.day_unknown else own.day}" for own in entries
    ]
    title = f"{own.label}: subjects in the upper right of the liver plot"
    return _table(closed, name, title, entries, columns, _say("liver", days=CASE_DAYS))


def listing_news(closed: ArmsData) -> Iterator[str]:
    """For page one."""
    listings = closed.results.listings
    if listings is None or not closed.results.earlier:
        return
    new = [own for own in listings.events if own.status == "new"]
    counts = {
        "death": len({own.subject for own in new if own.outcome == "fatal"}),
        "other serious event": sum(own.outcome != "fatal" for own in new),
        "liver case": sum(own.status in ("new", "changed") and own.day is not None for own in listings.liver),
    }
    if any(counts.values()):
        names = [fmt.counted(count, noun) for noun, count in counts.items() if count]
        text = fmt.listed(names)
        yield f"Newly listed: {text if counts['death'] else text.replace('other ', '')}."
    if removed := sum(own.status == "removed" for own in (*listings.events, *listings.liver)):
        yield f"Listed last time, but no longer in the data: {fmt.counted(removed, 'row')}."


def _rank(entry: Listed) -> int:
    return list(_STATUSES).index(entry.status)


def _table(
    closed: ArmsData, name: str, title: str, entries: Sequence[Entry], own: dict[str, list[str]], note: Text
) -> Table:
    earlier = closed.results.earlier
    columns = {"Subject": [entry.subject for entry in entries], "Arm": [_arm(closed, entry) for entry in entries]} | own
    if earlier:
        columns[f"Since {earlier[-1].meeting}"] = [_STATUSES[entry.status] for entry in entries]
    cells = zip(*columns.values(), strict=True)
    rows = [Row(row, "strong" if entry.status == "new" else "") for entry, row in zip(entries, cells, strict=True)]
    more = _say("many_rows", shown=_MOST_ROWS, rows=fmt.count(len(rows)), file=f"{name}.csv")
    notes = (note, _say("marks") if earlier else "", more if len(rows) > _MOST_ROWS else "")
    return Table(name, title, list(columns), rows[:_MOST_ROWS], notes, len(columns), full_rows=rows)


def _arm(closed: ArmsData, entry: Listed) -> str:
    label = closed.view.brief
    if entry.received == entry.arm:
        return label(entry.arm)
    return f"{label(entry.arm)} ({f'given {label(entry.received)}' if entry.received else 'not treated'})"


def _term(closed: ArmsData, entry: ListedEvent) -> str:
    if entry.term is not None:
        return entry.term or "Not coded"
    return "Death, with no fatal event reported" if closed.plan.safety and closed.plan.safety.fatal else "Death"


def _day(day: int | None) -> str:
    return "Unknown" if day is None else fmt.count(day)


def _outcome(entry: ListedEvent) -> str:
    word = {"fatal": "Died", "ended": "Ended", "ongoing": "Not ended", "": fmt.DASH}[entry.outcome]
    return word if entry.outcome_day is None else f"{word}, day\xa0{fmt.count(entry.outcome_day)}"
