"""Whether the primary outcome includes death. The first meeting settles it, and only `includes_death` changes it."""

from collections.abc import Iterator

from schemas.ledger import Amended
from schemas.plan import Plan
from schemas.plan.direction.mortality import guess_death, primary_and_parts, primary_includes_death, unrecorded_guess
from schemas.plan.kinds import kind_of
from tasks.looks.plan_file import stored_plan
from tasks.record.history import History
from tasks.record.store import Record


def guess_to_record(history: History, plan: Plan) -> dict[str, bool] | None:
    return None if history.meetings else {name: guess_death(plan, name) for name in primary_and_parts(plan)}


def settled_includes_death(record: Record, history: History, plan: Plan) -> bool:
    """With the amendments in `history`, which in a rerun is a part of the record's. `plan` decides a first meeting."""
    if not record.history.meetings:
        return primary_includes_death(plan)
    first = record.history.meetings[0]
    accepted = [first.plan, *(entry.event.plan for entry in history.of(Amended))]
    plans = [stored_plan(record, fingerprint).plan for fingerprint in accepted]
    guessed = first.guessed_death or {name: unrecorded_guess(plans[0], name) for name in primary_and_parts(plans[0])}
    return any(_settled(plans, guessed, name) for name in plan.tested_endpoints)


def _settled(plans: list[Plan], guessed: dict[str, bool], primary: str) -> bool:
    parts = {name: guessed[name] for name in (primary, *kind_of(plans[0], primary).sources)}
    answer = any(parts.values())
    before: dict[str, bool] = {}
    for own in plans:
        stated = {name: said for name in parts if (said := own.endpoints[name].includes_death) is not None}
        # To delete the key unsays nothing.
        if stated.items() - before.items():
            parts = parts | stated
            answer = stated.get(primary, any(parts.values()))
        before = stated
    return answer


def describe_mortality(record: Record, plan: Plan) -> str:
    history = record.history
    included = settled_includes_death(record, history, plan)
    fact = "includes death, so the open report keeps deaths back" if included else "does not include death"
    places = [f"[endpoints.{name}]" for name in plan.tested_endpoints]
    change = f"`includes_death = {str(not included).lower()}` under {(' and ' if included else ' or ').join(places)}"
    whose = "the primary outcome"
    if len(places) > 1:
        whose, fact = ("a tested outcome", fact) if included else ("no tested outcome", "includes death")
    if history.meetings:
        return f"It is settled that {whose} {fact}. Only an amendment to {change} changes that."
    return f"The first meeting will settle that {whose} {fact}. If that is wrong, write {change}."


def mortality_warnings(record: Record, plan: Plan) -> Iterator[str]:
    if primary_includes_death(plan) and not settled_includes_death(record, record.history, plan):
        yield (
            f"The names in endpoints.{' or '.join(plan.tested_endpoints)} suggest death, but it was settled otherwise, "
            "so the open report counts deaths. Say which is right with `includes_death`, and `amend`."
        )
