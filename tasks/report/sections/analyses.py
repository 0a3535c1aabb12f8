"""The secondary analyses, each set by its method's own `present` and template."""

from collections.abc import Iterator

from schemas.results.analyses import AnalysisResult
from tasks.report.secondary import stored_analysis, template_variables
from tasks.report.sections.outcomes import other_outcomes
from tasks.report.typesetting import Block, Fragment, Heading, Notice, Section, Text, Wording, fmt
from tasks.report.views.audiences import ClosedData

_say = Wording("sections/secondary")


def secondary(closed: ClosedData) -> Section | None:
    blocks: list[Block] = list(other_outcomes(closed))
    if closed.results.analyses:
        blocks.insert(0, Notice((_say("unadjusted"), _which_arms(closed))))
    for number, stored in enumerate(closed.results.analyses, 1):
        blocks += _analysis(closed, number, stored)
    if blocks and closed.results.dropped:
        blocks.insert(0, Notice(_say("after_a_drop")))
    which = "outcomes in all subjects, and other" if closed.plan.hypotheses else "other outcomes and"
    return Section("secondary", f"Efficacy: {which} analyses", blocks) if blocks else None


def _which_arms(closed: ClosedData) -> Text:
    view = closed.view
    if len(closed.plan.treated_arms) < 2:
        return ""
    return _say("two_arms", first=view.label(view.first), second=view.label(view.second))


def _analysis(closed: ClosedData, number: int, stored: AnalysisResult) -> Iterator[Block]:
    analysis = stored_analysis(stored)
    endpoints = fmt.listed([closed.plan.endpoint_label(name) for name in dict.fromkeys(analysis.endpoint_names())])
    yield Heading(analysis.label or f"{analysis.title}: {endpoints}")
    if stored.result is None:
        yield _say("not_computed", reason=stored.note)
    else:
        yield Fragment("analyses/_caveat.html.j2")
        variables = template_variables(stored, closed.view)
        yield Fragment(f"analyses/{stored.method}.html.j2", variables, f"analysis-{number}")
