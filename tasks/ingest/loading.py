"""Reading every table once, and gathering every problem."""

import difflib
from collections.abc import Iterator, Mapping
from copy import deepcopy
from dataclasses import replace
from typing import Any, NamedTuple

from schemas.plan import Plan
from schemas.plan.drawn.origins import seen_through
from schemas.plan.uses import file_uses
from schemas.trial_data import TrialData
from tasks.ingest.conduct import read_conduct
from tasks.ingest.contradictions.aside import names_aside
from tasks.ingest.contradictions.dropped import doubt_blank_columns, doubt_dropped_events, vet_subject_columns
from tasks.ingest.drawn.as_of import with_earlier_days
from tasks.ingest.drawn.drawing import draw_columns
from tasks.ingest.endings import holder_of
from tasks.ingest.exports import Snapshot
from tasks.ingest.flags import ignored_flag
from tasks.ingest.formats.source import RawTable, Request
from tasks.ingest.identifiers import IDS_BY_CODE
from tasks.ingest.imputed import with_imputed_times
from tasks.ingest.inferred_settings import Inferences
from tasks.ingest.measurements import read_measurements
from tasks.ingest.not_baseline import refuse_copied_outcomes, refuse_late_covariates
from tasks.ingest.parts import join_parts, read_files, renumbered_labels, repeated_parts
from tasks.ingest.problems import InvalidData, Problem
from tasks.ingest.records import read_events, read_outcomes
from tasks.ingest.row_filters import filtered
from tasks.ingest.rows import Rows
from tasks.ingest.story.deaths import ask_about_deaths
from tasks.ingest.story.order import ask_about_order, settle_deaths
from tasks.ingest.subjects import read_subjects
from tasks.ingest.times import read_times
from tasks.ingest.values.cells import fold


class _Loaded(NamedTuple):
    # None if a table is lacking.
    data: TrialData | None
    readings: dict[str, Any]
    problems: list[Problem]


def load(
    plan: Plan, snapshots: Mapping[str, Snapshot], stored: Mapping[str, Any], *, tolerant: bool, made_up: bool
) -> tuple[TrialData, dict[str, Any]]:
    loaded = _load(plan, snapshots, stored, tolerant, made_up)
    if loaded.problems and stored and any("labelled_id" in found for found in loaded.readings.values()):
        # A past stage whose identifiers join only by their codes was right, if no label contradicts them.
        by_code = _load(
            plan, snapshots, {name: {**found, IDS_BY_CODE: True} for name, found in stored.items()}, tolerant, made_up
        )
        loaded = min(loaded, by_code, key=lambda each: len(each.problems))
    if loaded.data is None or (loaded.problems and not tolerant):
        raise InvalidData(loaded.problems, stored=bool(stored))
    return loaded.data, loaded.readings


def _load(
    plan: Plan, snapshots: Mapping[str, Snapshot], stored: Mapping[str, Any], tolerant: bool, made_up: bool
) -> _Loaded:
    problems: list[Problem] = []
    needs = {name: _needs(plan, name, arms=not made_up) for name in plan.tables}
    tables = dict(_read_tables(plan, needs, snapshots, stored, problems, tolerant))
    # A table that cannot be read is among the problems; the others are still checked as far as they can be.
    listed, drawing = tables.get(plan.subjects.arm_table or ""), None
    if "subjects" in tables:
        labels = {fold(column): own for column, own in plan.subjects.codes.items()}
        tables["subjects"] = replace(tables["subjects"], code_labels=labels)
        if plan.columns:
            drawing = draw_columns(plan, tables, arms=not made_up)
            tables["subjects"] = drawing.rows
    subjects = read_subjects(plan, tables["subjects"], listed, made_up=made_up) if "subjects" in tables else None
    kept = {name: filtered(rows, rows.settings.where, f"tables.{name}.where") for name, rows in tables.items()}
    endpoints = {
        name: read_outcomes(plan, name, kept[endpoint.table], subjects)
        for name, endpoint in plan.endpoints.items()
        if endpoint.table in kept and not endpoint.is_time
    }
    events = read_events(plan, kept[plan.safety.table], subjects) if plan.safety and plan.safety.table in kept else None
    measured = {
        own.label: read_measurements(own, f"measurements[{number}]", kept[own.table], subjects)
        for number, own in enumerate(plan.measurements, 1)
        if own.table in kept
    }
    endpoints |= read_times(plan, kept, subjects)
    endpoints = {name: endpoints[name] for name in plan.endpoints if name in endpoints}
    endpoints = with_imputed_times(plan, kept, endpoints)
    conduct = read_conduct(plan, tables, subjects)
    _check_times(plan, tables)
    doubt_blank_columns(plan, tables)
    doubt_dropped_events(plan, tables)
    data = None
    if subjects is not None and len(tables) == len(plan.tables):
        story, frame = subjects.story, settle_deaths(subjects.story, subjects.frame)
        vet_subject_columns(story, tables["subjects"])
        if drawing and plan.baseline_only_columns():
            refuse_late_covariates(plan, drawing, subjects)
        refuse_copied_outcomes(plan, tables["subjects"], subjects, endpoints)
        if not problems:
            ask_about_order(story, frame)
            ask_about_deaths(story, frame, endpoints, events)
        frames = (frame, subjects.covariates, subjects.milestones, endpoints, events)
        data = TrialData(*frames, measurements=measured, conduct=conduct, queries=tuple(story.queries))
        if drawing:
            data = with_earlier_days(data, plan, drawing, listed, made_up=made_up, tolerant=tolerant)
    # A copy, since reading the subjects again for a cut-off must not change what is stored.
    return _Loaded(data, deepcopy({name: rows.inferences.found for name, rows in tables.items()}), problems)


