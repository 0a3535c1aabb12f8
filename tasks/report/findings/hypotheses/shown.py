"""Each hypothesis in the shape of a two-arm trial with one primary outcome, which is what the displays take."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from schemas.plan import Plan
from schemas.plan.hypotheses.derived import at_level, hypothesis_plan
from schemas.results import PastLook
from schemas.results.contrasts import HypothesisContrast
from schemas.results.hypotheses import HypothesisResult
from schemas.results.primary import BoundName, PrimaryResult
from tasks.planning.hypotheses_in_words import population_in_words
from tasks.report.findings.after_stop import AfterStop
from tasks.report.findings.shown_look import ShownLook, shown_looks
from tasks.report.views.arms import View
from tasks.report.views.audiences import ArmsData, ClosedData
from tasks.report.views.contrasts import without_other_arms


@dataclass(frozen=True, eq=False)
class DescribedHypothesis:
    """All that a review knows of it."""

    meeting: ArmsData
    name: str

    @property
    def label(self) -> str:
        return self.meeting.plan.hypothesis_label(self.name)

    @cached_property
    def plan(self) -> Plan:
        return without_other_arms(hypothesis_plan(self.meeting.plan, self.name))

    @property
    def view(self) -> View:
        return replace(self.meeting.view, plan=self.plan, trial=self.meeting.plan)

    @property
    def arm(self) -> str:
        return self.plan.arms.treatment

    @property
    def outcome(self) -> str:
        return self.plan.endpoint_label(self.plan.design.primary)

    @property
    def population(self) -> str:
        """Empty if it holds everyone."""
        return population_in_words(self.meeting.plan, self.name)

    @property
    def data_key(self) -> tuple[str, str, str]:
        """Hypotheses that differ only in their margin have the same."""
        return self.arm, self.plan.design.primary, self.population

    @property
    def contrast(self) -> HypothesisContrast:
        stored = self.meeting.results.contrasts
        return stored.hypotheses[self.name] if stored else HypothesisContrast()

    @property
    def has_outcomes(self) -> bool:
        return any(arm.completeness[0].observed for arm in self.contrast.arms)

    @cached_property
    def described(self) -> ArmsData:
        """Its two arms on this meeting's data. Of each, only the outcomes and their completeness are its own."""
        meeting, own = self.meeting, self.contrast
        arms = {arm.arm: arm for arm in meeting.results.by_arm.arms}
        for part in own.arms:
            counts = {"randomised": part.randomised, "completeness": part.completeness}
            subjects = arms[part.arm].subjects.model_copy(update=counts)
            arms[part.arm] = arms[part.arm].model_copy(update={"subjects": subjects, "outcomes": part.outcomes})
        compared = {"arms": tuple(arms.values()), "missing_bounds": own.missing_bounds, "censoring": own.censoring}
        changes: dict[str, Any] = {"by_arm": meeting.results.by_arm.model_copy(update=compared)}
        if isinstance(meeting, ClosedData):
            changes["crosschecks"] = own.crosschecks
        return replace(meeting, plan=self.plan, results=meeting.results.model_copy(update=changes), trial=meeting.plan)


