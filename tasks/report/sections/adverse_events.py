"""Adverse events: in total, or by the treatment received."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from schemas.plan.trial import Safety
from schemas.results.description import Events, Pooled, Tally, TermTally
from tasks.report.audiences import ArmsData, BlindData, Column, headed
from tasks.report.typesetting import Block, Estimate, Heading, Notice, Row, Section, Table, Text, Wording, fmt, forest

# Rows beyond these are left to the CSV file: a long table is slow to print and slower to read.
_MOST_TERMS_POOLED, _MOST_TERMS_BY_ARM, _MOST_DIFFERENCES = 30, 120, 15
_KINDS = {"any": "Any adverse event", "serious": "Serious adverse event", "fatal": "Fatal adverse event"}
_say = Wording("sections/safety")


def adverse_events(blind: BlindData, columns: Sequence[Column], *, by_arm: bool) -> Section | None:
    plan, pooled = blind.plan, blind.pooled.events
    if plan.safety is None or pooled is None:
        return None
    groups = [column.events for column in columns if column.events]
    headings = [headed(column.label, column.events.subjects) for column in columns if column.events]
    overview = list(_overview(plan.safety, pooled, groups))
    note = (_say("cells"), _say("severity") if plan.safety.severity else "", unmarked_deaths(blind.pooled))
    blocks: list[Block] = [
        _say("introduction", as_treated=by_arm and bool(plan.subjects.received)),
        Table("events-overview", "Adverse events in all, and by severity", ["Events", *headings], overview, note),
    ]
    most = _MOST_TERMS_BY_ARM if by_arm else _MOST_TERMS_POOLED
    listings = (
        ("serious-events", "Serious adverse events", "serious_terms", plan.safety.serious),
        ("fatal-events", "Deaths: adverse events with a fatal outcome", "fatal_terms", plan.safety.fatal),
        ("events-by-term", "Adverse events", "terms", True),
    )
    for name, title, field, wanted in listings:
        if wanted:
            listing = _Listing(getattr(pooled, field), groups, field, bool(plan.safety.body_system))
            blocks.append(listing.table(name, title, headings, most))
    return Section("safety", "Safety", blocks)


def unmarked_deaths(pooled: Pooled) -> str:
    """Why a table can have more fatal events than serious ones."""
    count = sum(finding.count for finding in pooled.quality if finding.check == "fatal_not_serious")
    return f"Over all arms, the data have {fmt.counted(count, 'fatal event')} not marked as serious." if count else ""


def _cell(tally: Tally | None, n: int) -> str:
    return f"{fmt.share(tally.subjects, n)} [{fmt.count(tally.events)}]" if tally and tally.events else "0"


def _overview(safety: Safety, pooled: Events, groups: Sequence[Events]) -> Iterator[Row]:
    for kind, label in _KINDS.items():
        if kind == "any" or getattr(safety, kind):
            yield Row([label, *(_cell(getattr(group, kind), group.subjects) for group in groups)])
    if pooled.severity:
        yield Row(["By severity"], "group")
        for index, label in enumerate([*safety.severity_levels, "Not graded"]):
            if index < len(safety.severity_levels) or pooled.severity[index].events:
                yield Row([label, *(_cell(group.severity[index], group.subjects) for group in groups)], "indent")


class _Listing:
    """Events by body system and term. The pooled counts set the order, so it says nothing of any arm."""

    def __init__(self, pooled: Sequence[TermTally], groups: Sequence[Events], field: str, systems: bool) -> None:
        self._pooled = sorted(pooled, key=lambda tally: (-tally.subjects, -tally.events))
        self._systems = systems
        self._groups = [
            ({(tally.body_system, tally.term): tally for tally in getattr(group, field)}, group.subjects)
            for group in groups
        ]

    def table(self, name: str, title: str, headings: Sequence[str], most: int) -> Table:
        terms = [tally for tally in self._pooled if tally.term is not None]
        shown = terms
        note: Text = _say("cells") if terms else ""
        if len(terms) > most:
            fewest = terms[most].subjects + 1
            shown = [tally for tally in terms if tally.subjects >= fewest] or terms[:most]
            which = (
                f"those with at least {fewest} subjects in all" if shown[-1].subjects >= fewest else f"the first {most}"
            )
            count, file = fmt.count(len(terms)), f"{name}.csv"
            note = (note, _say("many_terms", terms=count, shown=which, file=file, has_body_systems=self._systems))
        by = "body system and term" if self._systems else "term"
        columns = [by.capitalize(), *headings]
        return Table(name, f"{title}, by {by}", columns, self._rows(shown), note, full_rows=self._rows(terms))

    def _rows(self, terms: Sequence[TermTally]) -> list[Row]:
        if not self._systems:
            return [Row(self._cells(tally)) for tally in terms]
        rows = []
        for system in self._pooled:
            if system.term is None:
                within = [Row(self._cells(term), "indent") for term in terms if term.body_system == system.body_system]
                rows += [Row(self._cells(system), "group" if within else "shaded"), *within]
        return rows

    def _cells(self, tally: TermTally) -> list[str]:
        label = tally.body_system if tally.term is None else tally.term
        key = (tally.body_system, tally.term)
        return [label or "Not coded", *(_cell(found.get(key), n) for found, n in self._groups)]


class Difference(NamedTuple):
    """A risk difference as shown: the first arm less the second, in percentage points."""

    label: str
    shares: list[str]
    points: float
    ci: tuple[float, float]

    @property
    def text(self) -> str:
        return f"{fmt.number(self.points, 1)} ({fmt.interval(self.ci, 1, clear_of=[0])})"

    @property
    def cells(self) -> list[str]:
        return [self.label, *self.shares, self.text]


def _treated(closed: ArmsData) -> dict[str, int]:
    events = {arm: closed.arms[arm].events for arm in closed.view.compared}
    return {arm: group.subjects if group else 0 for arm, group in events.items()}


def difference_headings(closed: ArmsData) -> list[str]:
    arms = [headed(closed.view.brief(arm), n) for arm, n in _treated(closed).items()]
    return ["Subjects with", *arms, "Difference, %\xa0points\n(95% interval)"]


def differences(closed: ArmsData) -> tuple[list[Difference], list[Difference]]:
    """Those of any, serious and fatal events; and those of the terms, largest first."""
    view, sizes = closed.view, _treated(closed)
    control, treatment = closed.plan.arms.compared
    stored = closed.results.by_arm.differences
    # Whole numbers, so that ties fall the same way whichever arm is the treatment.
    terms = sorted(
        (entry for entry in stored if entry.kind == "term"),
        key=lambda entry: (-abs(entry.treatment * sizes[control] - entry.control * sizes[treatment]), entry.term),
    )
    totals = [entry for entry in stored if entry.kind != "term"]
    shown = []
    for entry in (*totals, *terms):
        counts = {control: entry.control, treatment: entry.treatment}
        low, high = sorted(100 * view.signed(limit) for limit in entry.ci)
        shares = [fmt.share(counts[arm], n) for arm, n in sizes.items()]
        label = _KINDS.get(entry.kind) or entry.term or "Not coded"
        shown.append(Difference(label, shares, 100 * view.signed(entry.difference), (low, high)))
    return shown[: len(totals)], shown[len(totals) :]


def comparison(closed: ArmsData) -> list[Block]:
    if closed.plan.safety is None:
        return []
    view, untreated = closed.view, closed.results.by_arm.untreated_events
    first, second = view.label(view.first), view.label(view.second)
    totals, terms = differences(closed)
    shown = [*totals, *terms[:_MOST_DIFFERENCES]]
    clustered = bool(closed.plan.subjects.cluster)
    note = _say("differences_figure_note", first=first, second=second, terms=fmt.count(len(terms)), clustered=clustered)
    blocks: list[Block] = []
    if untreated.events:
        events, subjects = fmt.counted(untreated.events, "event"), fmt.counted(untreated.subjects, "subject")
        blocks.append(Notice(_say("untreated", events=events, subjects=subjects)))
    blocks.append(Heading("Differences in risk"))
    if shown:
        sizes = " and ".join(f"{view.label(arm)} N = {fmt.count(n)}" for arm, n in _treated(closed).items())
        plot = forest(
            f"Differences in the share of subjects affected, with 95% intervals ({sizes})",
            [Estimate(entry.label, entry.points, entry.ci) for entry in shown],
            reference=0,
            axis=f"Percentage points; above 0, more often with {view.brief(view.first)}",
            note=note,
        )
        blocks.append(plot)
    table = Table(
        "risk-differences",
        "Differences in the share of subjects affected",
        difference_headings(closed),
        [entry.cells for entry in shown],
        _say("differences_table_note", first=first, second=second),
        full_rows=[entry.cells for entry in (*totals, *terms)],
    )
    return [*blocks, table]
