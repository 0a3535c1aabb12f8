"""What `[safety] emergent` needs of the rest of the plan."""

from collections.abc import Iterator

from schemas.plan.model import Plan


def emergent_problems(plan: Plan) -> Iterator[str]:
    safety, subjects = plan.safety, plan.subjects
    if safety is None or safety.emergent is None:
        return
    if not (safety.date or plan.tables[safety.table].date):
        yield "safety.emergent goes by each event's onset; name that column as safety.date."
    if safety.days_after_dose is not None and not subjects.last_dose:
        yield "safety.emergent counts days after the last dose; add subjects.last_dose, or write true for no end."
    elif not (subjects.first_dose or plan.tables["subjects"].date):
        yield "safety.emergent counts from the start of treatment; add subjects.first_dose or tables.subjects.date."
