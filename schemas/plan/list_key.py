"""The columns that match subjects to the slots of a randomisation list."""

from collections.abc import Iterator

from schemas.plan.model import Plan


def key_problems(plan: Plan) -> Iterator[str]:
    listed = plan.subjects.arm_table
    for name, table in plan.tables.items():
        if name != listed and len(table.id_columns) > 1:
            yield f"tables.{name}.id has several columns, as only a randomisation list's may; name the subject's one."
    if listed and (count := len(plan.tables[listed].id_columns)) != max(1, len(plan.subjects.key_columns)):
        yield (
            f"tables.{listed}.id has {count} column{'s' * (count > 1)}; give subjects.arm_key as many, in the same "
            "order."
        )
