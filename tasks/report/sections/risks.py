"""A primary outcome with two levels, as risks. Whatever the test, that is how a board thinks of it."""

from dataclasses import dataclass

from schemas.plan.kinds import kind_of
from tasks.report.findings.shown_look import ShownLook
from tasks.report.measures.phrases import how_compared
from tasks.report.measures.risk_difference import level_names, risk_in_words
from tasks.report.typesetting import Table, Wording, fmt
from tasks.report.views.audiences import ClosedData

_say, _say_of_covariates = Wording("sections/efficacy"), Wording("notes/covariates")


@dataclass(frozen=True)
class Risks:
    look: ShownLook
    # Of the first arm and then the second: those with the worse level, and all.
    counts: tuple[tuple[int, int], ...]

    @property
    def is_weighted(self) -> bool:
        """Whether the test's difference need not be that of the two risks."""
        plan = self.look.view.plan
        weighted = not kind_of(plan).plain_comparison and plan.primary.weighting != "weighted"
        return weighted or self.look.result.uses_covariates

    @property
    def by_arm(self) -> dict[str, tuple[int, int]]:
        """The counts, in the order in which arms are shown."""
        view = self.look.view
        return {arm: self.counts[arm != view.first] for arm in view.compared}

    @property
    def shares(self) -> dict[str, str]:
        return {arm: fmt.percent(worse / total) for arm, (worse, total) in self.by_arm.items()}

    @property
    def ratio(self) -> str:
        (first, of_first), (second, of_second) = self.counts
        return fmt.number(first * of_second / (second * of_first), 2) if second else "∞" if first else fmt.DASH

    @property
    def difference(self) -> tuple[float, tuple[float, float] | None]:
        """The reduction in risk, and its repeated interval. A probability's distance from ½ is half of it."""
        measure, ci = self.look.view.plan.design.measure, self.look.ci

        def reduction(shown: float) -> float:
            return 2 * (shown - measure.no_difference) / measure.per_probability

        return reduction(self.look.estimate), ci and (reduction(ci[0]), reduction(ci[1]))

    @property
    def in_words(self) -> str:
        view, look = self.look.view, self.look
        arms = [
            f"{self.shares[arm]} with {view.brief(arm)} ({fmt.count(worse)} of {fmt.count(total)})"
            for arm, (worse, total) in self.by_arm.items()
        ]
        ratio = "" if self.ratio == fmt.DASH else f", a risk ratio of {self.ratio} for {view.brief(view.first)}"
        effect = risk_in_words(*self.difference, view) if look.measure.by_pairs else look.measure.in_words(look.result)
        crude = f"risk of {level_names(view.plan)[0]} is {' and '.join(arms)}{ratio}."
        if not self.is_weighted:
            return f"The {crude} {effect}"
        how = "within strata" if view.plan.primary.strata else f"weighing each {view.plan.unit} alike"
        if look.result.uses_covariates:
            how = f"{'within strata and ' * bool(view.plan.primary.strata)}allowing for baseline covariates"
        (first, of_first), (second, of_second) = self.counts
        reversal = (second * of_first - first * of_second) * self.difference[0] < 0
        why = ", and points the other way" if reversal else ""
        return f"The crude {crude} The test compares the arms {how}{why}. So compared, t{effect[1:]}"

    @property
    def key_figure(self) -> tuple[str, str, str]:
        view = self.look.view
        arms = " vs ".join(view.brief(arm, 16) for arm in view.compared)
        remark = f"{arms}\nrisk ratio {self.ratio} for {view.brief(view.first, 16)}"
        return "Crude risk" if self.is_weighted else "Risk", " vs ".join(self.shares.values()), remark

    @property
    def table(self) -> Table:
        view, (reduction, ci) = self.look.view, self.difference
        first, second = view.label(view.first), view.label(view.second)
        interval = fmt.interval(ci and [100 * limit for limit in ci], 1, clear_of=[0])
        rows = [
            *(
                [f"Risk with {view.label(arm)}", f"{fmt.share(*own)} of {fmt.count(own[1])}", ""]
                for arm, own in self.by_arm.items()
            ),
            [
                f"Reduction with {first}{how_compared(view, self.look.result)}, percentage points",
                fmt.number(100 * reduction, 1),
                interval,
            ],
            [f"Risk ratio, {first} over {second}", self.ratio, ""],
        ]
        headings = ["Measure", "Estimate", f"Repeated {fmt.level(self.look.result.confidence)} interval"]
        note = "" if kind_of(view.plan).plain_comparison else _say("risks_weighted")
        if self.look.result.uses_covariates:
            note = _say_of_covariates("risks")
        return Table("risks", f"The risk of {level_names(view.plan)[0]}", headings, rows, note)


def risks_of(closed: ClosedData, look: ShownLook) -> Risks | None:
    plan, view = closed.plan, closed.view
    if not kind_of(plan).has_two_levels:
        return None
    worse = int(plan.primary.better == "lower")
    outcomes = (own for arm in (view.first, view.second) for own in closed.arms[arm].outcomes)
    levels = [own.levels for own in outcomes if own.endpoint == plan.design.primary]
    return Risks(look, tuple((counts[worse], sum(counts)) for counts in levels))
