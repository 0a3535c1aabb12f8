"""One treated arm against the control, in the shape of a two-arm meeting, which is what the displays take."""

from dataclasses import replace
from typing import Any

from schemas.plan import Plan
from schemas.plan.hypotheses.derived import with_treatment
from schemas.results import StageResults
from schemas.results.hypotheses import DroppedArm
from tasks.report.typesetting import fmt
from tasks.report.views.audiences import ArmsData


def contrasts(closed: ArmsData) -> list[ArmsData]:
    """The pairs whose harms are compared. A mask allows one, since the arm that two have in common is the control."""
    if not closed.plan.hypotheses or closed.view.masked:
        return [closed]
    return [against_control(closed, arm) for arm in closed.plan.arms.declared[1:]]


def against_control(closed: ArmsData, arm: str) -> ArmsData:
    """With `arm` as the treatment; and if it was dropped, with only the subjects randomised up to that day."""
    results, stored = closed.results, closed.results.contrasts
    if stored is None or arm not in stored.arms:
        return closed
    own = stored.arms[arm]
    compared = {"differences": own.differences, "special_tests": own.special_tests, "censoring": own.censoring}
    by_arm = results.by_arm.model_copy(update=compared | {"arms": own.concurrent or results.by_arm.arms})
    changes: dict[str, Any] = {"by_arm": by_arm}
    if isinstance(results, StageResults):
        changes["crosschecks"] = own.crosschecks
    plan = with_treatment(closed.plan, arm).model_copy(update={"hypotheses": {}})
    return replace(closed, plan=plan, results=results.model_copy(update=changes), trial=closed.plan)


def without_other_arms(plan: Plan) -> Plan:
    return plan.model_copy(update={"arms": plan.arms.model_copy(update={"other": ()})})


def drop_of(closed: ArmsData, arm: str) -> DroppedArm | None:
    return next((own for own in closed.results.dropped if own.arm == arm), None)


def concurrent_note(pair: ArmsData) -> str:
    """For one of `contrasts`. Empty unless its treated arm was dropped."""
    view, drop = pair.view, drop_of(pair, pair.view.first)
    if drop is None:
        return ""
    controls = fmt.counted(pair.arms[view.second].subjects.randomised, "control")
    return f"{view.brief(view.first, 24)} is compared with the {controls} randomised up to {fmt.date(drop.date)}."


def randomised_after_drop(closed: ArmsData, arm: str) -> int:
    if arm not in closed.arms:
        return 0
    return closed.arms[arm].subjects.randomised - against_control(closed, arm).arms[arm].subjects.randomised
