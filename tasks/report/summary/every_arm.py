"""Page one's table of harms where more than two arms are in it."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from tasks.report.findings.harms import ComparedHarm, in_points
from tasks.report.findings.prespecified import page_one_harms
from tasks.report.sections.risk_differences import heading_sizes
from tasks.report.typesetting import fmt
from tasks.report.views.audiences import ArmsData, headed
from tasks.report.views.contrasts import concurrent_note, contrasts, randomised_after_drop

# With more treated arms than this, there is no room for their differences.
_MOST_DIFFERENCES = 3
# The widths of the columns, before they are scaled to the page.
_LABEL, _COUNT, _DIFFERENCE = 26, 10.5, 15.5


class HarmsTable(NamedTuple):
    columns: list[str]
    rows: list[list[str]]
    widths: list[float]
    # What its differences are, in sentences.
    about: str
    # How many terms its last rows were picked from.
    terms: int


def every_arm(closed: ArmsData, most_terms: int) -> HarmsTable:
    view, pairs = closed.view, contrasts(closed)
    terms = _terms(pairs) if most_terms and not view.masked else []
    lines = [[*page_one_harms(pair), *(_of_term(pair, term) for term in terms[:most_terms])] for pair in pairs]
    whole = page_one_harms(closed) + _terms_in_all(closed, lines)
    sizes = {code: arm.events.subjects if arm.events else arm.subjects.randomised for code, arm in closed.arms.items()}
    after = {(view.second if view.masked else pair.view.first): index for index, pair in enumerate(pairs)}
    after = after if len(pairs) <= _MOST_DIFFERENCES else {}

    columns, widths, rows = ["Subjects with"], [float(_LABEL)], [[harm.label] for harm in whole]
    for arm, size in sizes.items():
        columns.append(headed(view.brief(arm, 24), size))
        widths.append(_COUNT)
        for row, harm in zip(rows, whole, strict=True):
            row.append(count_cell(harm.counts[arm], size))
        if (index := after.get(arm)) is not None:
            columns.append("Difference\n(95% interval)")
            widths.append(_DIFFERENCE)
            for row, harm in zip(rows, lines[index], strict=True):
                row.append(in_points(harm.difference(pairs[index])))
    about = _about(closed, pairs, bool(after)) if rows else ""
    return HarmsTable(columns, rows, [int(1000 * own / sum(widths)) / 10 for own in widths], about, len(terms))


def count_cell(counts: tuple[int, int], size: int) -> str:
    """A count that is not of the heading's N says what it is of."""
    count, of = counts
    share = f" ({fmt.percent(count / of)})" if count else ""
    return fmt.count(count) + f" of {fmt.count(of)}" * (of != size) + share if of or not size else fmt.DASH


def _terms(pairs: Sequence[ArmsData]) -> list[str]:
    """By their largest difference in any arm."""
    found = [own for pair in pairs for own in pair.results.by_arm.differences if own.kind == "term"]
    return list(dict.fromkeys(own.term for own in sorted(found, key=lambda own: (-abs(own.difference), own.term))))


def _of_term(pair: ArmsData, term: str) -> ComparedHarm:
    stored, sizes = pair.results.by_arm.differences, heading_sizes(pair)
    found = next(((own.control, own.treatment) for own in stored if (own.kind, own.term) == ("term", term)), (0, 0))
    counts = {
        arm: (count, sizes[arm] * bool(stored)) for arm, count in zip(pair.plan.arms.compared, found, strict=True)
    }
    return ComparedHarm("term", term or "Not coded", counts)


def _terms_in_all(closed: ArmsData, lines: Sequence[Sequence[ComparedHarm]]) -> list[ComparedHarm]:
    """The control's count is that of a pair which has all the controls."""

    def merged(harms: Sequence[ComparedHarm]) -> Mapping[str, tuple[int, int]]:
        return {
            arm: max((own.counts[arm] for own in harms if arm in own.counts), key=lambda counts: counts[1])
            for arm in closed.arms
        }

    return [own[0]._replace(counts=merged(own)) for own in zip(*lines, strict=True) if own[0].kind == "term"]


def _about(closed: ArmsData, pairs: Sequence[ArmsData], has_differences: bool) -> str:
    view = closed.view
    if not has_differences:
        return "“Benefit and harm” has each arm’s differences from the control."
    first = view.brief(view.first) if view.masked else "each arm"
    about = f"Differences are {first} minus {view.brief(view.second, 24)}, in percentage points."
    return " ".join([about, *(sentence for pair in pairs for sentence in _of_a_drop(closed, pair) if sentence)])


def _of_a_drop(closed: ArmsData, pair: ArmsData) -> tuple[str, str]:
    """Why a dropped arm's differences do not follow from the counts beside them."""
    note = concurrent_note(pair)
    late = randomised_after_drop(closed, pair.view.first) if note else 0
    return note, f"Its differences and single terms leave out the {fmt.count(late)} who entered it later." * bool(late)
