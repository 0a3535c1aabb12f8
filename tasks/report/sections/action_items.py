"""What the board asked for at earlier meetings. An item is carried until the meeting after the one that closed it."""

from collections.abc import Iterator
from typing import NamedTuple

from schemas.meeting import Meeting
from schemas.report_version import ActionItem
from tasks.report.typesetting import Table, fmt
from tasks.report.views.audiences import ArmsData

# Page one spells out so many, each up to this length.
_ON_PAGE_ONE, _LETTERS = 2, 90


class Carried(NamedTuple):
    item: ActionItem
    asked_at: Meeting
    done_at: Meeting | None


def carried_items(closed: ArmsData) -> list[Carried]:
    results, advice = closed.results, closed.report_version.recommendations
    done = {number: own.meeting for own in advice for number in own.done}
    recent = [None, results.meeting, *(past.meeting for past in results.earlier[-1:])]
    items = [Carried(item, own.meeting, done.get(item.number)) for own in advice for item in own.actions]
    return [own for own in items if own.done_at in recent]


def action_table(closed: ArmsData) -> Table | None:
    rows = [
        [str(item.number), item.text, asked.title, f"Done at {done}" if done else "Open"]
        for item, asked, done in carried_items(closed)
    ]
    columns = ["Item", "The board asked for", "Asked at", "State"]
    return Table("action-items", "Action items", columns, rows, text_columns=4) if rows else None


def action_news(closed: ArmsData) -> Iterator[str]:
    if still := [own.item for own in carried_items(closed) if own.done_at is None]:
        told = "; ".join(f"{item.number}, “{fmt.shortened(item.text, _LETTERS)}”" for item in still[:_ON_PAGE_ONE])
        more = f"; and {len(still) - _ON_PAGE_ONE} more" * (len(still) > _ON_PAGE_ONE)
        yield f"Action items still open (Appendix A): {told}{more}."
