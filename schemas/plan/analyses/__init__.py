"""The `[[analyses]]` sections. Each module here but `base` holds the model of the method it is named after."""

import functools
import importlib
import operator
import pkgutil
from typing import TYPE_CHECKING, Annotated, get_args

from pydantic import Field

from schemas.plan.analyses.base import Analysis


def _model_of(method: str) -> type[Analysis]:
    for member in vars(importlib.import_module(f"{__name__}.{method}")).values():
        is_model = isinstance(member, type) and issubclass(member, Analysis)
        if is_model and get_args(member.model_fields["method"].annotation) == (method,):
            return member
    raise ImportError(f'{__name__}.{method} needs a subclass of Analysis with `method: Literal["{method}"]`')


METHODS = {
    module.name: _model_of(module.name)
    for module in pkgutil.iter_modules(__path__)
    if module.name != "base" and not module.name.startswith("_")
}

if TYPE_CHECKING:
    AnyAnalysis = Analysis
else:
    AnyAnalysis = Annotated[functools.reduce(operator.or_, METHODS.values()), Field(discriminator="method")]


__all__ = ["METHODS", "Analysis", "AnyAnalysis"]
