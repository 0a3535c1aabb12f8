"""The statistic against the boundaries, look by look."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from schemas.plan.kinds import kind_of
from schemas.results.primary import PrimaryResult, ProjectedLook
from tasks.report.displays.bounds import needed_table
from tasks.report.findings.shown_look import ShownLook, corrections, errata_since, mended_looks
from tasks.report.typesetting import Estimate, Figure, Row, Table, Wording, figure, fmt, forest
from tasks.report.typesetting.figures import BLUE, GREY, INK, ORANGE, RULE
from tasks.report.views.audiences import ClosedData

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# An early boundary can lie so far out that the rest of the plot would be flattened.
_FURTHEST = 8.0
_PROJECTED: dict[str, Any] = {"linestyle": ":", "markerfacecolor": "white"}
_MOST_NAMED = 6
# In percent of the progress. Of two looks that close, the later is named.
_NAME_WIDTH = 8
_say = Wording("sections/efficacy")


def boundary_plot(closed: ClosedData, height: float = 2.5) -> Figure | None:
    looks, view = mended_looks(closed), closed.view
    if looks[-1].hides_statistic:
        return None
    taken = [look.result for look in looks]
    every: list[PrimaryResult | ProjectedLook] = [*taken, *taken[-1].projected]
    x = [100 * look.progress for look in looks] + [100 * later.information_fraction for later in taken[-1].projected]
    z = [look.z or 0.0 for look in looks]
    upper = [look.bound for look in every]
    if view.masked:
        lines = [("Boundary", upper, BLUE, "v"), ("", [bound and -bound for bound in upper], BLUE, "^")]
    else:
        lines = [
            (f"{looks[-1].aim.capitalize()} boundary", upper, BLUE, "v"),
            ("Futility boundary", [look.futility_bound for look in every], GREY, "s"),
            ("Harm boundary", [look.harm_bound for look in every], ORANGE, "^"),
        ]
    bounds = [min(_FURTHEST, max(-_FURTHEST, b)) for _, values, _, _ in lines for b in values if b is not None]
    low, high = min(-1.0, *z, *bounds), max(2.0, *z, *bounds)

    counted = "information" if closed.plan.design.max_information else closed.plan.progress.plural
    whole = f"planned {counted}"
    upward = "Evidence for A (z)" if view.masked else "Evidence (z)"

    def draw(ax: Axes) -> None:
        ax.axhline(0, color=RULE, linewidth=0.8)
        for label, values, colour, marker in lines:
            points = [(index, value) for index, value in enumerate(values) if value is not None]
            past = [point for point in points if point[0] < len(taken)]
            ahead = past[-1:] + points[len(past) :] if len(points) > len(past) else []
            for part, style in ((ahead, _PROJECTED), (past, {})):
                if part:
                    named = label if part is past or not past else ""
                    xs, ys = [x[index] for index, _ in part], [value for _, value in part]
                    ax.plot(xs, ys, color=colour, marker=marker, markersize=5.5, label=named, **style)
        ax.plot(x[: len(z)], z, color=INK, marker="o", linewidth=1.8, label="This trial")
        for index in range(len(looks))[0 if len(looks) <= _MOST_NAMED else -1 :]:
            if x[index + 1 : len(looks)] and x[index + 1] - x[index] < _NAME_WIDTH:
                continue
            # Away from the nearest line drawn. To go by which boundary is crossed would lift a mask.
            gaps = [z[index] - bound for _, values, _, _ in lines if (bound := values[index]) is not None]
            offset = (0, 6 if min(gaps, key=abs, default=-1) >= 0 else -12)
            name = "All the data" if closed.is_overrun and looks[index] is looks[-1] else f"Stage {looks[index].stage}"
            ax.annotate(name, (x[index], z[index]), offset, textcoords="offset points", ha="center")
        room = 0.3 / height * (high - low) * 1.6
        ax.set(xlim=(0, max(100, *x) + 5), ylim=(low - room, high + room), ylabel=upward)
        ax.set_xlabel(f"Progress: percentage of the {'way to its final analysis' if closed.trial else whole}")
        ax.locator_params(axis="y", integer=True, nbins=6)
        ax.legend(loc="center left", bbox_to_anchor=(1, 0.5))

    note = (
        _say("plot_masked", one_sided=closed.plan.design.sided == 1)
        if view.masked
        else (_say("plot", arm=view.label(view.first)), looks[-1].margin_note),
        _say("after_stop", stage=looks[-1].stage) if closed.is_overrun else "",
        _say("plot_marks", projected=bool(taken[-1].projected), clipped=any(abs(b or 0) > _FURTHEST for b in upper)),
    )
    return figure("The evidence at each look (the test statistic, z) against the boundaries", draw, height, note)


def _crossing(closed: ClosedData, look: ShownLook) -> str:
    if closed.is_overrun and look.stage == closed.results.stage:
        return "Not tested"
    if look.boundary is None:
        return "No"
    name = look.boundary.removeprefix("the ").replace("boundary", "").strip()
    return name[0].upper() + name[1:]


def boundary_table(closed: ClosedData) -> Table:
    looks = mended_looks(closed)
    now = looks[-1]
    every: list[PrimaryResult | ProjectedLook] = [*(look.result for look in looks), *now.result.projected]
    lower = {
        heading: field
        for heading, field in (("Futility boundary", "futility_bound"), ("Harm boundary", "harm_bound"))
        if any(getattr(look, field) is not None for look in every)
    }
    rows = []
    for look in looks:
        result = look.result
        bounds = [look.on_z_scale(getattr(result, field)) for field in ("bound", *lower.values())]
        progress = [fmt.count(result.progress), fmt.percent(look.progress)]
        spent = fmt.small(result.cumulative_alpha)
        judged = [look.on_z_scale(look.z), _crossing(closed, look)]
        cells = [str(look.stage), fmt.short_date(look.cutoff), *progress, spent, *bounds, *judged]
        rows.append(Row(cells, "strong" if look is now else ""))
    for later in now.result.projected:
        bounds = [fmt.number(getattr(later, field)) for field in ("bound", *lower.values())]
        progress = [fmt.count(later.units), fmt.percent(round(later.information_fraction, 9))]
        rows.append(Row([str(later.stage), "Projected", *progress, fmt.small(later.cumulative_alpha), *bounds]))
    unspent = any(look.result.bound is None for look in looks)
    note = _say("boundaries", masked=closed.view.masked, withheld=now.hides_statistic, unspent=unspent), now.margin_note
    aim = f"{now.aim.capitalize()} boundary"
    units = closed.plan.progress.plural.capitalize()
    share = "Progress" if kind_of(closed.plan).uncounted_sources or closed.trial else "Information"
    headings = ["Stage", "Cut-off", units, share, "Alpha spent", aim, *lower, "Statistic (z)", "Crossed"]
    return Table("boundaries", "Boundaries and the statistic at each look", headings, rows, note, text_columns=2)


def estimates_needed(closed: ClosedData) -> Table | None:
    """Withheld under a mask, since the boundaries lie on the treatment's side."""
    now = mended_looks(closed)[-1]
    if closed.view.masked or closed.is_overrun or now.result.estimate_needed is None:
        return None
    looks: list[tuple[str, PrimaryResult | ProjectedLook]] = [(f"Stage {now.stage}, this look", now.result)]
    looks += [(f"Stage {later.stage}, projected", later) for later in now.result.projected]
    note = _say("estimates_needed", measure=now.measure.definition, estimate=now.measure.number(now.estimate))
    return needed_table(looks, now.measure, now.aim.capitalize(), note)


