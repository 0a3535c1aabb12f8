"""A look's primary result as the closed report may show it, masked or not."""

import datetime as dt
from dataclasses import dataclass, replace

from schemas.plan.served import is_served
from schemas.report_version import Amendment
from schemas.results.primary import ConditionalPower, PrimaryResult
from tasks.report.measures import ShownMeasure, measure_of
from tasks.report.measures.phrases import Limits
from tasks.report.typesetting import fmt
from tasks.report.views.arms import View
from tasks.report.views.audiences import ClosedData


@dataclass(frozen=True)
class ShownLook:
    """Under a mask, only what reads the same whichever letter is the treatment is shown, until a bound is crossed."""

    view: View
    stage: int
    cutoff: dt.date
    result: PrimaryResult

    @property
    def measure(self) -> ShownMeasure:
        return measure_of(self.view)

    @property
    def progress(self) -> float:
        """How far the trial has come. It follows a corrected count, where `information_fraction` stays as spent."""
        result = self.result
        counted = result.information_units if self.view.plan.design.max_information else result.information
        return result.information_fraction * (result.progress / max(counted, 1))

    @property
    def two_sided(self) -> bool:
        """Whether p-values are shown as two-sided."""
        return self.view.masked or self.view.plan.design.sided == 2

    @property
    def hides_statistic(self) -> bool:
        """A statistic measured from a margin, beside the estimate, would show on which side the margin lies."""
        return self.view.masked and bool(self.view.plan.design.margin)

    @property
    def hides_side(self) -> bool:
        """A two-sided design is symmetric, so under a mask even a crossing need not tell benefit from harm."""
        return self.view.masked and self.view.plan.design.sided == 2 and not self.hides_statistic

    @property
    def aim(self) -> str:
        """What the upper boundary is for."""
        return "non-inferiority" if self.view.plan.design.margin else "efficacy"

    @property
    def margin_note(self) -> str:
        """Without it, a positive statistic beside an estimate below a half would be read as a lead."""
        if not self.view.plan.design.margin:
            return ""
        return (
            f"The statistic and p-values are measured from the margin ({self.measure.margin}), not from no difference."
        )

    @property
    def estimate(self) -> float:
        return self.measure.shown(self.result.estimate)

    @property
    def ci(self) -> Limits | None:
        return self.limits(self.result.repeated_ci)

    def limits(self, stored: Limits | None) -> Limits | None:
        if stored is None:
            return None
        low, high = sorted(map(self.measure.shown, stored))
        return low, high

    @property
    def z(self) -> float | None:
        return None if self.hides_statistic else self.view.signed(self.result.z)

    def on_z_scale(self, value: float | None) -> str:
        """With as many decimals as it takes to tell the statistic from every bound."""
        result = self.result
        bounds = [bound for bound in (result.bound, result.harm_bound, result.futility_bound) if bound is not None]
        mirrored = [-bound for bound in bounds] if self.view.masked else []
        return fmt.number(value, 3 if self.z is None else fmt.digits_apart(self.z, *bounds, *mirrored))

    @property
    def p_and_level(self) -> tuple[str, str]:
        """The nominal p-value, and the one that the boundary asks for."""
        return self._beside_level(self.result.pvalue)

    def p_of(self, one_sided: float) -> str:
        return self._beside_level(one_sided)[0]

    def _beside_level(self, p: float) -> tuple[str, str]:
        level = self.result.stage_level
        if self.two_sided:
            # Far out, 1 - p has lost its figures.
            p, level = (0.0 if min(p, 1 - p) < 1e-10 else 2 * min(p, 1 - p)), 2 * level
        shown, needed = fmt.against(p, level)
        if p == 0:
            shown = "<1e-9"
        return fmt.DASH if self.hides_statistic else shown, fmt.DASH if self.result.bound is None else needed

    @property
    def leading_arm(self) -> str:
        return self.view.first if self.measure.favours_first(self.estimate) else self.view.second

    @property
    def leader(self) -> str:
        return self.view.label(self.leading_arm)

    @property
    def boundary(self) -> str | None:
        """The boundary that is crossed, as in "the efficacy boundary"."""
        return self.named(self.result.crossed_bound)

    @property
    def binds(self) -> bool:
        """It crosses a boundary that settles the trial's formal result."""
        crossed = self.result.crossed_bound
        return crossed == "efficacy" or (crossed == "harm" and self.view.plan.design.sided == 2)

    def with_plain_interval(self) -> "ShownLook":
        return replace(self, result=self.result.model_copy(update={"repeated_ci": self.result.plain_ci}))

    def named(self, crossed: str | None) -> str | None:
        if crossed in ("efficacy", "harm") and self.hides_side:
            return f"the boundary in favour of {self.leader}"
        return crossed and f"the {self.aim if crossed == 'efficacy' else crossed} boundary"

    @property
    def powers(self) -> list[tuple[str, ConditionalPower]]:
        """Conditional power; under a mask, one for each letter that the treatment might have."""
        result, view = self.result, self.view
        if result.conditional_power is None:
            return []
        if not view.masked:
            return [("", result.conditional_power)]
        if result.mirrored_power is None:
            return []
        powers = dict(zip(view.plan.arms.compared, (result.mirrored_power, result.conditional_power), strict=True))
        return [(f"if {view.label(arm)} is the treatment", powers[arm]) for arm in view.compared]


