"""The events that the plan names come before any terms that are picked from the data."""

from tasks.report.findings.harms import ComparedHarm, main_harms
from tasks.report.typesetting import fmt
from tasks.report.typesetting.labels import LONGEST_LABEL
from tasks.report.views.audiences import ArmsData

_MOST_ON_PAGE_ONE = 3


def special_harms(closed: ArmsData) -> list[ComparedHarm]:
    """In the plan's order."""
    return [harm for harm in main_harms(closed) if harm.kind == "special"]


def page_one_harms(closed: ArmsData) -> list[ComparedHarm]:
    general = [harm for harm in main_harms(closed) if harm.kind != "special"]
    return [*general, *map(marked, special_harms(closed)[:_MOST_ON_PAGE_ONE])]


def marked(harm: ComparedHarm) -> ComparedHarm:
    """So that it is told from a term of the same name."""
    return harm._replace(label=f"{fmt.shortened(harm.label, LONGEST_LABEL)} (prespecified)")


def more_prespecified(closed: ArmsData) -> str:
    more = len(special_harms(closed)) - _MOST_ON_PAGE_ONE
    return f"The section on safety has {fmt.counted(more, 'more prespecified event')}." if more > 0 else ""
