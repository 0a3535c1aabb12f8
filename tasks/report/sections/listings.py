"""The listings, which name subjects and so are closed. No arm has a say in their order."""

import re
from collections.abc import Iterator, Sequence
from typing import TypeVar

from schemas.plan.measurements import CASE_DAYS, Measurements
from schemas.results.safety import Listed, ListedEvent
from tasks.report.typesetting import Block, Row, Section, Table, Text, Wording, fmt
from tasks.report.views.audiences import ArmsData

_MOST_ROWS = 60
_STATUSES = {"new": "New", "removed": "Removed", "changed": "Changed", "": ""}
_LIVER_TESTS = {"alt": "ALT", "ast": "AST", "bilirubin": "Bilirubin", "alp": "ALP"}
_say = Wording("sections/listings")

Entry = TypeVar("Entry", bound=Listed)


def listings_appendix(closed: ArmsData) -> Section | None:
    planned = enumerate(closed.plan.measurements, 1)
    livers = [liver_listing(closed, f"measurements-{number}-liver-cases", own) for number, own in planned if own.liver]
    tables = [*events_listing(closed), *livers]
    return Section("listings", "Listings of subjects", tables, _letter(closed)) if tables else None


def pointer(closed: ArmsData, *, liver: bool = False) -> Text:
    return _say("pointer", appendix=_letter(closed), liver=liver)


def _letter(closed: ArmsData) -> str:
    """It follows the appendix of adverse events, if there is one."""
    return "E" if closed.plan.safety else "D"


def events_listing(closed: ArmsData) -> list[Block]:
    plan, listings = closed.plan, closed.results.listings
    safety = plan.safety
    kinds = ["death"] * bool(plan.subjects.has_deaths or (safety and safety.fatal))
    kinds += ["serious event"] * bool(safety and safety.serious)
    if listings is None or not kinds:
        return []
    title = f"Each {' and '.join(kinds)}"
    entries = sorted(listings.events, key=lambda own: (_by_number(own.subject), own.day or 0))
    columns = {"Event": [_term(closed, own) for own in entries], "Study day": [_day(own.day) for own in entries]}
    if safety and safety.severity:
        columns["Severity"] = [own.severity or fmt.DASH for own in entries]
    columns["Outcome"] = list(map(_outcome, entries))
    note = _say("events", has_first_dose=bool(plan.subjects.first_dose))
    deaths = [own.outcome == "fatal" for own in entries]
    return [_table(closed, "listing", title, entries, columns, note, deaths)]


def liver_listing(closed: ArmsData, name: str, own: Measurements) -> Table:
    listed = closed.results.listings.liver if closed.results.listings else ()
    entries = [entry for entry in listed if entry.measurements == own.label]
    entries.sort(key=lambda entry: _by_number(entry.subject))
    columns = {
        _LIVER_TESTS[role]: [fmt.number(entry.peaks.get(role), 1) for entry in entries]
        for role in (own.liver.tests if own.liver else ())
    }
    columns["Case"] = [
        "No" if own.day is None else f"Yes, day {'unknown' if own.day_unknown else own.day}" for own in entries
    ]
    title = f"{own.label}: subjects in the upper right of the liver plot"
    cases = [entry.day is not None for entry in entries]
    return _table(closed, name, title, entries, columns, _say("liver", days=CASE_DAYS), cases)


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


def _by_number(subject: str) -> tuple[list[tuple[int, str]], str]:
    """So that S2 comes before S10."""
    parts = [part.lstrip("0") if place % 2 else part for place, part in enumerate(re.split(r"([0-9]+)", subject))]
    return [(len(part) * (place % 2), part) for place, part in enumerate(parts)], subject


def _printed(entries: Sequence[Listed], grave: Sequence[bool], *, all_new: bool) -> list[int]:
    """The places of the rows that the page has room for: news first, and the grave first. Grave news is never cut."""
    ranks = [(not (all_new or own.status), not is_grave) for own, is_grave in zip(entries, grave, strict=True)]
    room = max(_MOST_ROWS, ranks.count((False, False)))
    return sorted(sorted(range(len(entries)), key=ranks.__getitem__)[:room])


def _table(
    closed: ArmsData,
    name: str,
    title: str,
    entries: Sequence[Entry],
    own: dict[str, list[str]],
    note: Text,
    grave: Sequence[bool],
) -> Table:
    """`grave` marks the deaths, or the cases."""
    earlier = closed.results.earlier
    columns = {"Subject": [entry.subject for entry in entries], "Arm": [_arm(closed, entry) for entry in entries]} | own
    if earlier:
        columns[f"Since {earlier[-1].meeting}"] = [_STATUSES[entry.status] for entry in entries]
    cells = zip(*columns.values(), strict=True)
    rows = [Row(row, "strong" if entry.status == "new" else "") for entry, row in zip(entries, cells, strict=True)]
    shown = [rows[place] for place in _printed(entries, grave, all_new=not earlier)]
    more = _say("many_rows", shown=len(shown), rows=fmt.count(len(rows)), file=f"{name}.csv")
    notes = (note, _say("marks") if earlier else "", more if len(rows) > len(shown) else "")
    return Table(
        name, title, list(columns), shown, notes, len(columns), full_rows=rows, if_none=f"{title}: none by the cut-off."
    )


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
