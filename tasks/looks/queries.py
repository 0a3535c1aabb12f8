"""The queries at a cut-off: which stop a meeting, and which may go to data management, who are blind."""

import datetime as dt
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from schemas.blind_cut import BlindCut
from schemas.errors import Refusal
from schemas.queries import Place, Query, Secret
from tasks.record import paths
from tasks.record.diagnostics import save_diagnostic
from tasks.spreadsheet import csv_bytes

OPEN_LIST = "queries/data-queries.csv"
NO_QUERIES = "No queries for data management."
_CLOSED_LIST = "queries.csv"
_MOST_LINES, _MOST_ROWS = 12, 5
_STAKES = {"primary": "It could change the primary result", "death": "It could hide a death"}
_SECRETS = {"death": "who died", "dose": "who was dosed", "outcome": "a primary outcome"}


class Raised(NamedTuple):
    query: Query
    places: list[Place]


def raised_by(queries: Iterable[Query], cutoff: dt.date) -> list[Raised]:
    """Two endpoints that read one column raise its queries twice."""
    found: dict[tuple[object, ...], Raised] = {}
    for query in queries:
        if places := query.places(cutoff):
            key = (query.text, *places)
            if key in found:
                other = found[key].query
                query = replace(other if other.stake else query, tells=query.tells | other.tells)
            found[key] = Raised(query, places)
    return list(found.values())


def stopping(queries: Iterable[Query], cutoff: dt.date, *, review: bool) -> list[Raised]:
    """A review has no primary result."""
    return raised_by((own for own in queries if own.stake == "death" or (own.stake and not review)), cutoff)


def describe_stops(stops: Sequence[Raised]) -> str:
    """With no row and no count: they are of deaths and outcomes."""
    lines = [f"{_where(places[0])}: {own.text}. {_STAKES[own.stake or '']}. {own.mend}." for own, places in stops]
    return "\n  - ".join(["The data raise a query that must be settled first:", *dict.fromkeys(lines)])


def vet_queries(folder: Path, queries: Iterable[Query], cutoff: dt.date, *, review: bool = False) -> None:
    if stops := stopping(queries, cutoff, review=review):
        listing = save_diagnostic(folder, _CLOSED_LIST, _csv(stops))
        raise Refusal(f"{describe_stops(stops)}\nThe rows are listed in {listing}.")


def list_queries(folder: Path, queries: Iterable[Query], cut: BlindCut, *, mortality: bool, by_arm: bool) -> list[str]:
    """Write both lists, and return the lines to print. Those do not tell whether any query was kept back.

    `by_arm` says that the plan picks its subjects by arm, so that any query tells of its subject's.
    """
    secrets: list[Secret] = ["outcome"]
    secrets += ["death"] if mortality else []
    secrets += ["dose"] if cut.has_many_undosed else []
    raised = raised_by(queries, cut.cutoff)
    sent = [own for own in raised if own.query.tells.isdisjoint(secrets) and not by_arm]
    kept = [own for own in raised if by_arm or not own.query.tells.isdisjoint(secrets)]
    target, closed = folder / OPEN_LIST, folder / paths.DIAGNOSTICS / _CLOSED_LIST
    saved = f"They are all in {target}."
    try:
        target.unlink(missing_ok=True)
        if sent:
            target.parent.mkdir(exist_ok=True)
            target.write_bytes(_csv(sent))
        closed.unlink(missing_ok=True)
        if kept:
            save_diagnostic(folder, _CLOSED_LIST, _csv(kept))
    except OSError:
        saved = f"They could not be written to {target}."
    lines = [NO_QUERIES]
    if sent:
        lines = ["Queries for data management:", *(f"  {_line(own)}" for own in sent[:_MOST_LINES])]
        lines += [f"  and {len(sent) - _MOST_LINES} more."] * (len(sent) > _MOST_LINES) + [saved]
    told = "a subject's arm" if by_arm else " or ".join(_SECRETS[secret] for secret in secrets)
    return [*lines, f"Any that would tell {told} are kept in {paths.DIAGNOSTICS}/{_CLOSED_LIST}."]


def _where(place: Place) -> str:
    return f"table {place.table}, column {place.column}"


def _line(raised: Raised) -> str:
    places = list({place.row or place.subject: place for place in raised.places}.values())
    rows = [str(place.row or place.subject) for place in places[:_MOST_ROWS]]
    word = ("row" if places[0].row else "subject") + "s" * (len(places) > 1)
    more = f" and {len(places) - _MOST_ROWS:,} more" * (len(places) > _MOST_ROWS)
    return f"{_where(places[0])}, {word} {', '.join(rows)}{more}: {raised.query.text}."


def _csv(raised: Iterable[Raised]) -> bytes:
    return csv_bytes([(*Place._fields, "query"), *((*place, own.text) for own, places in raised for place in places)])
