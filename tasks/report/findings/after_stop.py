"""The outcomes that came after a stop, beside the result at the stop. They decide nothing."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from scipy.special import ndtr

from schemas.results.primary import Overrun, StagewiseInference
from tasks.report.findings.shown_look import ShownLook, earlier_crossings, last_tested, shown_looks
from tasks.report.typesetting import Table, Wording, fmt
from tasks.report.views.audiences import ClosedData

NOTHING_TESTED = "This report adds the outcomes that came later. It tests nothing and spends no alpha."
_say = Wording("sections/efficacy")


@dataclass(frozen=True)
class AfterStop:
    # The look that decided, or else the last that was tested.
    stop: ShownLook
    # All the data, with the plain interval.
    whole: ShownLook
    # The last look that was tested crossed the same boundary as `stop`, and it is one that binds.
    still_crossed: bool
    deletion: Overrun | None

    @property
    def is_withheld(self) -> bool:
        """The adjusted figures lean toward the treatment, so they would lift a mask that the stop has left in place."""
        return self.stop.hides_side or self.stop.hides_statistic

    @property
    def holds(self) -> bool | None:
        """None where nothing is claimed."""
        if self.stop.hides_statistic:
            # The test is from the margin, so its verdict beside the estimate would tell which letter is the treatment.
            return None
        if not self.stop.hides_side:
            return self.deletion.holds if self.deletion else None
        # Only a stop for benefit has a deletion p-value. That is never below the plain one, which both letters have.
        plain_p = ndtr(-math.copysign(1, self.stop.result.z) * self.whole.result.z)
        return False if self.still_crossed and plain_p > self.stop.view.plan.design.one_sided_alpha else None

    @property
    def reading(self) -> str:
        """What the later outcomes do to the result."""
        if self.holds is False:
            return "On all the data the result is no longer statistically significant."
        if (self.stop.hides_side and self.still_crossed) or (self.is_withheld and self.deletion):
            return "Only an unmasked report can say whether the result holds on all the data, allowing for the looks."
        if self.deletion is None:
            return "The later outcomes are only described, and establish nothing."
        before = self.stop.result.adjusted
        weaker = not self.is_withheld and before is not None and self.deletion.pvalue > before.pvalue
        return f"On all the data the result is {'weaker, but ' * weaker}still statistically significant."

    @property
    def estimates(self) -> list[tuple[str, ShownLook, str]]:
        """A name, the look, and its interval in words."""

        def interval(kind: str, look: ShownLook) -> str:
            level = fmt.level(round(look.result.confidence, 10))
            return f"{kind} {level} interval {look.measure.interval(look.ci)}" if look.ci else "no interval"

        return [
            (f"At the stop, stage {self.stop.stage}", self.stop, interval("repeated", self.stop)),
            ("On all the data", self.whole, interval("plain", self.whole)),
        ]

    @property
    def adjusted(self) -> list[tuple[str, str]]:
        """The two results that allow for the looks, in words; none without a deletion result that may be shown."""
        if self.deletion is None or self.is_withheld:
            return []
        both = (("At the stop", self.stop.result.adjusted), ("On all the data", self.deletion))
        return [(name, self._in_words(own)) for name, own in both if own]

    def _in_words(self, found: StagewiseInference) -> str:
        look, measure = self.stop, self.stop.measure
        p = f"{_sides(found)} p {self._p(found)}" + ", measured from the margin" * bool(look.view.plan.design.margin)
        if found.estimate is None:
            return p
        interval = f"adjusted {fmt.level(look.result.confidence)} interval {measure.interval(look.limits(found.ci))}"
        return f"{measure.number(measure.shown(found.estimate))} ({interval}; {p})"

    def _p(self, found: StagewiseInference) -> str:
        p = found.pvalue if found.two_sided_pvalue is None else found.two_sided_pvalue
        return fmt.against(p, self.stop.view.plan.design.alpha)[0]

    @property
    def table(self) -> Table:
        measure = self.stop.measure
        rows = list(self._rows())
        note = _say("overrun", measure=measure.definition, deletion=bool(self.adjusted)), self.stop.margin_note
        headings = ["Result", *(name for name, _, _ in self.estimates)]
        return Table("overrun", "The result at the stop, and on all the data", headings, rows, note)

    def _rows(self) -> Iterator[list[str]]:
        stop, whole, measure = self.stop, self.whole, self.stop.measure
        level, plain = (fmt.level(round(look.result.confidence, 10)) for look in (stop, whole))
        yield [stop.view.plan.progress.plural.capitalize(), *(fmt.count(own.result.progress) for own in (stop, whole))]
        yield ["Estimate", measure.number(stop.estimate), measure.number(whole.estimate)]
        yield [f"Repeated {level} interval", measure.interval(stop.ci), fmt.DASH]
        yield [f"Plain {plain} interval", fmt.DASH, measure.interval(whole.ci)]
        if self.deletion is None or self.is_withheld:
            return

        def cells(own: StagewiseInference | None) -> list[str]:
            if own is None:
                return [fmt.DASH] * 3
            estimate = None if own.estimate is None else measure.shown(own.estimate)
            return [measure.number(estimate), measure.interval(stop.limits(own.ci)), self._p(own)]

        names = ["Adjusted estimate", f"Adjusted {level} interval", f"Adjusted p-value ({_sides(self.deletion)})"]
        yield from map(list, zip(names, cells(stop.result.adjusted), cells(self.deletion), strict=True))


def _sides(found: StagewiseInference) -> str:
    return "one-sided" if found.two_sided_pvalue is None else "two-sided"


def after_stop(closed: ClosedData) -> AfterStop | None:
    """Of a trial with one primary outcome. None at any other look."""
    if not closed.is_overrun:
        return None
    now, last = shown_looks(closed)[-1], last_tested(closed)
    stop = next((look for look in earlier_crossings(closed) if look.binds), last)
    again = stop.binds and last.result.crossed_bound == stop.result.crossed_bound
    return AfterStop(stop, now.with_plain_interval(), again, now.result.overrun if again else None)
