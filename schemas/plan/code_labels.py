"""`[subjects] codes`: the labels that reports show in place of a column's codes."""

from collections.abc import Iterator

from schemas.plan.endpoints import code_key
from schemas.plan.model import Plan


def code_problems(plan: Plan) -> Iterator[str]:
    subjects = plan.subjects
    shown = {column.casefold() for column in (*plan.covariate_columns(), subjects.site, subjects.disposition) if column}
    seen = set()
    for column, labels in subjects.codes.items():
        key, keys = f"subjects.codes.{column}", list(map(code_key, labels))
        if column.casefold() in plan.arm_columns:
            yield f"{key} labels the arms; move that to arms.labels."
        elif column.casefold() not in shown:
            yield f"{key} labels a column that no report shows; add it to `baseline`, or remove it."
        if column.casefold() in seen or len(set(keys)) < len(keys) or "" in keys or not keys:
            yield f'{key} needs each code once, and none blank, as in {{ 0 = "Male", 1 = "Female" }}.'
        seen.add(column.casefold())
        for code, label in labels.items():
            others = [text for pair in labels.items() if pair[0] != code for text in pair]
            if code_key(label) in map(code_key, others):
                yield f"{key} has the label {label!r}, which is another code or its label too; give each its own."
                break


def as_codes(plan: Plan, column: str, values: tuple[str, ...]) -> tuple[str, ...]:
    """A filter may give a code or its label."""
    codes = {label.casefold(): code for code, label in plan.subjects.labels_of(column).items()}
    return tuple(codes.get(value.casefold(), value) for value in values)


def with_labelled_dispositions(plan: Plan) -> Plan:
    """The validated data hold the labels, so the dispositions that the plan names must too."""
    subjects = plan.subjects
    if not (labels := subjects.labels_of(subjects.disposition)):
        return plan
    meant = {code_key(text): label for code, label in labels.items() for text in (code, label)}
    update = {
        key: tuple(meant.get(code_key(value), value) for value in getattr(subjects, key))
        for key in ("completed", "ongoing", "left_for_adverse_event")
    }
    return plan.model_copy(update={"subjects": subjects.model_copy(update=update)})
