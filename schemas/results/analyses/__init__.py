"""A secondary analysis, as stored. A method's figures are the `Result` in the module here that bears its name."""

import importlib
from typing import Any

from pydantic import JsonValue, SerializationInfo, ValidationInfo, field_serializer, field_validator

from schemas.base import Model


def result_model(method: str) -> type[Model]:
    """Imported on first use, which keeps `status` quick."""
    try:
        return importlib.import_module(f"{__name__}.{method}").Result
    except (ModuleNotFoundError, AttributeError) as error:
        raise ValueError(f"{__name__} has no `Result` for the method {method!r}") from error


class AnalysisResult(Model):
    """Either the method's figures, or a `note` that says why the data cannot support it yet."""

    method: str
    # The plan's section when the analysis ran, so that a later amendment cannot mislabel the figures.
    # It stays JSON, since the section's model would add to an old stage the keys of later releases.
    settings: dict[str, JsonValue]
    # An instance of `result_model(method)`.
    result: Model | None
    note: str | None = None

    @field_validator("result", mode="before")
    @classmethod
    def _as_the_methods_own(cls, result: object, info: ValidationInfo) -> Model | None:
        return None if result is None else result_model(info.data.get("method", "")).model_validate(result)

    @field_serializer("result")
    def _with_the_methods_fields(self, result: Model | None, info: SerializationInfo) -> dict[str, Any] | None:
        return None if result is None else result.model_dump(mode=info.mode)
