"""How a flow body takes a step: directly, or through whatever orchestrator is running it."""

from collections.abc import Callable
from contextvars import ContextVar
from functools import partial
from typing import Any, ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")

# Takes a step's name and the work. The arguments stay inside the closure, so no orchestrator can store them.
Runner = Callable[[str, Callable[[], Any]], Any]

runner: ContextVar[Runner | None] = ContextVar("runner", default=None)
# Is told each step's name as it starts.
watcher: ContextVar[Callable[[str], None]] = ContextVar("watcher", default=lambda name: None)


def step(function: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
    """Call `function` as one task, named after it."""
    watcher.get()(function.__name__)
    work = partial(function, *args, **kwargs)
    run = runner.get()
    return work() if run is None else run(function.__name__, work)
