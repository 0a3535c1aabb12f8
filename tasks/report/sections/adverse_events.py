"""Adverse events: in total, or by the treatment received."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain

from schemas.plan.trial import Safety
from schemas.results.description import Events, Pooled, Tally, TermTally
from schemas.results.safety import Special
from tasks.report.findings.harms import EVENT_KINDS
from tasks.report.sections.first_onsets import rates_table
from tasks.report.typesetting import Block, Figure, Row, Section, Table, Text, Wording, fmt
from tasks.report.views.audiences import BlindData, SubjectGroup, headed

# Rows beyond these are left to the CSV file: a long table is slow to print and slower to read.
_MOST_TERMS_POOLED, _MOST_TERMS_BY_ARM = 30, 120
_say = Wording("sections/safety")


def adverse_events(
    blind: BlindData, columns: Sequence[SubjectGroup], leads: Sequence[Figure | None] = (), *, by_arm: bool
) -> Section | None:
    plan, pooled = blind.plan, blind.pooled.events
    if plan.safety is None or pooled is None:
        return None
    overview = list(_overview(plan.safety, pooled, _groups(columns)))
    note = (_say("cells"), _say("severity") if plan.safety.severity else "", unmarked_deaths(blind.pooled))
    blocks: list[Block] = [
        (_say("introduction", as_treated=by_arm and plan.subjects.tells_treated), _say("terms_in_appendix")),
        *_window(blind),
        _say("many_undosed") if blind.withheld.dosed else None,
        undosed_note(columns),
        *leads,
        Table(
            "events-overview", "Adverse events in all, and by severity", ["Events", *_headings(columns)], overview, note
        ),
    ]
    listings = (
        ("serious-events", "Serious adverse events", "serious_terms", plan.safety.serious),
        ("fatal-events", "Deaths: adverse events with a fatal outcome", "fatal_terms", plan.safety.fatal),
        ("stopping-events", "Adverse events that stopped treatment", "led_to_stop_terms", plan.safety.led_to_stop),
    )
    for name, title, field, wanted in listings:
        if wanted and getattr(_groups(columns)[0], field) is not None:
            listing = _Listing(pooled, columns, field, bool(plan.safety.body_system))
            # No serious term gives way to save a page.
            most = _MOST_TERMS_BY_ARM if by_arm and name != "stopping-events" else _MOST_TERMS_POOLED
            blocks.append(listing.table(name, title, most))
    return Section("safety", "Safety", [*blocks, rates_table(columns)])


def all_terms(blind: BlindData, columns: Sequence[SubjectGroup], *, by_arm: bool) -> Section | None:
    if blind.plan.safety is None or blind.pooled.events is None:
        return None
    listing = _Listing(blind.pooled.events, columns, "terms", bool(blind.plan.safety.body_system))
    table = listing.table("events-by-term", "Adverse events", _MOST_TERMS_BY_ARM if by_arm else _MOST_TERMS_POOLED)
    return Section("terms", "Adverse events by term", [table], "D")


def totals_only(blind: BlindData) -> Section | None:
    """For the open report, where a term or a grade may stand for a death, or only the dosed have events."""
    safety, pooled = blind.plan.safety, blind.pooled.events
    if safety is None or pooled is None:
        return None
    if not blind.withheld.deaths:
        return Section("safety", "Safety", [_say("of_dosed_only")])
    kinds = ["any", "serious"] if safety.serious else ["any"]
    shown = [kind for kind in kinds if kind not in blind.withheld.totals]
    why = (
        _say("withheld_of_hypotheses")
        if blind.plan.hypotheses
        else _say("withheld", events_counted=bool(blind.pooled.waiting)),
        _say("totals_withheld") if shown != kinds else "",
    )
    rows = [[EVENT_KINDS[kind], _cell(getattr(pooled, kind), pooled.subjects)] for kind in shown]
    if not rows:
        return Section("safety", "Safety", [why])
    table = Table(
        "events-overview", "Adverse events in all", ["Events", *_headings(blind.columns)], rows, _say("cells")
    )
    return Section("safety", "Safety", [(_say("introduction", as_treated=False), why), *_window(blind), table])


def _window(blind: BlindData) -> Iterator[Block]:
    if (safety := blind.plan.safety) and safety.emergent is not None:
        yield _say("emergent", from_dose=bool(blind.plan.subjects.first_dose), days=safety.days_after_dose)


def undosed_note(columns: Sequence[SubjectGroup]) -> Text:
    arms = [column.label for column in columns if column.undosed]
    return _say("undosed_arms", arms=fmt.listed(arms)) if arms else ""


def _groups(columns: Sequence[SubjectGroup]) -> list[Events]:
    return [column.events for column in columns if column.events]


def _headings(columns: Sequence[SubjectGroup]) -> list[str]:
    return [headed(column.label, column.events.subjects) for column in columns if column.events]


def unmarked_deaths(pooled: Pooled) -> str:
    """Why a table can have more fatal events than serious ones."""
    count = sum(finding.count for finding in pooled.quality if finding.check == "fatal_not_serious")
    return f"Over all arms, the data have {fmt.counted(count, 'fatal event')} not marked as serious." if count else ""


def _cell(tally: Tally | Special | None, n: int) -> str:
    return f"{fmt.share(tally.subjects, n)} [{fmt.count(tally.events)}]" if tally and tally.events else "0"


def _overview(safety: Safety, pooled: Events, groups: Sequence[Events]) -> Iterator[Row]:
    unset = [kind for kind in ("serious", "fatal") if not getattr(safety, kind)]
    for kind, label in EVENT_KINDS.items():
        if kind not in unset and getattr(groups[0], kind) is not None:
            yield Row([label, *(_cell(getattr(group, kind), group.subjects) for group in groups)])
    if groups[0].special:
        yield Row(["Of special interest"], "group")
        for line in zip(*(group.special or () for group in groups), strict=True):
            cells = (_cell(own, group.subjects) for own, group in zip(line, groups, strict=True))
            yield Row([line[0].label, *cells], "indent")
    if pooled.severity:
        yield Row(["By severity"], "group")
        for index, label in enumerate([*safety.severity_levels, "Not graded"]):
            if index < len(safety.severity_levels) or pooled.severity[index].events:
                yield Row([label, *(_cell(group.severity[index], group.subjects) for group in groups)], "indent")


class _Listing:
    """Events by body system and term. The pooled counts set the order, so it says nothing of any arm."""

    def __init__(self, pooled: Events, columns: Sequence[SubjectGroup], field: str, systems: bool) -> None:
        groups, tallies = _groups(columns), getattr(pooled, field)
        if tallies is None:
            tallies = _added([getattr(group, field) for group in groups])
        self._pooled = sorted(tallies, key=lambda tally: (-tally.subjects, -tally.events))
        self._systems, self._headings = systems, _headings(columns)
        self._groups = [
            ({(tally.body_system, tally.term): tally for tally in getattr(group, field)}, group.subjects)
            for group in groups
        ]

    def table(self, name: str, title: str, most: int) -> Table:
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
        columns = [by.capitalize(), *self._headings]
        rows, none = self._rows(shown), f"{title}: none by the cut-off."
        return Table(name, f"{title}, by {by}", columns, rows, note, full_rows=self._rows(terms), if_none=none)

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


def _added(groups: Sequence[Sequence[TermTally]]) -> list[TermTally]:
    """The arms' tallies together, where the pooled ones are withheld."""
    alike = defaultdict(list)
    for tally in chain(*groups):
        alike[tally.body_system, tally.term].append(tally)
    return [
        own[0].model_copy(update={field: sum(getattr(one, field) for one in own) for field in ("subjects", "events")})
        for _, own in sorted(alike.items(), key=lambda item: (item[0][0], item[0][1] is not None, item[0][1]))
    ]
