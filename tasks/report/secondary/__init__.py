"""The secondary analyses as shown. A method is the module here that bears its name, with a function `present`."""

import importlib

from schemas.plan.analyses import METHODS, Analysis
from schemas.results.analyses import AnalysisResult
from tasks.report.views.arms import View

__all__ = ["stored_analysis", "template_variables"]


def stored_analysis(stored: AnalysisResult) -> Analysis:
    """The plan's section that gave a stored result."""
    return METHODS[stored.method].model_validate(stored.settings)


def template_variables(stored: AnalysisResult, view: View) -> dict[str, object]:
    """What `templates/analyses/<method>.html.j2` is given, for an analysis that has a result."""
    return importlib.import_module(f"{__name__}.{stored.method}").present(stored.result, stored_analysis(stored), view)
