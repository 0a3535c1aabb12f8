"""The secondary analyses. A method is the module here that bears its name, with a function `run`."""

import importlib
import re
from types import ModuleType

from pydantic import ValidationError

from schemas.plan import Plan
from schemas.plan.analyses import Analysis
from schemas.results.analyses import AnalysisResult
from schemas.trial_data import Cut
from tasks.analysis.secondary.thin_data import Unsupported

__all__ = ["method_module", "run_analyses"]


def method_module(method: str) -> ModuleType:
    return importlib.import_module(f"{__name__}.{method}")


def run_analyses(cut: Cut, plan: Plan) -> tuple[AnalysisResult, ...]:
    """One result for each of the plan's analyses, in its order. Data too thin for one never stop the look."""
    return tuple(_run(cut, plan, analysis) for analysis in plan.analyses)


def _run(cut: Cut, plan: Plan, analysis: Analysis) -> AnalysisResult:
    result = note = None
    try:
        result = method_module(analysis.method).run(cut, plan, analysis)
    except Unsupported as error:
        note = str(error)
    except ValidationError as error:
        # Any other misfit between a method and its model is a bug, which must not pass for thin data.
        if any(problem["type"] != "finite_number" for problem in error.errors()):
            raise
        note = "A figure of this analysis is infinite or undefined on the data so far."
    except ValueError as error:
        # stats_core names the argument, which in a masked report would say which arm is which.
        cause = re.sub(r"`?\b(control|treatment)\b`?", "an arm", str(error)).replace("`", "").rstrip(".")
        note = f"The data so far cannot support this analysis: {cause}."
    settings = analysis.model_dump(mode="json")
    return AnalysisResult(method=analysis.method, settings=settings, result=result, note=note)
