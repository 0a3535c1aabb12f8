"""Where safety data give away the primary outcome."""

from schemas.plan.drawn.origins import source_tables
from schemas.plan.kinds import tested_sources
from schemas.plan.model import Plan


def primary_reads_adverse_events(plan: Plan) -> bool:
    return plan.safety is not None and primary_reads(plan, plan.safety.table)


def primary_reads(plan: Plan, table: str) -> bool:
    """Whether the primary outcome comes from that table's file and sheet, unless those are the subjects' too."""

    def place(name: str) -> tuple[str, str | None]:
        return plan.tables[name].file, plan.tables[name].sheet

    places = {place(own) for name in tested_sources(plan) for own in source_tables(plan, name)}
    return place(table) in places - {place("subjects")}
