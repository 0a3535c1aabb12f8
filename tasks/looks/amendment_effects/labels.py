"""A label that passes from one arm or level to another reverses what a report says, and changes no datum."""

from collections.abc import Iterable, Iterator, Sequence

from schemas.plan import Plan
from schemas.plan.endpoints import as_number


def moved_labels(earlier: Sequence[Plan], new: Plan) -> list[str]:
    """The keys that give an arm, hypothesis, endpoint or level a name that another had in an `earlier` plan."""
    changed = {key: labels for key, labels in _names(new).items() if labels != _names(earlier[-1]).get(key)}
    return [key for key, labels in changed.items() if any(_takes_anothers(plan, key, labels) for plan in earlier)]


def _takes_anothers(plan: Plan, key: str, labels: dict[str, str]) -> bool:
    before = _names(plan).get(key, {})
    changed = {code: label for code, label in labels.items() if before.get(code, label) != label}
    # A level's label may be a number that is another's code, as when codes 1 to 7 stand for grades 0 to 6.
    taken = [*before.items(), *((code, code.casefold()) for code in before if key in ("arms.labels", "hypotheses"))]
    return any(label == name and code != other for code, label in changed.items() for other, name in taken)


def _names(plan: Plan) -> dict[str, dict[str, str]]:
    return {key: {code: label.casefold() for code, label in labels} for key, labels in _labelled(plan)}


def _labelled(plan: Plan) -> Iterator[tuple[str, Iterable[tuple[str, str]]]]:
    yield "arms.labels", ((code, plan.arms.label(code)) for code in plan.arms.declared)
    yield "hypotheses", ((name, plan.hypothesis_label(name)) for name in plan.hypotheses)
    yield "endpoints", ((name, plan.endpoint_label(name)) for name in plan.endpoints)
    for name, endpoint in plan.endpoints.items():
        texts = [level for level in endpoint.levels if as_number(level) is None]
        labels = endpoint.level_labels or (endpoint.levels if texts else ())
        yield f"endpoints.{name}.level_labels", zip(endpoint.levels, labels, strict=False)
