"""Completeness of the outcomes, and the quality of the data."""

from collections.abc import Iterator, Sequence

from schemas.plan import Plan
from schemas.plan.kinds import kind_of
from schemas.results.changes import Changes, TableChanges
from schemas.results.description import Completeness
from tasks.report.sections.subjects import shares
from tasks.report.typesetting import Block, Notice, Row, Section, Table, Wording, fmt
from tasks.report.views.audiences import ArmsData, BlindData, SubjectGroup, randomised_headings

_REASONS = {
    "follow_up": "Follow-up not yet over",
    "cluster_incomplete": "Follow-up of the cluster not yet over",
    "no_record": "No record by the cut-off",
    "code": "Recorded with a missing code",
    "blank": "Recorded but blank",
    "too_few_visits": "Too few visits",
}
_ALWAYS = ("no_record", "code", "blank")
_CONDUCT = {"deviations": "Protocol deviations", "screening": "Screening"}
_CHECKS = {
    "undated_subject": "Subjects without a date of randomisation",
    "no_site": "Subjects without a site",
    "undated_disposition": "Subjects who finished or left, without a date",
    "no_first_dose": "Subjects without a first dose, who count as untreated",
    "no_last_dose": "Treated subjects who finished or left, without a last dose",
    "undated_death": "Deaths without a date",
    "undated_record": "{}: records without a date",
    "early_record": "{}: records dated before randomisation",
    "event_after_last_seen": "{}: events after the last contact, which extend the follow-up",
    "undated_event": "Adverse events without a date",
    "early_event": "Adverse events dated before randomisation",
    "no_term": "Adverse events without a term",
    "no_severity": "Adverse events without a severity",
    "fatal_not_serious": "Fatal adverse events not marked as serious",
    "early_dose": "Subjects whose first dose is dated before randomisation",
    "identical_event": "Adverse events that repeat another row, and count again",
    "undated_outcome_event": "{}: subjects with an undated event, which does not count",
    "early_death": "Subjects whose death is dated before randomisation",
    "dose_after_death": "Subjects whose last dose is dated after their death",
    "event_after_death": "Adverse events dated after the subject’s death",
}
_say_completeness = Wording("sections/completeness")
_say_quality = Wording("sections/quality")


def completeness(blind: BlindData, columns: Sequence[SubjectGroup]) -> Section:
    plan = blind.plan
    by_endpoint = zip(*(column.subjects.completeness for column in columns), strict=True)
    table = Table(
        "completeness",
        "Subjects with an outcome, and why the others have none",
        ["Outcome", *randomised_headings(columns)],
        [row for counts in by_endpoint for row in _completeness(plan, counts, columns)],
        _say_completeness("note"),
    )
    return Section("completeness", "Completeness of outcomes", [table])


def _completeness(plan: Plan, counts: Sequence[Completeness], columns: Sequence[SubjectGroup]) -> Iterator[Row]:
    pooled = counts[-1]
    primary = (" (tested)" if plan.hypotheses else " (primary)") * (pooled.endpoint in plan.tested_endpoints)
    yield Row([plan.endpoint_label(pooled.endpoint) + primary], "group")
    known = "With follow-up" if kind_of(plan, pooled.endpoint).times else "With an outcome"
    yield shares(known, [count.observed for count in counts], columns, indent=True)
    if pooled.imputed is not None:
        yield shares("Of these, filled in by the export", [own.imputed or 0 for own in counts], columns, indent=True)
    for reason, label in _REASONS.items():
        if pooled.missing.get(reason) or (primary and reason in _ALWAYS):
            yield shares(label, [count.missing[reason] for count in counts], columns, indent=True)
    for visit, _ in pooled.visits:
        yield shares(f"With a value at {visit}", [dict(count.visits)[visit] for count in counts], columns, indent=True)


def data_quality(blind: BlindData) -> Section:
    plan = blind.plan
    rows = [
        [
            _CHECKS[finding.check].format(plan.endpoint_label(finding.endpoint) if finding.endpoint else ""),
            fmt.share(finding.count, finding.total),
            fmt.count(finding.total),
        ]
        for finding in (*blind.pooled.quality, *(blind.pooled.oddities or ()))
    ]
    found = [row for row in rows if row[1] != "0"]
    clean = len(rows) - len(found)
    checks = Table(
        "data-quality",
        "Gaps and oddities in the data, all arms together",
        ["Check", "Found", "Out of"],
        found,
        (_say_quality("checks_note"), _say_quality("clean_checks", count=clean) if clean else ""),
        full_rows=rows,
        if_none=f"None of the {fmt.count(len(rows))} checks of the data found a gap or an oddity.",
    )
    return Section("quality", "Data quality", [checks, _changes(plan, blind.changes) if blind.changes else None])


def changed_parts(plan: Plan, changes: Changes) -> list[tuple[str, TableChanges]]:
    parts = [("Subjects’ own data", changes.subjects)]
    parts += [
        (plan.endpoint_label(name), changes.endpoints[name]) for name in plan.endpoints if name in changes.endpoints
    ]
    parts += [("Adverse events", changes.events)] if changes.events else []
    parts += [(label, changes.conduct[key]) for key, label in _CONDUCT.items() if key in changes.conduct]
    measured = changes.measurements or {}
    return parts + [(own.label, measured[own.label]) for own in plan.measurements if own.label in measured]


def _changes(plan: Plan, changes: Changes) -> Table:
    return Table(
        "changes",
        f"What has changed in the data that {changes.since} used",
        ["Data", "Changed", "Removed", "Added late"],
        [[label, *map(fmt.count, (c.changed, c.removed, c.late))] for label, c in changed_parts(plan, changes)],
        (
            _say_quality("changes_note", has_events=bool(changes.events)),
            _say_quality("changed_results") if changes.measurements else "",
            _say_quality("changed_conduct") if changes.conduct else "",
        ),
        if_none=f"Of the data that {changes.since} used, nothing has changed, been removed or been added late.",
    )


def arm_changes(closed: ArmsData) -> list[Block]:
    changed = closed.results.arms_changed
    if changed is None:
        return []
    if changed:
        return [Notice(_say_quality("arms_changed", subjects=fmt.counted(changed, "subject")))]
    return [_say_quality("arms_unchanged")]
