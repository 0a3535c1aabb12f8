"""The base of every plan section and stored result."""

from typing import Any

from pydantic import BaseModel, ConfigDict, Field


class Model(BaseModel):
    """Immutable, closed to unknown keys, and finite, so that it is always strict JSON."""

    # Building validators on first use keeps `status` quick.
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


def unless_absent() -> Any:
    """A field that is left out of the JSON when None, so that a plan without its keys stores what it always did."""
    return Field(default=None, exclude_if=lambda value: value is None)


def unless_default(default: Any) -> Any:
    """The same for a field with another default."""
    return Field(default=default, exclude_if=lambda value: value == default)
