"""Other endpoints, the `components`, in order of priority."""

from collections.abc import Iterator

from schemas.plan.endpoints import Endpoint, as_number, code_key
from schemas.plan.kinds.single_value import SingleValue
from schemas.plan.model import Plan


class Composite(SingleValue):
    has_scale = False

    @property
    def sources(self) -> tuple[str, ...]:
        return self.endpoint.components

    @property
    def conditional_sources(self) -> tuple[str, ...]:
        gates = [self.sources.index(name) for name in self.endpoint.continue_if or {}]
        return self.sources[min(gates) + 1 :] if gates else ()

    def problems(self) -> Iterator[str]:
        yield from _component_problems(self.plan, self.endpoint)
        yield from self.order_problems()
        yield from super().problems()

    def order_problems(self) -> Iterator[str]:
        """What it takes to put every subject in one order."""
        composite = self.endpoint
        if composite.follow_up is None:
            yield (
                "a composite needs `follow_up`, the days after randomisation at which all its components are known; "
                "without it, early deaths would be compared with unfinished follow-up"
            )
            return
        if composite.continue_if is None:
            yield (
                "add `continue_if`, so that those who die are not left out for lack of later components. Name the "
                f'values with which a subject goes on to them, as in continue_if = {{ {self.sources[0]} = "alive" }}'
                ", or write continue_if = {} if every subject should have every component"
            )
        for name in self.sources:
            if (days := self.plan.endpoints[name].follow_up or 0) > composite.follow_up:
                yield (
                    f"its component {name!r} has a longer `follow_up`, so subjects settled by an earlier component "
                    f"would enter before the others; raise the composite's to {days}"
                )


def _component_problems(plan: Plan, composite: Endpoint) -> Iterator[str]:
    for name in composite.components:
        component = plan.endpoints[name]
        if component.components:
            yield f"its component {name!r} is itself a composite; list that one's components instead"
        elif component.recurrent:
            yield f"its component {name!r} has recurrent events; name an endpoint for the first of them"
        elif component.replicates or (component.has_visits and not component.summary):
            yield f"its component {name!r} has several values a subject; pick one with `where`, or give it a `summary`"
        for code in (composite.continue_if or {}).get(name, ()):
            if component.summary or component.is_time:
                what = "a summary over visits" if component.summary else "a time to an event"
                yield f"`continue_if` cannot name {name!r}, which is {what}; name a plain endpoint"
            elif component.levels and code_key(code) not in map(code_key, component.levels):
                yield f"`continue_if` gives {code!r} for {name!r}; choose from its levels, {list(component.levels)}"
            elif not component.levels and as_number(code) is None:
                yield f"`continue_if` gives {code!r} for {name!r}, which holds numbers; give one, or list its `levels`"
