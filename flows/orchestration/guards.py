"""What keeps Prefect blind besides `engine`'s closures. No flow starts unless all of it is in force."""

import logging
from functools import cache
from operator import attrgetter
from typing import Any

from prefect.settings import get_current_settings

from flows.orchestration.internals import Incompatible

# A release that renamed one of our variables would ignore it without a word.
_MUST_BE_OFF = (
    "logging.log_prints",
    "logging.extra_loggers",
    "results.persist_by_default",
    "server.analytics_enabled",
    "cloud.enable_orchestration_telemetry",
)


def require_guards() -> None:
    _hide_tracebacks()
    settings = get_current_settings()
    for name in _MUST_BE_OFF:
        try:
            value = attrgetter(name)(settings)
        except AttributeError:
            raise Incompatible(f"it has no setting {name}, which must be off") from None
        # An empty variable is read as a list of one empty name.
        if any(value) if isinstance(value, list) else value:
            raise Incompatible(f"its setting {name} is on, although Stagewise switches it off")


@cache
def _hide_tracebacks() -> None:
    """With a failed state, Prefect logs whatever exception the caller happens to be handling.

    It is done for every logger, so that it does not rest on what Prefect calls its own.
    """
    make = logging.getLogRecordFactory()

    def without_traceback(*arguments: Any, **options: Any) -> logging.LogRecord:
        record = make(*arguments, **options)
        record.exc_info = record.exc_text = None
        return record

    logging.setLogRecordFactory(without_traceback)
