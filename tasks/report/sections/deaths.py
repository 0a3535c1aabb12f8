"""Deaths, by arm as randomised, reconciled with the fatal adverse events."""

from collections.abc import Sequence

from tasks.report.typesetting import Block, Notice, Row, Section, Table, Wording, fmt
from tasks.report.views.audiences import BlindData, SubjectGroup, headed

_say = Wording("sections/deaths")


def deaths(blind: BlindData, columns: Sequence[SubjectGroup]) -> Section | None:
    plan = blind.plan
    if not plan.subjects.has_deaths:
        return None
    found = {column.label: column.deaths for column in columns if column.deaths}
    if not found and plan.hypotheses:
        return Section("deaths", "Deaths", [_say("withheld_of_hypotheses")])
    if not found:
        return Section("deaths", "Deaths", [_say("withheld", events_counted=bool(blind.pooled.waiting))])
    groups, reconciled = found.values(), bool(plan.safety and plan.safety.fatal)
    rows = [Row(["Died", *(fmt.share(own.total, own.subjects) for own in groups)], "strong")]
    sources = {
        "In the subjects table, with a fatal event": [own.with_fatal_event for own in groups],
        "In the subjects table, without a fatal event": [own.recorded - own.with_fatal_event for own in groups],
        "A fatal event, but not in the subjects table": [own.only_fatal_event for own in groups],
    }
    if reconciled:
        rows += [Row([label, *map(fmt.count, counts)], "indent") for label, counts in sources.items()]
    headings = ["Subjects", *(headed(label, own.subjects) for label, own in found.items())]
    blocks: list[Block] = [
        Table(
            "deaths",
            "Deaths",
            headings,
            rows,
            _say("note", reconciled=reconciled),
            if_none="No death is recorded by the cut-off.",
        )
    ]
    if reconciled and (unmatched := sum(own.total - own.with_fatal_event for own in groups)):
        blocks.append(Notice(_say("unmatched", deaths=fmt.counted(unmatched, "death"))))
    return Section("deaths", "Deaths", blocks)
