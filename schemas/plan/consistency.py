"""Checks that span the plan's sections."""

import difflib
from collections.abc import Collection, Iterator

from schemas.plan.analyses.base import holds_arms
from schemas.plan.conduct_checks import conduct_problems
from schemas.plan.covariates import covariate_problems
from schemas.plan.design import level_mismatches
from schemas.plan.drawn.blinding import drawn_filters
from schemas.plan.fields import repeated
from schemas.plan.filters import filters_of, in_every_arm, picks_by_arm
from schemas.plan.hypotheses.checks import hypothesis_problems
from schemas.plan.kinds import kind_of, tested_sources
from schemas.plan.model import Plan


def inconsistencies(plan: Plan) -> list[str]:
    # The other checks follow names from section to section, so they wait until all names resolve.
    if unknown := list(unknown_names(plan)):
        return unknown
    problems = [
        *_undated(plan),
        *_measurement_problems(plan),
        *_unblinding(plan),
        *conduct_problems(plan),
        *_endpoint_problems(plan),
        *covariate_problems(plan),
        *_analysis_problems(plan),
        *level_mismatches(plan.design, kind_of(plan).unit_levels),
    ]
    # A hypothesis would repeat what is wrong with its endpoint or the design.
    return problems or hypothesis_problems(plan)


def unknown_names(plan: Plan) -> Iterator[str]:
    if "subjects" not in plan.tables:
        yield "tables.subjects is missing; add it, naming the file with one row a subject."
    if plan.safety:
        yield from _refer("safety.table", plan.safety.table, "tables", plan.tables)
    for number, own in enumerate(plan.measurements, 1):
        yield from _refer(f"measurements[{number}].table", own.table, "tables", plan.tables)
    for section, conduct in plan.conduct.items():
        yield from _refer(f"{section}.table", conduct.table, "tables", plan.tables)
    for name, drawn in plan.columns.items():
        yield from _refer(f"columns.{name}.table", drawn.table, "tables", plan.tables)
    if listed := plan.subjects.arm_table:
        yield from _refer("subjects.arm_table", listed, "tables", plan.tables)
        read = [*(own.table for own in plan.endpoints.values()), *(own.table for own in plan.measurements)]
        if listed in ("subjects", plan.safety and plan.safety.table, *read):
            yield f"subjects.arm_table names {listed!r}, which holds other data; give the list a table of its own."
    yield from _refer("design.primary", plan.design.primary, "endpoints", plan.endpoints)
    for counted in plan.design.last_counts.keys() - {plan.design.primary}:
        yield from _refer("design.looks", counted, "endpoints", plan.endpoints)
    for name, hypothesis in plan.hypotheses.items():
        if hypothesis.endpoint:
            yield from _refer(f"hypotheses.{name}.endpoint", hypothesis.endpoint, "endpoints", plan.endpoints)
        for key, other in [("clock", hypothesis.clock), *(("passes", other) for other in hypothesis.passes)]:
            if other:
                yield from _refer(f"hypotheses.{name}.{key}", other, "hypotheses", plan.hypotheses)
    for name, endpoint in plan.endpoints.items():
        if endpoint.table:
            yield from _refer(f"endpoints.{name}.table", endpoint.table, "tables", plan.tables)
        for component in endpoint.components:
            yield from _refer(f"endpoints.{name}.components", component, "endpoints", plan.endpoints)
    for number, analysis in enumerate(plan.analyses, 1):
        for name in analysis.endpoint_names():
            yield from _refer(f"analyses[{number}]", name, "endpoints", plan.endpoints)
    for column in plan.subjects.labels:
        if column not in (*plan.covariate_columns(), plan.subjects.site):
            yield f"subjects.labels names {column!r}, which the plan does not use; add it to `baseline` or remove it."


def _refer(key: str, name: str, section: str, known: Collection[str]) -> Iterator[str]:
    if name not in known:
        nearest = difflib.get_close_matches(name, known, n=1)
        mend = f"Did you mean {nearest[0]!r}?" if nearest else f"Add it, or choose from: {', '.join(known)}."
        yield f"{key} names {name!r}, but there is no [{section}.{name}]. {mend}"