@dataclass(frozen=True, eq=False)
class ShownHypothesis(DescribedHypothesis):
    """At a look. Its newest analysis may be an earlier look's, while its outcomes are always this one's."""

    meeting: ClosedData

    @property
    def stored(self) -> HypothesisResult:
        return self.meeting.results.hypotheses[self.name]

    @property
    def is_shown(self) -> bool:
        return self.stored.rejected_at is not None

    @property
    def aim(self) -> str:
        return "non-inferiority" if self.plan.design.margin else "benefit"

    @property
    def is_current(self) -> bool:
        """This look analysed it."""
        return any(own.stage == self.meeting.results.stage for own in self.stored.analyses)

    @property
    def lower_crossing(self) -> BoundName | None:
        """The harm or futility boundary, if its newest analysis crosses one."""
        crossed = self.stored.result.crossed_bound if self.stored.result else None
        return None if crossed == "efficacy" else crossed

    @property
    def outcomes(self) -> ClosedData:
        """For the displays of outcomes by arm, which read no result."""
        assert isinstance(self.described, ClosedData)
        return self.described

    @cached_property
    def analysed(self) -> ClosedData | None:
        """Its analyses as they now stand: corrected, and at the level held. None if there has been none."""
        stored = self.stored
        if not stored.analyses:
            return None
        looks = [PastLook(stage=k.stage, cutoff=k.cutoff, primary=self._at_level(k.result)) for k in stored.analyses]
        return self._with(looks, self.meeting.results.final or stored.final)

    @cached_property
    def present(self) -> ClosedData | None:
        """With this look's data as the only look, tested or not. None if they are too thin."""
        results, stored = self.meeting.results, self.stored
        if (result := stored.result if self.is_current else stored.update) is None:
            return None
        if not self.is_current:
            result = result.model_copy(update={"crossed": self.is_shown})
        return self._with([PastLook(stage=results.stage, cutoff=results.cutoff, primary=result)], results.final)

    @property
    def as_recorded(self) -> ClosedData:
        """For the table of corrections, which sets each corrected analysis beside the first."""
        looks = tuple(
            PastLook(stage=own.stage, cutoff=own.cutoff, primary=own.original, corrected=own.result)
            for own in self.stored.analyses
            if own.original
        )
        results = self.outcomes.results.model_copy(update={"history": looks, "original": None})
        return replace(self.outcomes, results=results)

    @property
    def newest(self) -> ShownLook | None:
        """What its row gives: the newest analysis, or else the present data. Without alpha its interval is plain."""
        if self.analysed and self.stored.level:
            results = self.analysed.results
            return ShownLook(self.analysed.view, results.stage, results.cutoff, results.primary)
        looks = self.plain_looks[: len(self.stored.analyses) or 1]
        return looks[-1] if looks else None

    @property
    def has_plain_interval(self) -> bool:
        return not (self.stored.analyses and self.stored.level)

    @property
    def plain_looks(self) -> list[ShownLook]:
        """Each analysis and then any untested present data, with the plain interval in the repeated one's place."""
        results, stored = self.meeting.results, self.stored
        found = [(own.stage, own.cutoff, own.result) for own in stored.analyses]
        found += [(results.stage, results.cutoff, stored.update)] if stored.update else []
        confidence = 1 - 2 * self.plan.design.one_sided_alpha
        return [
            ShownLook(
                self.view, stage, day, own.model_copy(update={"repeated_ci": own.plain_ci, "confidence": confidence})
            )
            for stage, day, own in found
        ]

    @property
    def after_stop(self) -> AfterStop | None:
        """None unless this look reports the outcomes after a stop, and it had been analysed before."""
        stored = self.stored
        if not (self.meeting.is_overrun and self.analysed and stored.update and stored.level):
            return None
        looks, deletion = shown_looks(self.analysed), stored.analyses[-1].result.overrun
        stop = next((look for look in looks if deletion and look.stage == deletion.stage), looks[-1])
        return AfterStop(stop, self.plain_looks[-1], deletion is not None, deletion)

    @property
    def is_weakened(self) -> bool:
        return bool(self.after_stop and self.after_stop.holds is False)

    def _at_level(self, result: PrimaryResult) -> PrimaryResult:
        """A third of 5% is to read 98.33%; and progress is the spending time, whatever its own count."""
        left_out = float(f"{2 * self.stored.level / self.plan.design.sided:.3g}")
        return result.model_copy(update={"confidence": 1 - left_out, "information": float(max(result.progress, 1))})

    def _with(self, looks: list[PastLook], final: bool) -> ClosedData:
        base, (*history, last) = self.outcomes, looks
        own = {"stage": last.stage, "cutoff": last.cutoff, "primary": last.primary, "history": tuple(history)}
        # The last of these looks is not the one after a stop, even if the meeting is.
        own["final_cause"] = None
        return replace(
            base,
            plan=at_level(self.plan, self.stored.level) if self.stored.level else self.plan,
            results=base.results.model_copy(update=own | {"final": final, "original": None}),
            # These looks are corrected already, so no erratum must turn them round again.
            report_version=base.report_version.model_copy(update={"amendments": ()}),
        )


def shown_hypotheses(closed: ClosedData) -> list[ShownHypothesis]:
    """In the plan's order."""
    return [ShownHypothesis(closed, name) for name in closed.plan.hypotheses]
