"""The secondary analyses, each set by its method's own `present` and template."""

from collections.abc import Iterator

from markupsafe import Markup

from schemas.results.analyses import AnalysisResult
from tasks.analysis.secondary import method_module, stored_analysis
from tasks.report.audiences import ClosedData
from tasks.report.sections.outcomes import other_outcomes
from tasks.report.typesetting import Block, Fragment, Heading, Notice, Section, fmt

_UNADJUSTED = (
    "These analyses are descriptive. Their p-values and intervals are not adjusted for repeated looks or for the "
    "number of comparisons, and they drive no boundary."
)


def secondary(closed: ClosedData) -> Section | None:
    blocks: list[Block] = list(other_outcomes(closed))
    if closed.results.analyses:
        blocks.insert(0, Notice(_UNADJUSTED))
    for number, stored in enumerate(closed.results.analyses, 1):
        blocks += _analysis(closed, number, stored)
    return Section("secondary", "Efficacy: other outcomes and analyses", blocks) if blocks else None


def _analysis(closed: ClosedData, number: int, stored: AnalysisResult) -> Iterator[Block]:
    analysis = stored_analysis(stored)
    endpoints = fmt.listed([closed.plan.endpoint_label(name) for name in dict.fromkeys(analysis.endpoint_names())])
    yield Heading(analysis.label or f"{analysis.title}: {endpoints}")
    if stored.result is None:
        yield f"Not computed at this look. {stored.note}"
    else:
        yield Markup('<p class="caveat">Not adjusted for repeated looks.</p>')
        variables = method_module(stored.method).present(stored.result, analysis, closed.view)
        yield Fragment(f"analyses/{stored.method}.html.j2", variables, f"analysis-{number}")
