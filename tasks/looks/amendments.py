"""The plan is fixed at the first meeting: finding what changed, and what may not."""

import math
from collections.abc import Callable, Iterator
from typing import Any

from schemas.errors import Refusal
from schemas.plan import Plan
from schemas.plan.design import FIXED_KEYS
from schemas.plan.drawn.fixed import drawn_definitions, drawn_variables
from schemas.plan.endings import ENDING_VARIABLES
from schemas.plan.fields import Where
from schemas.plan.hypotheses.derived import clock_of, hypothesis_plan
from schemas.plan.hypotheses.graph import edges_of, weights_of
from schemas.plan.kinds import tested_sources
from schemas.plan.times import TIME_WORDS
from schemas.report_version import PlanChange
from tasks.looks.plan_file import PlanFile, accepted_plan
from tasks.record import paths
from tasks.record.store import Record

# A key, part by part, since a name may hold a full stop.
KeyPath = tuple[str, ...]

# Every other section says how the data are read.
NOT_DATA = ("trial", "design", "analyses", "report", "schedule")
# Of a primary endpoint's definition, what only says how its data are written.
_DESCRIBING = (
    "better", "event", "competing", "terminal", "time_unit", "where", "levels", "missing", "times", "continue_if",
)  # fmt: skip
# On the same export, another column is another variable.
_VARIABLES = (
    "table",
    "column",
    "columns",
    "time",
    "event_date",
    "event_day",
    "visit",
    "strata",
    "covariates",
    *ENDING_VARIABLES,
)
_ORDER = "(their order)"
ERRATUM_HINT = (
    ' If the plan misdescribed the data, run `stagewise amend DIR --erratum --reason "…"` instead: it corrects every '
    "past meeting."
)


def plan_changes(old: Plan, new: Plan) -> list[PlanChange]:
    """Changes of meaning: comments, layout, the order of keys and spelt-out defaults make none."""
    return [
        PlanChange(key=".".join(key), old=_as_written(old, key, before), new=_as_written(new, key, after))
        for key, before, after in changed_keys(old, new)
    ]


def _as_written(plan: Plan, key: KeyPath, value: Any) -> Any:
    is_times = key[0] == "endpoints" and key[2:] == ("better",) and value and plan.endpoints[key[1]].is_time
    return TIME_WORDS.get(value, value) if is_times else value


def changed_keys(old: Plan, new: Plan) -> Iterator[tuple[KeyPath, Any, Any]]:
    yield from _differences((), old.model_dump(mode="json"), new.model_dump(mode="json"))
    # It is the one section whose order has a meaning.
    if old.hypotheses.keys() == new.hypotheses.keys() and list(old.hypotheses) != list(new.hypotheses):
        yield ("hypotheses", _ORDER), list(old.hypotheses), list(new.hypotheses)


def may_bear_on_data(key: KeyPath) -> bool:
    return key[2:3] == ("population",) if key[0] == "hypotheses" else key[0] not in NOT_DATA


def describes_data(key: KeyPath) -> bool:
    wording = ("label", "event_label", "competing_label", "file")
    return may_bear_on_data(key) and key[-1] not in wording and key[1:2] != ("labels",)


def require_accepted(record: Record, plan: Plan) -> None:
    accepted = accepted_plan(record)
    if accepted is None or not (changes := plan_changes(accepted.plan, plan)):
        return
    require_amendable(accepted, plan)
    raise Refusal(
        f"{paths.PLAN} has changed since it was accepted: {', '.join(change.key for change in changes)}. "
        f'Record the change with `stagewise amend DIR --reason "…"`, or undo it.{erratum_hint(accepted.plan, plan)}'
    )


def beyond_amendment(old: Plan, new: Plan) -> list[str]:
    """The changed keys that no plain amendment may change."""
    return [".".join(key) for key, *_ in _differences((), _fixed_part(old), _fixed_part(new))]


def require_amendable(accepted: PlanFile, new: Plan) -> None:
    if fixed := beyond_amendment(accepted.plan, new):
        raise Refusal(
            f"{paths.PLAN} changes what cannot be amended after the first meeting: {', '.join(fixed)}. "
            f"{how_to_undo(accepted)}{erratum_hint(accepted.plan, new)}"
        )


def require_erratum(accepted: PlanFile, new: Plan, *, relabels: bool) -> None:
    if fixed := _beyond_erratum(accepted.plan, new):
        raise Refusal(
            "An erratum mends how the plan describes the data. It cannot change the design, the arms that are compared "
            f"or what the primary endpoint measures, as {paths.PLAN} does: {', '.join(fixed)}. {how_to_undo(accepted)}"
        )
    if not (relabels or _redescribes(accepted.plan, new)):
        keys = ", ".join(change.key for change in plan_changes(accepted.plan, new))
        raise Refusal(f"Nothing that changed describes the data: {keys}. Record it with `amend`, without --erratum.")


