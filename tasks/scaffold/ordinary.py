"""A plan for one table: with a row a subject, a row a visit, or a row an episode."""

from dataclasses import replace

from tasks.ingest.flags import CENSORING_NAME, STATUS_NAME
from tasks.ingest.values.names import fits
from tasks.scaffold import names
from tasks.scaffold.codes import are_unequal, propose_arms, propose_levels
from tasks.scaffold.course import course_columns, propose_course
from tasks.scaffold.draft import Blank, DraftPlan, PlanSection, Value
from tasks.scaffold.episodes import as_episodes, episode_bounds
from tasks.scaffold.export import Export
from tasks.scaffold.keys import arm_column, randomised_only, subject_column
from tasks.scaffold.systems import active_rows, entered_columns, is_rave, is_redcap
from tasks.scaffold.times import propose_time
from tasks.scaffold.visits import as_visits

_OPTIONAL = "Or delete the line, if there is none."


def propose(export: Export) -> DraftPlan:
    identifier = subject_column(export)
    identifiers = [identifier] if isinstance(identifier, str) else export.named(names.SUBJECT, identifier.choices)
    # If any candidate repeats, the plan has to say which rows are the subjects.
    repeating = next((name for name in identifiers if not export.is_unique(name)), None)
    among = [name for name in entered_columns(export) if name not in identifiers]
    visit = export.first("redcapeventname", names.VISIT, "instancename", among=among) if repeating else None
    repeat = export.first("(redcap)?repeatinstrument") if repeating else None
    bounds = episode_bounds(export) if repeating and not is_redcap(export) else None
    if visit and not export.named(f"{CENSORING_NAME}|{STATUS_NAME}", among):
        # A visit may have a start and an end too.
        bounds = None
    course = course_columns(export, among) if (visit or repeat) and not bounds else {}
    claimed = [visit, *(bounds or ()), *(name for own in course.values() for name in own)]
    among = [name for name in among if name not in claimed and not (repeat and name.casefold().startswith("ae_"))]

    days = [name for name in among if export.is_date(name)]
    free = [name for name in among if name not in days and export.is_filled(name)]
    site, baseline = export.first(names.SITE, among=free), export.named(names.BASELINE, free)
    free = [name for name in free if name not in (site, *baseline) and not fits(name, "redcap.*|instancename")]
    arm = arm_column(export, free)
    free = [name for name in free if name != arm]
    is_plain = len(free) == 1 and isinstance(arm, str) and isinstance(identifier, str)
    column = export.first(*names.OUTCOME, among=free) or (free[0] if is_plain else None)
    randomised, assessed = _dates(export, days)
    outcome: PlanSection = {"column": column or Blank(free), "date": assessed, "levels": propose_levels(export, column)}
    subjects, columns = propose_course(export, course)
    system = "a Medidata Rave export" if is_rave(export) else "a REDCap export" if is_redcap(export) else None
    draft = DraftPlan(
        layout=system or ("a table with a row a visit" if visit else "a table of subjects"),
        subjects_file=export.path,
        tables={"subjects": export.section(identifier, randomised, assessed)},
        columns=columns,
        subjects={"arm": arm, "site": site, "baseline": baseline or None} | subjects,
        arms=propose_arms(export, arm),
        unequal_arms=are_unequal(export, arm, repeating),
        outcome={"table": "subjects", **outcome},
    )
    if repeating and bounds:
        return as_episodes(draft, export, repeating, bounds, free)
    if repeating and (visit or repeat):
        return as_visits(draft, export, repeating, visit, repeat)
    where: Value = active_rows(export) | randomised_only(export, arm, randomised)
    if repeating and isinstance(identifier, str) and not active_rows(export):
        where = Blank(advice="A subject has several rows. Write a filter that keeps one, as in { episode = 1 }.")
        draft = replace(draft, layout=system or "a table with several rows a subject")
    if timed := propose_time(export, free):
        draft = replace(draft, outcome={"table": "subjects", **timed})
    return replace(draft, tables={"subjects": draft.tables["subjects"] | {"where": where}})


def _dates(export: Export, days: list[str]) -> tuple[Value, Value]:
    """Those of randomisation and of the outcome. They decide the cut, so a doubt goes to the user."""
    days = [name for name in days if not fits(name, names.BIRTH)]
    randomised = export.first(*names.RANDOMISED, among=days)
    rest = [name for name in days if name != randomised]
    assessed = export.first(names.ASSESSED, among=rest)
    rest = [name for name in rest if name != assessed]
    doubt = Blank(rest, _OPTIONAL) if rest else None
    return randomised or doubt, assessed or doubt