def shown_looks(closed: ClosedData) -> list[ShownLook]:
    """Every look so far, this one last. An earlier look stands as first recorded."""
    results = closed.results
    past = [_first_recorded(closed, look.stage, look.cutoff, look.primary) for look in results.history]
    return [*past, ShownLook(closed.view, results.stage, results.cutoff, _without_served(closed))]


def _without_served(closed: ClosedData) -> PrimaryResult:
    """An interim look for which this one has served will not be taken, so it is not shown as projected."""
    result, design = closed.results.primary, closed.plan.design
    if closed.trial:
        return result
    served = {own.count for own in design.triggers[:-1] if is_served(design, own, result.progress)}
    ahead = [*(own for own in result.projected[:-1] if own.units not in served), *result.projected[-1:]]
    numbered = (own.model_copy(update={"stage": stage}) for stage, own in enumerate(ahead, closed.results.stage + 1))
    return result.model_copy(update={"projected": tuple(numbered)})


def mended_looks(closed: ClosedData) -> list[ShownLook]:
    """The same, but a look that an erratum reached stands as corrected: the first result may point the wrong way."""
    mended = {new.stage: new for _, new in corrections(closed) if errata_since(closed, new.stage)}
    return [mended.get(look.stage, look) for look in shown_looks(closed)]


def errata_since(closed: ClosedData, stage: int) -> list[Amendment]:
    return [own for own in closed.report_version.amendments if own.erratum and own.after_stage >= stage]


def _first_recorded(closed: ClosedData, stage: int, cutoff: dt.date, result: PrimaryResult) -> ShownLook:
    view, arms = closed.view, closed.plan.arms
    swaps = sum(change.key == "arms.treatment" for own in errata_since(closed, stage) for change in own.changes)
    if view.masked and swaps % 2:
        # The letters go with the codes, and this result took the other code for the treatment.
        swapped = arms.model_copy(update={"treatment": arms.control, "control": arms.treatment})
        view = replace(view, plan=closed.plan.model_copy(update={"arms": swapped}))
    return ShownLook(view, stage, cutoff, result)


def corrections(closed: ClosedData) -> list[tuple[ShownLook, ShownLook]]:
    """Each corrected look, as first recorded and as corrected."""
    results = closed.results
    pairs = [(look.stage, look.cutoff, look.primary, look.corrected) for look in results.history if look.corrected]
    if results.original:
        pairs.append((results.stage, results.cutoff, results.original, results.primary))
    return [
        (_first_recorded(closed, stage, day, old), ShownLook(closed.view, stage, day, new))
        for stage, day, old, new in pairs
    ]


def last_tested(closed: ClosedData) -> ShownLook:
    """This look; or, if it reports the outcomes after a stop, the one before as it now stands."""
    if not closed.is_overrun:
        return shown_looks(closed)[-1]
    last = closed.results.history[-1]
    return ShownLook(closed.view, last.stage, last.cutoff, last.corrected or last.primary)


def earlier_crossings(closed: ClosedData) -> list[ShownLook]:
    """As the earlier looks now stand, corrections included."""
    looks = [ShownLook(closed.view, k.stage, k.cutoff, k.corrected or k.primary) for k in closed.results.history]
    return [look for look in looks if look.boundary]
