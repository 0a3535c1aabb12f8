"""Finding an endpoint's kind in any layer.

A layer has a package `kinds`, where `single_value` does the whole job and every other module overrides what its
kind changes. An endpoint can be of several kinds, such as a stratified composite, and then inherits from them all.
"""

import importlib
import importlib.util
from functools import cache
from typing import TypeVar

from schemas.plan.model import Plan

# An earlier one overrides a later one.
KINDS = ("time_to_event", "prioritised", "censored", "stratified", "replicated", "composite")


class OfEndpoint:
    def __init__(self, plan: Plan, name: str) -> None:
        self.plan, self.name, self.endpoint = plan, name, plan.endpoints[name]


K = TypeVar("K", bound=OfEndpoint)


def find_kind(single_value: type[K], plan: Plan, name: str | None) -> K:
    """The endpoint `name`, or else the primary one, as the layer of `single_value` sees it."""
    name = name or plan.design.primary
    modules = {kind: importlib.import_module(f"{__package__}.{kind}") for kind in KINDS}
    kinds = tuple(kind for kind, module in modules.items() if module.applies(plan, plan.endpoints[name]))
    found: K = _combined(single_value.__module__.rpartition(".")[0], kinds)(plan, name)
    return found


@cache
def _combined(package: str, kinds: tuple[str, ...]) -> type:
    present = [kind for kind in (*kinds, "single_value") if importlib.util.find_spec(f"{package}.{kind}")]
    classes = (getattr(importlib.import_module(f"{package}.{kind}"), kind.title().replace("_", "")) for kind in present)
    return type("+".join(present), tuple(classes), {})