def how_to_undo(accepted: PlanFile) -> str:
    return f"Undo that; the accepted plan is kept as {paths.stored_object(accepted.sha256)}."


def erratum_hint(old: Plan, new: Plan) -> str:
    return ERRATUM_HINT if _redescribes(old, new) and not _beyond_erratum(old, new) else ""


def _redescribes(old: Plan, new: Plan) -> bool:
    return any(describes_data(key) for key, *_ in changed_keys(old, new))


def _beyond_erratum(old: Plan, new: Plan) -> list[str]:
    changed = _differences((), _question(old), _question(new))
    return [".".join(key) for key, before, after in changed if not _same_length(key, (old, before), (new, after))]


def _question(plan: Plan) -> dict[str, Any]:
    """What the trial asks, however its data are written. The two compared arms' codes may have been swapped."""

    def measured(name: str) -> dict[str, Any]:
        endpoint = plan.endpoints[name]
        definition = {key: value for key, value in endpoint.definition().items() if key not in _DESCRIBING}
        return definition | endpoint.model_dump(mode="json", include=set(_VARIABLES))

    fixed = _fixed_part(plan)
    return {
        "design": fixed["design"],
        "arms": (sorted(plan.arms.compared), sorted(plan.arms.other)),
        "hypotheses": _fixed_hypotheses(plan, list),
        "subjects": fixed["subjects"],
        "columns": drawn_variables(plan),
        "endpoints": {name: measured(name) for name in fixed["endpoints"]},
    }


def _same_length(key: KeyPath, *sides: tuple[Plan, Any]) -> bool:
    """Whether a horizon or a threshold was only restated in a mended unit of time, give or take the rounding."""
    if key[2:3] not in (("horizon",), ("thresholds",)) or not all(value for _, value in sides):
        return False
    name = key[1] if key[2] == "horizon" else key[3]
    (old, before), (new, after) = ((plan.endpoints[name].unit_days, value) for plan, value in sides)
    return old != new and math.isclose(old * before, new * after, rel_tol=0.02)


def _fixed_part(plan: Plan) -> dict[str, Any]:
    design, arms = plan.design.model_dump(mode="json"), plan.arms
    return {
        "design": {key: design[key] for key in ("primary", *FIXED_KEYS)},
        "arms": {"treatment": arms.treatment, "control": arms.control, "other": sorted(arms.other)},
        "hypotheses": _fixed_hypotheses(plan, lambda population: sorted(map(sorted, population.values()))),
        "subjects": {"cluster": plan.subjects.cluster is not None},
        "tables": {"subjects": _fixed_rows(plan, "subjects")},
        "columns": drawn_definitions(plan),
        "endpoints": {name: _fixed_endpoint(plan, name) for name in (*plan.tested_endpoints, *tested_sources(plan))},
    }


def _fixed_hypotheses(plan: Plan, of_population: Callable[[Where], object]) -> dict[str, Any]:
    """An amendment may rename a population's columns, and an erratum mend its values. Neither may do both."""
    fixed: dict[str, Any] = {_ORDER: list(plan.hypotheses)}
    for name, own in plan.hypotheses.items():
        design = hypothesis_plan(plan, name).design.model_dump(mode="json")
        fixed[name] = {
            **{key: design[key] for key in ("test", "margin", "spending", "parameter")},
            "endpoint": plan.endpoint_of(name),
            # So that it follows an erratum which swaps the treatment's code with the control's.
            "treatment": None if own.treatment == plan.arms.treatment else own.treatment,
            "population": of_population(own.population),
            "clock": clock_of(plan, name),
            "weight": weights_of(plan)[name],
            "passes": edges_of(plan)[name],
        }
    return fixed


def _fixed_endpoint(plan: Plan, name: str) -> dict[str, Any]:
    endpoint = plan.endpoints[name]
    rows = _fixed_rows(plan, endpoint.table) if endpoint.table not in (None, "subjects") else None
    return {**endpoint.definition(), "its table": rows, "date": plan.has_own_date(name)}


def _fixed_rows(plan: Plan, table: Any) -> dict[str, Any]:
    """A `where` picks the population: its column names may change, but not its values."""
    section = plan.tables[table]
    return {
        "where": sorted(sorted(values) for values in section.where.values()),
        "date": section.date is not None,
    }


def _differences(key: KeyPath, old: Any, new: Any) -> Iterator[tuple[KeyPath, Any, Any]]:
    if isinstance(old, dict) and isinstance(new, dict):
        for name in dict.fromkeys([*old, *new]):
            yield from _differences((*key, name), old.get(name), new.get(name))
    # To Python, true is 1; to safety.emergent, it is not.
    elif old != new or isinstance(old, bool) != isinstance(new, bool):
        yield key, old, new
