"""From what `--from` names, a file or a folder, to the proposal that fits it."""

import glob
import re
from dataclasses import replace
from fnmatch import fnmatchcase
from pathlib import Path

from schemas.errors import Refusal
from tasks.ingest.exports import matching_files
from tasks.scaffold import adam, names, ordinary, sdtm
from tasks.scaffold.adverse_events import onset_column, propose_safety, term_column
from tasks.scaffold.codes import propose_levels
from tasks.scaffold.draft import Blank, DraftPlan, PlanSection
from tasks.scaffold.export import Export, open_export, plan_name
from tasks.scaffold.files import data_files, data_set_name
from tasks.scaffold.keys import subject_column
from tasks.scaffold.systems import active_rows, entered_columns, is_redcap, is_sdtm

# REDCap names each export by its day and time.
_REDCAP_FILE = re.compile(r"(.+_DATA_(?:LABELS_)?)[0-9]{4}-[0-9]{2}-[0-9]{2}_[0-9]{4}(\.csv)")


def propose_from(source: Path, folder: Path, listed: Path | None) -> tuple[DraftPlan, list[str]]:
    """Also the names of a folder's files that the plan does not use."""
    if not source.is_dir():
        return _propose(open_export(source, folder), folder), []
    paths = [path for path in data_files(source) if not (listed and listed.resolve() == path.resolve())]
    draft = _from_folder(source, paths, folder)
    files = [table["file"] for table in draft.tables.values()]
    used = [name for file in files for name in (file.choices if isinstance(file, Blank) else [str(file)])]
    unused = [path for path in paths if plan_name(path, folder) not in used]
    return draft, [path.name for path in unused if not any(fnmatchcase(plan_name(path, folder), own) for own in used)]


def _propose(export: Export, folder: Path) -> DraftPlan:
    if is_sdtm(export):
        return sdtm.propose(export, folder)
    if adam.recognises(export):
        return adam.propose(export, folder)
    pattern = _redcap_pattern(export.path)
    if pattern and is_redcap(export) and _is_latest(export.path):
        place = plan_name(export.path, folder).removesuffix(export.path.name)
        export = replace(export, file=glob.escape(place) + pattern)
    return ordinary.propose(export)


def _redcap_pattern(path: Path) -> str | None:
    return f"{glob.escape(found[1])}[0-9]*{found[2]}" if (found := _REDCAP_FILE.fullmatch(path.name)) else None


def _is_latest(path: Path) -> bool:
    pattern = _redcap_pattern(path)
    return pattern is None or next(matching_files(path.parent, pattern), path) == path


def _from_folder(source: Path, paths: list[Path], folder: Path) -> DraftPlan:
    for name in ("adsl", "dm"):
        if own := [path for path in paths if data_set_name(path) == name]:
            export = open_export(own[-1], folder)
            if is_sdtm(export) or adam.recognises(export):
                return _propose(export, folder)
    exports = []
    for path in filter(_is_latest, paths):
        try:
            exports.append(open_export(path, folder))
        except Refusal:
            # Among several files it may be a note, and is named as unused.
            if len(paths) == 1:
                raise
    main = _subjects_file(source, exports)
    draft = _propose(main, folder)
    others = [each for each in exports if each is not main and each.named(names.SUBJECT)]
    events = [each for each in others if term_column(each)]
    if len(events) == 1 and not draft.safety:
        safety = propose_safety(events[0], has_doses=bool(draft.subjects.get("first_dose")))
        draft = replace(draft, tables=draft.tables | {"events": _table(events[0], onset_column(events[0]))})
        draft = replace(draft, safety=safety)
    outcomes = [each for each in others if not term_column(each) and _outcome_column(each)]
    if len(outcomes) == 1 and isinstance(draft.outcome.get("column"), Blank) and "outcomes" not in draft.tables:
        draft = _with_outcomes(draft, outcomes[0])
    return draft


def _subjects_file(source: Path, exports: list[Export]) -> Export:
    if not exports:
        raise Refusal(f"{source} holds no data file that can be read. Name the export itself with --from.")
    with_subjects = [each for each in exports if each.named(names.SUBJECT) or is_redcap(each)] or exports
    # A list has arms too, but no dates.
    dated = [each for each in with_subjects if any(map(each.is_date, each.named(names.RANDOMISED[0])))]
    fitting = dated or [each for each in with_subjects if each.named("|".join(names.ARM))] or with_subjects
    if len(fitting) > 1:
        raise Refusal(
            f"More than one file in {source} could hold the randomised subjects: "
            f"{', '.join(each.path.name for each in fitting)}. Name one with --from."
        )
    return fitting[0]


def _table(export: Export, date: str | Blank | None) -> PlanSection:
    return export.section(subject_column(export), date) | {"where": active_rows(export)}


def _outcome_column(export: Export) -> str | None:
    return export.first(*names.OUTCOME, among=entered_columns(export))


def _with_outcomes(draft: DraftPlan, export: Export) -> DraftPlan:
    column, entered = _outcome_column(export), entered_columns(export)
    days = [name for name in entered if export.is_date(name)]
    visit = export.first(names.VISIT, "instancename", among=entered)
    outcome: PlanSection = {"table": "outcomes", "column": column, "levels": propose_levels(export, column)}
    outcome["where"] = {visit: Blank(export.codes(visit))} if visit else None
    table = _table(export, days[0] if len(days) == 1 else Blank(days) if days else None)
    return replace(draft, tables=draft.tables | {"outcomes": table}, outcome=outcome)
