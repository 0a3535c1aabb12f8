"""Questions put to the ledger's entries."""

from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile
from typing import TypeVar, cast

from schemas.errors import Refusal
from schemas.ledger import Amended, Analysed, Corrected, Event, Looked, Printed, Recommended, Reported, Reviewed
from schemas.meeting import Meeting
from tasks.record import paths
from tasks.record.ledger import NO_ENTRY, Entry

E = TypeVar("E", bound=Event)


@dataclass(frozen=True)
class History:
    entries: tuple[Entry[Event], ...]

    @property
    def head(self) -> str:
        return self.entries[-1].hash if self.entries else NO_ENTRY

    @cached_property
    def files(self) -> dict[str, str]:
        """Each listed path with its first fingerprint, which no later entry can override."""
        return {path: fingerprint for entry in reversed(self.entries) for path, fingerprint in entry.files.items()}

    def before(self, entry: Entry[Event]) -> "History":
        """The history as it was when `entry` was made."""
        return History(self.entries[: entry.seq - 1])

    def of(self, kind: type[E], meeting: Meeting | None = None) -> list[Entry[E]]:
        return [
            cast(Entry[E], entry)
            for entry in self.entries
            if isinstance(entry.event, kind) and meeting in (None, getattr(entry.event, "meeting", None))
        ]

    @cached_property
    def meetings(self) -> list[Analysed]:
        """The looks and the reviews as first recorded, in order."""
        return [entry.event for entry in self.entries if isinstance(entry.event, Looked | Reviewed)]

    @cached_property
    def reviews(self) -> list[Reviewed]:
        return [entry.event for entry in self.of(Reviewed)]

    def meetings_before(self, meeting: Meeting) -> list[Analysed]:
        """All of them, if that one has not been held."""
        return list(takewhile(lambda held: held.meeting != meeting, self.meetings))

    def meetings_after(self, meeting: Meeting) -> list[Analysed]:
        return self.meetings[len(self.meetings_before(meeting)) + 1 :]

    @cached_property
    def looks(self) -> list[Looked]:
        """The looks as taken, each with the counts of outcomes that its latest correction found."""
        keys = {"outcomes", "further_outcomes"}
        counts = {own.event.meeting: {key: getattr(own.event, key) for key in keys} for own in self.of(Analysed)}
        return [entry.event.model_copy(update=counts[entry.event.meeting]) for entry in self.of(Looked)]

    @property
    def ended(self) -> bool:
        return bool(self.looks) and self.looks[-1].final

    @property
    def accepted_plan(self) -> str | None:
        """The fingerprint of the plan in force; None before the first meeting."""
        # A correction is under the plan in force, or under its stage's own, older one.
        plans = [entry.event.plan for entry in self.entries if isinstance(entry.event, Looked | Reviewed | Amended)]
        return plans[-1] if plans else None

    def resolve(self, meeting: Meeting | None) -> Meeting:
        """`meeting` if it was held. For None, the latest look, or else the latest review."""
        if not self.meetings:
            raise Refusal("No look has been taken yet. Take one with `stagewise look DIR --cutoff DATE`.")
        if meeting is None:
            return (self.looks or self.meetings)[-1].meeting
        held = len(self.looks if meeting.kind == "stage" else self.reviews)
        if not 1 <= meeting.number <= held:
            mend = f"the latest is {held}. Give --{meeting.kind} from 1 to {held}" if held else "none has been held"
            raise Refusal(f"There is no {meeting}: {mend}.")
        return meeting

    def current_analysis(self, meeting: Meeting) -> Entry[Analysed]:
        """The meeting's latest correction, or else its first analysis."""
        return self.of(Analysed, meeting)[-1]

    def outdated(self) -> dict[int, Corrected]:
        """The stages last analysed before an earlier one was corrected, each with the latest such correction."""
        return {
            look.stage: entry.event
            for look in self.looks
            for entry in self.of(Corrected)
            if (entry.event.stage or look.stage) < look.stage and entry.seq > self.current_analysis(look.meeting).seq
        }

    @cached_property
    def errata(self) -> list[Entry[Amended]]:
        return [entry for entry in self.of(Amended) if entry.event.erratum]

    def awaiting_erratum(self) -> list[Analysed]:
        """The current analyses that are older than the latest erratum, as a crash can leave them."""
        if not self.errata:
            return []
        current = (self.current_analysis(held.meeting) for held in self.meetings)
        return [entry.event for entry in current if entry.seq < self.errata[-1].seq]

    def analysis_of(self, report: Reported) -> Entry[Analysed]:
        return cast(Entry[Analysed], self.entries[report.analysis - 1])

    def pdfs_of(self, report: Reported) -> Entry[Printed] | None:
        printed = self.of(Printed, report.meeting)
        return next((entry for entry in printed if entry.event.version == report.version), None)

    def documents_of(self, report: Entry[Reported]) -> set[str]:
        """The paths of a version's pages, tables and PDFs, without those of what they were drawn from."""
        printed = self.pdfs_of(report.event)
        return {*self.drawn_by(report), *(self.drawn_by(printed) if printed else ())}

    @property
    def documents(self) -> set[str]:
        return {path for report in self.of(Reported) for path in self.documents_of(report)} | self.letters

    @property
    def letters(self) -> set[str]:
        return {path for entry in self.of(Recommended) for path in entry.files if not paths.is_closed(path)}

    @staticmethod
    def drawn_by(entry: Entry[Event]) -> dict[str, str]:
        """The pages and tables of a `report` entry, or the PDFs of a `pdf` entry, with their fingerprints."""
        event, inputs = entry.event, set()
        if isinstance(event, Reported):
            inputs = {event.edition, *map(paths.stored_object, event.assets.values())}
        return {path: own for path, own in entry.files.items() if path not in inputs and not paths.is_software(path)}

    def unreported(self) -> list[Entry[Analysed]]:
        drawn = {entry.event.analysis for entry in self.of(Reported)}
        current = (self.current_analysis(held.meeting) for held in self.meetings)
        return [entry for entry in current if entry.seq not in drawn]

    def unprinted(self) -> list[Entry[Reported]]:
        return [entry for entry in self.of(Reported) if self.pdfs_of(entry.event) is None]
