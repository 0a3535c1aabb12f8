"""Trying an amendment on the last meeting's stored export, and on the one in place, before it is accepted."""

from collections.abc import Iterator

from schemas.errors import Refusal
from schemas.plan import Plan
from tasks.looks.amendment_effects.comparing import AmendmentEffect, Comparer, ExportAndPlan
from tasks.looks.amendment_effects.files import files_in_place, stored_counterparts
from tasks.looks.amendment_effects.primary_part import reading_keys, value_at
from tasks.looks.amendments import KeyPath, changed_keys, describes_data, erratum_hint, how_to_undo
from tasks.looks.plan_file import PlanFile
from tasks.record import paths
from tasks.record.store import Record
from tasks.report.typesetting import fmt

_BOTH_THERE = " If a column or a sheet was only renamed, the export must no longer hold the old one."
_NEW_LIST = (
    " If the randomisation list was corrected, put it in place under its old name, and run "
    '`stagewise correct DIR --stage K --reason "…"` (or --review K).'
)


def judge_amendment(record: Record, accepted: PlanFile, new: Plan) -> tuple[str, ...]:
    """Refuses it if it changes the primary data. Returns the keys of which the stored export cannot tell that."""
    keys = reading_keys(accepted.plan, new)
    if not keys and not any(describes_data(key) for key, *_ in changed_keys(accepted.plan, new)):
        return ()
    hearing = _Hearing(record, accepted, new, keys)
    # The arms are read last, so that they decide nothing that the other data can.
    blind, unblinded = (Comparer(hearing.last.cutoff, arms=arms) for arms in (False, True))
    untried = {*hearing.judge(blind), *hearing.judge(unblinded), *hearing.other_files(blind), *hearing.no_values(blind)}
    return tuple(".".join(key) for key in keys if key in untried)


class _Hearing:
    def __init__(self, record: Record, accepted: PlanFile, new: Plan, keys: list[KeyPath]) -> None:
        history, folder = record.history, record.folder
        self.accepted, self.keys = accepted, keys
        self.last = history.current_analysis(history.meetings[-1].meeting).event
        # Under its own plan, whatever has been amended since.
        self.stored = ExportAndPlan.of(record, self.last)
        self.old_in_place = files_in_place(folder, self.stored.plan)
        self.in_place = ExportAndPlan(new, files_in_place(folder, new))
        counterparts = stored_counterparts(self.stored, self.old_in_place, self.in_place)
        self.moved = [name for name in new.tables if name not in counterparts]
        # A list only grows, so a new one must fit the stored export. For any other new file the old one stands in.
        listed = {name: file for name, file in self.in_place.files.items() if name == new.subjects.arm_table}
        self.new_list = any(name in self.moved for name in listed)
        self.amended = ExportAndPlan(new, {**self.stored.files, **listed, **counterparts})

    def judge(self, comparer: Comparer) -> Iterator[KeyPath]:
        """Refuses, or gives the keys that the stored export could not settle."""
        effect = self._on_stored(comparer)
        yield from effect.untried
        yield from self._settle(comparer, effect, f"the stored export of {self.last.meeting}")
        for effect in self._in_place(comparer):
            yield from self._settle(comparer, effect, "the export now in place", _BOTH_THERE)

    def other_files(self, comparer: Comparer) -> Iterator[KeyPath]:
        """The keys that lead to a file of which it is not known that it carries on the stored one."""
        for name in self.moved:
            keys = [key for key in self.keys if key[:2] == ("tables", name)]
            if keys and (name == self.in_place.plan.subjects.arm_table or not self._repeats_stored(comparer)):
                yield from keys

    def no_values(self, comparer: Comparer) -> Iterator[KeyPath]:
        """The keys of an endpoint that had no value yet, so that any two of its columns would agree."""
        if self.keys and (data := comparer.read(self.stored.primary())):
            empty = [("endpoints", name) for name, rows in data.endpoints.items() if rows["value"].isna().all()]
            yield from (key for key in self.keys if key[:2] in empty and key[2:] not in (("strata",), ("covariates",)))

    def _on_stored(self, comparer: Comparer) -> AmendmentEffect:
        before = ExportAndPlan(self.accepted.plan, {**self.amended.files, **self.stored.files})
        sources = (self.stored, before, self.amended)
        for stored, accepted, amended in (sources, map(ExportAndPlan.primary, sources)):
            if effect := comparer.compare(stored, amended):
                # What an amendment accepted before has done is not this one's doing.
                return (
                    AmendmentEffect()
                    if effect.differences and comparer.compare(accepted, amended) == AmendmentEffect()
                    else effect
                )
        values = {key: value_at(self.amended.plan, key) for key in self.keys}
        return comparer.try_values(self.stored, values, self.amended.files)

    def _in_place(self, comparer: Comparer) -> Iterator[AmendmentEffect]:
        """A new export may hold the old column beside the new one, or rows on which a change first tells."""
        new, own = self.in_place, self.stored.plan
        if self.stored.files == new.files == self.amended.files:
            return
        # Going back to what the meeting used is always allowed.
        keys = [key for key in self.keys if value_at(new.plan, key) != value_at(own, key)]
        # Where `file` names another, the old one may be an earlier export. But lists and one name's files must agree.
        old_files = {
            name: file
            for name, file in self.old_in_place.items()
            if name == own.subjects.arm_table
            or (any(key[:2] == ("tables", name) for key in keys) and self._same_name(name))
        }
        accepted, used = ({key: value_at(old, key) for key in keys} for old in (self.accepted.plan, own))
        for values in [accepted] if accepted == used else [accepted, used]:
            yield comparer.try_values(new, values, {**self.old_in_place, **new.files, **old_files})

    def _same_name(self, table: str) -> bool:
        key = ("tables", table, "file")
        return bool(value_at(self.stored.plan, key) == value_at(self.in_place.plan, key))

    def _repeats_stored(self, comparer: Comparer) -> bool:
        """Whether the new plan reads from the export in place exactly what the last meeting analysed."""
        return comparer.differences(self.stored.primary(), self.in_place.primary(), self.last.cutoff) == []

    def _settle(self, comparer: Comparer, effect: AmendmentEffect, export: str, advice: str = "") -> list[KeyPath]:
        if not effect.differences:
            return []
        # The export has changed its form, and each plan misreads the other's.
        if effect.by_cutoff and self._repeats_stored(comparer):
            return self.keys
        if comparer.arms and self.new_list:
            advice = _NEW_LIST
        elif comparer.read(self.amended):
            advice = erratum_hint(self.accepted.plan, self.amended.plan) or advice
        keys = self.keys or [key for key, *_ in changed_keys(self.accepted.plan, self.amended.plan)]
        raise Refusal(
            f"{paths.PLAN} changes the data of the primary analysis, which cannot be amended after the first meeting: "
            f"it reads other {fmt.listed(effect.differences)} from {export}. The cause lies in "
            f"{', '.join('.'.join(key) for key in keys)}. {how_to_undo(self.accepted)}{advice}"
        )