def _estimate_cells(look: ShownLook) -> list[str]:
    figures = look.measure.number(look.estimate), look.measure.interval(look.ci)
    return [fmt.count(look.result.progress), *figures, *look.p_and_level]


def _estimate_headings(closed: ClosedData, look: ShownLook) -> Sequence[str]:
    sides = "two-sided" if look.two_sided else "one-sided"
    return [
        closed.plan.progress.plural.capitalize(),
        "Estimate",
        f"Repeated {fmt.level(look.result.confidence)} interval",
        f"Nominal p\n({sides})",
        "p needed\nto cross",
    ]


def estimates_table(closed: ClosedData) -> Table:
    looks = mended_looks(closed)
    rows = [Row([str(look.stage), *_estimate_cells(look)], "strong" if look is looks[-1] else "") for look in looks]
    note = (
        _say("estimates", measure=looks[-1].measure.definition, erratum=bool(errata_since(closed, 1))),
        looks[-1].margin_note,
        _say("estimates_masked") if closed.view.masked and closed.plan.design.sided == 1 else "",
    )
    return Table(
        "estimates", "The estimate at each look", ["Stage", *_estimate_headings(closed, looks[-1])], rows, note
    )


def intervals_plot(closed: ClosedData) -> Figure | None:
    # The outcomes after a stop have no repeated interval.
    looks = mended_looks(closed)[: -1 if closed.is_overrun else None]
    if all(look.ci is None for look in looks):
        return None
    measure = looks[-1].measure
    estimates = [
        Estimate(
            f"Stage {look.stage} (N = {fmt.count(look.result.units)})",
            measure.plotted(look.estimate),
            look.ci and [measure.plotted(limit) for limit in look.ci],
            f"{measure.number(look.estimate)} ({measure.interval(look.ci) if look.ci else 'no interval'})",
        )
        for look in looks
    ]
    level = fmt.level(looks[-1].result.confidence)
    note = _say("intervals", level=level, margin=bool(closed.plan.design.margin))
    title = f"The estimate and its repeated {level} interval at each look"
    nulls = list(map(measure.plotted, measure.nulls))
    return forest(title, estimates, nulls, measure.axis_label, note, log=measure.logarithmic, rises=measure.rises)


def corrections_table(closed: ClosedData) -> Table | None:
    pairs = corrections(closed)
    if not pairs:
        return None
    rows = [
        [f"Stage {look.stage}, {state}", *_estimate_cells(look), _crossing(closed, look)]
        for pair in pairs
        for state, look in zip(("as first recorded", "corrected"), pair, strict=True)
    ]
    headings = ["Analysis", *_estimate_headings(closed, pairs[0][0]), "Crossed"]
    return Table("corrections", "Corrected analyses", headings, rows, _say("corrections"))