def _endpoint_problems(plan: Plan) -> Iterator[str]:
    """A sentence for each combination that no analysis would honour."""
    for name in plan.endpoints:
        kind = kind_of(plan, name)
        problems = [*kind.problems(), *(kind.problems_as_primary() if name == plan.design.primary else ())]
        yield from (f"endpoints.{name}: {problem}." for problem in problems)


def _analysis_problems(plan: Plan) -> Iterator[str]:
    for number, analysis in enumerate(plan.analyses, 1):
        problems = list(analysis.problems(plan.endpoints, plan.subjects, plan.arms))
        problems += [
            f"endpoint {name!r} has censored times or thresholds, which cannot be ranked; take method = "
            f'"{kind_of(plan, name).stratified_method}" or "subgroups"'
            for name in analysis.endpoint_names()
            if analysis.needs_ranks and not kind_of(plan, name).is_ranked
        ]
        if plan.subjects.cluster and not analysis.handles_clusters:
            problems.append("it takes subjects to be independent, but subjects.cluster says they are not; remove it")
        problems += [
            f"the arms are compared already, so the arm column {column!r} cannot also divide the subjects; name another"
            for column in analysis.subject_columns()
            if holds_arms(column, plan.subjects)
        ]
        for problem in problems:
            yield f"analyses[{number}] ({analysis.method}): {problem}."


def _undated(plan: Plan) -> Iterator[str]:
    for name, endpoint in plan.endpoints.items():
        if endpoint.follow_up is not None and plan.tables["subjects"].date is None:
            yield f"endpoints.{name}.follow_up counts from randomisation; name that column as tables.subjects.date."


def _measurement_problems(plan: Plan) -> Iterator[str]:
    for label in repeated(own.label for own in plan.measurements):
        yield f"two [[measurements]] sections have the label {label!r}; give each its own."
    for number, own in enumerate(plan.measurements, 1):
        if not (own.date or plan.tables[own.table].date):
            yield f"measurements[{number}] needs dates, for the cut-off and the baseline; add tables.{own.table}.date."
    if not (plan.subjects.first_dose or plan.tables["subjects"].date):
        timed = {"[[measurements]]": plan.measurements, "safety.special": plan.safety and plan.safety.special}
        for key in filter(timed.get, timed):
            yield f"{key} counts days from the start of treatment; add subjects.first_dose or tables.subjects.date."


def _unblinding(plan: Plan) -> Iterator[str]:
    """Keys whose counts reach the open report or the console must not name an arm or an efficacy column."""
    subjects = plan.subjects
    arm_columns = plan.arm_columns
    primary = [plan.endpoints[name] for name in tested_sources(plan)]
    outcome_columns = {
        column.casefold()
        for endpoint in primary
        if endpoint.table and plan.tables[endpoint.table].file == plan.tables["subjects"].file
        for column in (endpoint.column, *endpoint.columns[-1:], endpoint.time, endpoint.flag, *endpoint.event_columns)
        if column
    }
    shown = {
        "subjects.baseline": subjects.baseline,
        "subjects.site": (subjects.site,),
        "subjects.disposition": (subjects.disposition,),
        "subjects.milestones": tuple(column for where in subjects.milestones.values() for column in where),
    }
    for number, own in enumerate(plan.measurements, 1):
        for key in ("test", "value", "unit", "low", "high"):
            if (column := getattr(own, key)) and column.casefold() in arm_columns:
                shown[f"measurements[{number}].{key}"] = (column,)
    for key, columns in shown.items():
        for column in filter(None, columns):
            if column.casefold() in arm_columns:
                yield f"{key} names the arm column {column!r}, which would unblind the open report; remove it."
            elif column.casefold() in outcome_columns:
                yield f"{key} names the primary outcome {column!r}, which the open report may not show; remove it."
    # Stored plans may have a table's filter or a milestone by arm, so `selections_by_arm` refuses those.
    filters = {
        key: where for key, _, where in filters_of(plan) if not key.startswith(("tables.", "subjects.milestones."))
    }
    for key, where in (filters | drawn_filters(plan)).items():
        for column, values in where.items():
            if column.casefold() not in arm_columns:
                continue
            events = in_every_arm(values, plan.arms.declared)
            if events != {value.casefold() for value in values}:
                yield picks_by_arm(key, column, events)