def _check_times(plan: Plan, tables: Mapping[str, Rows]) -> None:
    """`last_seen` may be in either of two tables, and a plain endpoint may be a time that nobody declared."""
    for name, endpoint in plan.endpoints.items():
        if (rows := tables.get(endpoint.table or "")) is None:
            continue
        column, key = endpoint.contact_column, "last_seen" if endpoint.last_seen else "last_seen_day"
        if column and not (plan.drawn(column) or rows.has(column) or tables.get("subjects", rows).has(column)):
            rule = f"endpoints.{name}.{key} names a column that is neither here nor in the subjects table. Correct it"
            rows.report_whole(rule, column)
        for column, key in endpoint.ending_columns.items():
            beside = endpoint.ending_filter if column in endpoint.ending_filter else [column]
            if not (holder_of(plan, rows, tables, *beside).has(column) or plan.drawn(column)):
                rule = (
                    f"endpoints.{name}.{key} names a column that is neither here nor in the subjects table. Correct it"
                )
                rows.report_whole(rule, column)
        for view in seen_through(plan, name):
            own = tables.get(view.endpoints[name].table or "")
            if own is not None and (flag := ignored_flag(view, name, own.raw.header)):
                rows.inferences.note("censoring_flag", flag, name)


def _read_tables(
    plan: Plan,
    needs: Mapping[str, Mapping[str, str]],
    snapshots: Mapping[str, Snapshot],
    stored: Mapping[str, Any],
    problems: list[Problem],
    tolerant: bool,
) -> Iterator[tuple[str, Rows]]:
    sharing: dict[tuple[object, ...], list[str]] = {}
    for name, table in plan.tables.items():
        layout = (table.sheet, table.encoding, table.separator, table.header_row)
        sharing.setdefault((snapshots[name].name, snapshots[name].sha256, *layout), []).append(name)

    for names in sharing.values():
        first, snapshot = names[0], snapshots[names[0]]
        wanted = frozenset(fold(column) for name in names for column in needs[name])
        wanted |= {
            fold(column)
            for own in plan.endpoints.values()
            for column in (own.contact_column, *own.ending_columns)
            if column and {own.table, "subjects"} & {*names}
        }
        request = Request(f"tables.{first}", plan.tables[first], wanted, Inferences(stored.get(first)), tolerant)
        aside = frozenset(column for name in names for column in names_aside(plan, name)) - wanted
        # A fault in a column that the plan does not name must not refuse the file.
        faults: list[Problem] = []
        files = read_files(first, snapshot, replace(request, aside=aside), faults)
        if faults and aside:
            request, faults = replace(request, inferences=Inferences(stored.get(first))), []
            files = read_files(first, snapshot, request, faults)
        problems += faults
        if files is None:
            continue
        raw, sheet = _set_aside(join_parts(snapshot, files), aside), request.inferences.found.get("sheet")
        for name in names:
            inferences = Inferences(stored.get(name))
            inferences.found.update(request.inferences.found, file=snapshot.name, rows=len(raw.rows))
            for file, own in zip(snapshot.files, files, strict=True):
                place = f"{file.name}, sheet {sheet!r}" if sheet else file.name
                problems.extend(Problem(name, place, rule, column) for column, rule in _lacking(plan, own, needs[name]))
            problems.extend(renumbered_labels(name, plan.tables[name], raw))
            if _counts_rows(plan, name):
                problems.extend(repeated_parts(name, raw))
            yield name, Rows.of(name, plan.tables[name], raw, inferences, problems)


def _set_aside(raw: RawTable, names: frozenset[str]) -> RawTable:
    return replace(
        raw,
        columns={name: cells for name, cells in raw.columns.items() if name not in names},
        aside={name: cells for name, cells in raw.columns.items() if name in names},
    )


def _counts_rows(plan: Plan, table: str) -> bool:
    """In any other table, a repeated row is refused or makes no difference."""
    replicated = [own for own in plan.endpoints.values() if own.replicates or own.recurrent]
    return any(own and own.table == table for own in (plan.safety, plan.deviations, *plan.measurements, *replicated))


def _lacking(plan: Plan, raw: RawTable, needs: Mapping[str, str]) -> Iterator[tuple[str, str]]:
    # Were a row of data ever taken for the header, its arm must not be offered as a column's name.
    names = {fold(name): name for name in raw.header if fold(name) not in map(fold, plan.arms.declared)}
    for column, key in needs.items():
        if fold(column) in raw.columns:
            continue
        same = [str(place) for place, name in enumerate(raw.header, 1) if fold(name) == fold(column)]
        if same:
            yield (
                column,
                f"columns {' and '.join(same)} have the same name, once spaces and letter case are set aside, so "
                f"{key} could mean either. Rename all but one",
            )
        else:
            nearest = difflib.get_close_matches(fold(column), names, n=1)
            mend = f"Did you mean {names[nearest[0]]!r}?" if nearest else "Correct the name, or export that column"
            yield column, f"the file has no such column, which {key} names. {mend}"


def _needs(plan: Plan, table: str, *, arms: bool) -> dict[str, str]:
    """The columns that the plan reads from a table, each with the first key that names it."""
    needs: dict[str, str] = {}
    for use in file_uses(plan, table, arms=arms):
        needs.setdefault(use.column, use.place)
    return needs
