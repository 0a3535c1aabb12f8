"""Differences between the compared treatments in the risk of each adverse event."""

from collections.abc import Iterator
from typing import NamedTuple

from tasks.report.findings.harms import EVENT_KINDS, in_points
from tasks.report.findings.prespecified import marked, special_harms
from tasks.report.typesetting import Block, Estimate, Figure, Notice, Table, Wording, fmt, forest
from tasks.report.views.audiences import ArmsData, headed
from tasks.report.views.contrasts import concurrent_note, contrasts

_MOST_DIFFERENCES = 15
_say = Wording("sections/safety")


class Difference(NamedTuple):
    """A risk difference as shown: the first arm less the second, in percentage points."""

    label: str
    shares: list[str]
    points: float
    ci: tuple[float, float]

    @property
    def text(self) -> str:
        return in_points((self.points, self.ci))

    @property
    def cells(self) -> list[str]:
        return [self.label, *self.shares, self.text]


def heading_sizes(closed: ArmsData) -> dict[str, int]:
    """Of the compared arms: those treated, or without adverse events those randomised."""
    arms = {code: closed.arms[code] for code in closed.view.compared}
    return {code: arm.events.subjects if arm.events else arm.subjects.randomised for code, arm in arms.items()}


def difference_headings(closed: ArmsData) -> list[str]:
    arms = [headed(closed.view.brief(arm), n) for arm, n in heading_sizes(closed).items()]
    return ["Subjects with", *arms, "Difference, %\xa0points\n(95% interval)"]


def differences(closed: ArmsData) -> tuple[list[Difference], list[Difference]]:
    """Those of any, serious, fatal and prespecified events; and those of the terms, largest first."""
    view, sizes = closed.view, heading_sizes(closed)
    control, treatment = closed.plan.arms.compared
    stored = closed.results.by_arm.differences
    # Whole numbers, so that ties fall the same way whichever arm is the treatment.
    terms = sorted(
        (entry for entry in stored if entry.kind == "term"),
        key=lambda entry: (-abs(entry.treatment * sizes[control] - entry.control * sizes[treatment]), entry.term),
    )
    totals = [entry for entry in stored if entry.kind != "term"]
    shown = []
    for entry in (*totals, *terms):
        counts = {control: entry.control, treatment: entry.treatment}
        low, high = sorted(100 * view.signed(limit) for limit in entry.ci)
        shares = [fmt.share(counts[arm], n) for arm, n in sizes.items()]
        label = EVENT_KINDS.get(entry.kind) or entry.term or "Not coded"
        shown.append(Difference(label, shares, 100 * view.signed(entry.difference), (low, high)))
    return [*shown[: len(totals)], *_prespecified(closed)], shown[len(totals) :]


def _prespecified(closed: ArmsData) -> Iterator[Difference]:
    for harm in map(marked, special_harms(closed)):
        if found := harm.difference(closed):
            yield Difference(harm.label, [fmt.share(*harm.counts[arm]) for arm in closed.view.compared], *found)


def differences_plot(closed: ArmsData) -> Figure | None:
    view, (totals, terms) = closed.view, differences(closed)
    if not totals:
        return None
    first, second = view.label(view.first), view.label(view.second)
    clustered = bool(closed.plan.subjects.cluster)
    sizes = " and ".join(f"{view.label(arm)} N = {fmt.count(n)}" for arm, n in heading_sizes(closed).items())
    return forest(
        f"Differences in the share of subjects affected, with 95% intervals ({sizes})",
        [Estimate(entry.label, entry.points, entry.ci) for entry in (*totals, *terms[:_MOST_DIFFERENCES])],
        reference=0,
        axis=f"Percentage points; left of 0, more often with {view.figure_label(view.first)}",
        rises=False,
        note=(
            _say(
                "differences_figure_note", first=first, second=second, terms=fmt.count(len(terms)), clustered=clustered
            ),
            concurrent_note(closed),
        ),
    )


def comparison(closed: ArmsData) -> list[Block]:
    if closed.plan.safety is None:
        return []
    untreated = closed.results.by_arm.untreated_events
    blocks: list[Block] = []
    if untreated.events:
        events, subjects = fmt.counted(untreated.events, "event"), fmt.counted(untreated.subjects, "subject")
        blocks.append(Notice(_say("untreated", events=events, subjects=subjects)))
    return [*blocks, *map(_table, contrasts(closed))]


def _table(closed: ArmsData) -> Table:
    view, (totals, terms) = closed.view, differences(closed)
    first, second = view.label(view.first), view.label(view.second)
    return Table(
        "risk-differences",
        "Differences in the share of subjects affected" + f": {first} against {second}" * bool(closed.trial),
        difference_headings(closed),
        [entry.cells for entry in (*totals, *terms[:_MOST_DIFFERENCES])],
        (_say("differences_table_note", first=first, second=second), concurrent_note(closed)),
        full_rows=[entry.cells for entry in (*totals, *terms)],
    )
