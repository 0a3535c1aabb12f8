"""Gathering from the ledger what a new version of a meeting's reports has to say."""

from collections.abc import Sequence

from schemas.ledger import Amended, Analysed, Corrected, Recommended, Reported
from schemas.meeting import Meeting
from schemas.plan import Plan
from schemas.report_version import Amendment, Faulty, Fingerprint, Recommendation, ReportVersion, Superseded, Version
from schemas.results import MeetingResults
from tasks.analysis.descriptive.pooled import describe_pooled, lacks_deaths
from tasks.cut.data_cut import cut_data
from tasks.looks.amendment_effects.hindsight import in_hindsight
from tasks.looks.inputs import restore_to_compare
from tasks.looks.mortality import settled_includes_death
from tasks.looks.plan_file import stored_plan
from tasks.looks.report_versions.masking import masking_key
from tasks.record import paths
from tasks.record.history import History
from tasks.record.ledger import current_user, now
from tasks.record.results import stored_results
from tasks.record.store import Record, Writer
from tasks.record.superseded import superseded_meetings


def drawing_plan(record: Record, analysed: Analysed, accepted: str) -> Plan:
    """The plan that a stage was analysed under, with the wording and layout accepted since."""
    plan, latest = stored_plan(record, analysed.plan).plan, stored_plan(record, accepted).plan
    endpoints = dict(plan.endpoints)
    for name, endpoint in plan.endpoints.items():
        renamed = latest.endpoints.get(name)
        if renamed and renamed.definition() == endpoint.definition():
            labels = {key: getattr(renamed, key) for key in ("label", "level_labels", "event_label")}
            endpoints[name] = endpoint.model_copy(update=labels)
    arms = plan.arms.model_copy(update={"labels": latest.arms.labels})
    hypotheses = {
        name: own.model_copy(update={"label": latest.hypotheses[name].label}) for name, own in plan.hypotheses.items()
    }
    worded = {"arms": arms, "endpoints": endpoints, "hypotheses": hypotheses}
    return plan.model_copy(update={"trial": latest.trial, "report": latest.report, **worded})


def drawing_results(record: Record, analysed: Analysed, plan: Plan, version: ReportVersion) -> MeetingResults:
    """The stored results, with what the open report needs and they lack, from the stored export."""
    results, wanted = stored_results(record, analysed), []
    if version.includes_death is False and lacks_deaths(results.pooled, plan):
        wanted += ["quality", "events", "exposure", "deaths"]
    # Earlier releases did not store what decides which totals are kept back.
    if results.pooled.mostly_fatal is None and (plan.safety or plan.subjects.disposition):
        wanted += ["mostly_fatal", "events_of_dosed_only"]
    if not wanted:
        return results
    inputs = restore_to_compare(record, analysed)
    whole = describe_pooled(cut_data(inputs.data, inputs.plan, analysed.cutoff).blind, inputs.plan, mortality=False)
    parts = {name: getattr(whole, name) for name in wanted}
    return results.model_copy(update={"pooled": results.pooled.model_copy(update=parts)})


def compose_version(
    record: Writer, plan: Plan, meeting: Meeting, reason: str | None, open_wording: str | None, faulty: Sequence[Faulty]
) -> ReportVersion:
    mask = masking_key(record, plan.arms) if plan.report.mask else None
    history = record.history
    analysis = history.current_analysis(meeting)
    analysed, reports = analysis.event, history.of(Reported, meeting)

    first, correction = history.of(Analysed, meeting)[0].event, False
    held = [past.meeting for past in history.meetings_before(meeting)]
    since = history.of(Analysed, held[-1])[0].seq if held else 0
    if isinstance(analysed, Corrected) and all(report.event.analysis != analysis.seq for report in reports):
        correction = True
        reason = " ".join(filter(None, [analysed.reason, reason]))
        open_wording = open_wording or analysed.open_wording
    version = Version(
        version=len(reports) + 1, time=now(), reason=reason, open_wording=open_wording, correction=correction
    )
    earlier = stored_version(record, reports[-1].event).versions if reports else ()

    files = [(role, file) for role, table in analysed.tables.items() for file in table.files]
    tables = [Fingerprint(role=role, name=file.name, sha256=file.sha256) for role, file in files]
    hindsight = in_hindsight(record, analysis)
    return ReportVersion(
        version=version.version,
        issued=version.time,
        author=plan.trial.statistician or current_user(),
        head=history.head,
        inputs=(Fingerprint(role="plan", name=paths.PLAN, sha256=analysed.plan), *tables),
        software=analysed.software,
        amendments=tuple(
            Amendment(
                number=number,
                time=entry.time,
                untested=entry.event.untested or hindsight.untested.get(number, ()),
                **entry.event.model_dump(exclude={"plan", "untested"}),
            )
            for number, entry in enumerate(history.of(Amended), 1)
        ),
        new_amendments=sum(entry.seq > since for entry in history.of(Amended)),
        altering=hindsight.altering,
        versions=(*earlier, version),
        recommendations=tuple(
            Recommendation(**entry.event.model_dump(exclude={"letter"}))
            for entry in history.of(Recommended)
            if entry.event.meeting in (*held, meeting)
        ),
        final_reason=first.reason if first.final else None,
        mask=mask,
        includes_death=settled_includes_death(record, history, plan),
        superseded=_superseded_up_to(history, meeting),
        faulty=tuple(own for own in faulty if own.meeting in (*held, meeting)),
    )


def _superseded_up_to(history: History, meeting: Meeting) -> tuple[Superseded, ...]:
    later = [held.meeting for held in history.meetings_after(meeting)]
    return tuple(own for own in superseded_meetings(history) if own.meeting not in later)


def outdated_reports(record: Record) -> list[Meeting]:
    """The meetings whose latest reports no longer say truly which meetings rest on superseded data.

    Anyone can see that there is a new version, so what shows only in the arms calls for none.
    """

    def told(superseded: Sequence[Superseded]) -> list[Meeting]:
        return [own.meeting for own in superseded if not own.arms_only]

    history = record.history
    latest = {entry.event.meeting: entry.event for entry in history.of(Reported)}
    return [
        meeting
        for meeting, report in latest.items()
        if told(stored_version(record, report).superseded) != told(_superseded_up_to(history, meeting))
    ]


def stored_version(record: Record, report: Reported) -> ReportVersion:
    return ReportVersion.model_validate_json(record.fetch(report.edition))
