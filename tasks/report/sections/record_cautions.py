"""What the record says against a meeting's results: errata, amendments, superseded data and mended faults."""

from collections.abc import Iterator, Sequence

from schemas.meeting import Meeting
from schemas.report_version import Amendment, PlanChange, ReportVersion
from tasks.report.sections.history import describe_change
from tasks.report.typesetting import fmt

# By a part of the changed key, the gravest first.
_MISDESCRIBED = {
    "better": "which way is good",
    "treatment": "which arm is which",
    "control": "which arm is which",
    "labels": "what an arm or a column is called",
    "level_labels": "what an outcome’s levels are called",
    "arm_key": "how subjects are matched to the randomisation list",
    "event": "what counts as the event",
    "levels": "an outcome’s levels",
    "time_unit": "the unit of time",
    "where": "which rows count",
    "missing": "which values are missing",
}
_MOST_CHANGES, _CHANGE_LETTERS = 3, 110


def record_cautions(version: ReportVersion) -> Iterator[tuple[str, str]]:
    """Each in brief, and what more there is to say."""
    for amendment in version.amendments:
        if amendment.erratum:
            yield _erratum(amendment), "Their boundaries stay as spent. Appendix A gives the reason."
    if altering := [own for own in version.amendments if own.number in version.altering]:
        yield (
            f"Without {_numbered(altering)}, a later export would have given other primary data "
            f"({_told([change for own in altering for change in own.changes])}). The false-positive rate (alpha) holds "
            "only if the change did not depend on the results.",
            "Appendix A gives the reason.",
        )
    if untested := [own for own in version.amendments if own.untested and own.number not in version.altering]:
        yield (
            f"{_numbered(untested).capitalize()} changed how the primary data are read "
            f"({_told([change for own in untested for change in _untested(own)])}). The earlier data could not show "
            "that the same things are still measured.",
            "If they are not, the false-positive rate (alpha) may not hold. Appendix A gives the reason.",
        )
    if meetings := [own.meeting for own in version.superseded]:
        corrected = _named(list(dict.fromkeys(own.corrected.meeting for own in version.superseded)))
        rest = "rests" if len(meetings) == 1 else "rest"
        yield (
            f"{_named(meetings).capitalize()} still {rest} on superseded data, which the correction of {corrected} "
            f"replaced. {_mend(meetings)}",
            "",
        )
    if meetings := [own.meeting for own in version.faulty]:
        names = dict.fromkeys(name for own in version.faulty for name in own.faults)
        yield (
            f"A software fault, mended since, touched the results of {_named(meetings)}. {_mend(meetings)}",
            f"The manual’s list of mended faults has it under {fmt.listed(list(names))}.",
        )


def _erratum(amendment: Amendment) -> str:
    def parts(change: PlanChange) -> list[str]:
        return [part for part in _MISDESCRIBED if part in change.key.split(".")[1:]]

    changes = sorted(amendment.changes, key=lambda change: not parts(change))
    found = {part for change in changes for part in parts(change)}
    what = list(dict.fromkeys(words for part, words in _MISDESCRIBED.items() if part in found))
    return (
        f"An erratum was made on {fmt.date(fmt.utc(amendment.time))}: the plan had misdescribed "
        f"{fmt.listed(what) or 'the data'} ({_told(changes)}). Every meeting held by then was corrected."
    )


def _told(changes: Sequence[PlanChange]) -> str:
    told = [fmt.shortened(describe_change(change), _CHANGE_LETTERS) for change in changes[:_MOST_CHANGES]]
    if more := len(changes) - len(told):
        told.append(f"{more} more in Appendix A")
    return "; ".join(told)


def _untested(amendment: Amendment) -> Sequence[PlanChange]:
    """An untested key may be a whole section, and one that an earlier amendment wrote."""
    within = tuple(f"{key}." for key in amendment.untested)
    return [change for change in amendment.changes if f"{change.key}.".startswith(within)] or amendment.changes


def _numbered(amendments: Sequence[Amendment]) -> str:
    return f"amendment{'s' * (len(amendments) > 1)} {fmt.listed([str(own.number) for own in amendments])}"


def _named(meetings: Sequence[Meeting]) -> str:
    return fmt.listed([str(meeting) for meeting in meetings])


def _mend(meetings: Sequence[Meeting]) -> str:
    return f"The statistician can mend that with “stagewise correct” ({', '.join(own.option for own in meetings)})."
