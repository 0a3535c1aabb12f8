"""The primary analysis of one look, as stored."""

from typing import Any, Literal

from pydantic import Field, SerializerFunctionWrapHandler, model_serializer

from schemas.base import Model, unless_absent
from schemas.plan.primary_tests import MeasureName
from schemas.results.breakdowns import ArmUnits, CompositeLevel, Stratum, TwoByTwo
from schemas.results.covariates import CovariateAdjustment
from schemas.results.permutation import Distribution, Relabelling
from schemas.results.ratios import Limits, Ratio, Unbounded


def _empty(value: object) -> bool:
    return not value


class Details(Model):
    """What is special to a kind of endpoint. Only the keys that it has are stored."""

    # Stratified: the columns that form the strata, and each stratum.
    columns: tuple[str, ...] = Field(default=(), exclude_if=_empty)
    strata: tuple[Stratum, ...] = Field(default=(), exclude_if=_empty)
    # Replicates or clusters.
    arms: tuple[ArmUnits, ...] = Field(default=(), exclude_if=_empty)
    # The score test: one for each stratum that holds both arms, or just one.
    tables: tuple[TwoByTwo, ...] = Field(default=(), exclude_if=_empty)
    # A hazard ratio or a win ratio: all subjects, and then each stratum, with intervals that ignore the looks.
    ratios: tuple[Ratio, ...] = Field(default=(), exclude_if=_empty)
    # The hazard ratio of a competing event, or of the death that ends recurrent ones, among those still followed.
    competing: Ratio | None = unless_absent()
    # Recurrent events: how many times the variance of as many independent events the estimate has; at least 1.
    variance_inflation: float | None = unless_absent()
    # A composite.
    levels: tuple[CompositeLevel, ...] = Field(default=(), exclude_if=_empty)


StoredKind = Literal[
    "two_sample",
    "stratified",
    "clustered",
    "composite",
    "time_to_event",
    "competing_risks",
    "recurrent_events",
    "prioritised",
]


BoundName = Literal["efficacy", "harm", "futility"]


class SecondTest(Model):
    """A test that holds its level, run beside one that may not on these data. It decides nothing."""

    test: Literal["permutation", "score", "corrected_logrank"]
    # One-sided, toward benefit.
    pvalue: float
    z: float
    permutation: Relabelling | None = None
    # What it would have crossed.
    crossed_bound: BoundName | None = None

    @property
    def name(self) -> str:
        """As in "the … test"."""
        return "corrected log-rank" if self.test == "corrected_logrank" else self.test


class PrimaryEffect(Model):
    """What the data alone say, before any boundary. A positive statistic favours treatment."""

    kind: StoredKind
    # The scale of the estimate, its intervals and the null value.
    measure: MeasureName = "probability"
    # Independent units with a complete outcome: subjects, or clusters. `units` is blind.
    units: int
    n_control: int
    n_treatment: int
    # The events of both arms together, where the looks count those. It is blind.
    events: int | None = None
    estimate: Unbounded
    # For a ratio, that of its logarithm.
    se: Unbounded
    # Against the null value: no difference, or the plan's margin. `pvalue` is one-sided, toward benefit.
    statistic: float
    df: float | None
    pvalue: float
    win_odds: float | None
    net_benefit: float | None
    win_ratio: float | None
    # Shares of the treated-control pairs.
    wins: float | None
    ties: float | None
    losses: float | None
    degenerate: bool
    # Under complete separation, the estimate as the statistic used it: moved inward from 0 or 1.
    moved_estimate: float | None = None
    # A variance under relabelling stood in for the estimated one, so statistic and interval are on the plain scale.
    stand_in: bool = False
    permutation: Distribution | None = None
    second_test: SecondTest | None = None
    # Codes, not sentences, so that better wording never changes a stored result.
    warnings: tuple[str, ...] = ()
    details: Details = Field(default_factory=Details)
    # Where it is applied, the estimate, tests and intervals are adjusted, but not the shares of pairs or `details`.
    covariates: CovariateAdjustment | None = unless_absent()

    @property
    def progress(self) -> int:
        """How far the trial has come, in what the plan's `looks` count."""
        return self.units if self.events is None else self.events

    def information_growth(self, growth: float, max_subjects: int) -> float:
        """By what factor the information grows while the count grows by this one.

        A subject's further events add less than a new subject's do. Subjects are taken to come in step with the
        events, until there are `max_subjects`.
        """
        if (inflation := self.details.variance_inflation) is None:
            return growth
        events_each = max(growth * self.units / max(max_subjects, self.units), 1)
        return growth * inflation / (1 + (inflation - 1) * events_each)

    @property
    def uses_covariates(self) -> bool:
        return self.covariates is not None and self.covariates.applied

    @property
    def unadjusted_estimate(self) -> float:
        return self.covariates.unadjusted_estimate if self.covariates else self.estimate

    @property
    def all_tied(self) -> bool:
        """Nothing tells one subject, or one cluster, from another."""
        return self.degenerate and (self.ties == 1 or self.statistic == 0)


class EstimatesNeeded(Model):
    """The estimate that would reach each bound, were its standard error as it is. None where none would."""

    efficacy: float | None = None
    harm: float | None = None
    futility: float | None = None


class ProjectedLook(Model):
    """A planned look still to come, with the bounds it would have if taken as planned."""

    stage: int
    units: int
    information_fraction: float
    cumulative_alpha: float
    bound: float | None
    stage_level: float
    harm_bound: float | None
    futility_bound: float | None
    estimate_needed: EstimatesNeeded | None = None


class ConditionalPower(Model):
    """The chance of crossing the efficacy bound at a projected look, if from now on the effect is..."""

    observed: float
    planned: float
    # ...the null value.
    null: float


class StagewiseInference(Model):
    """Inference that allows for the looks up to `stage`, by the stage-wise ordering."""

    stage: int
    # One-sided, toward benefit. The two-sided one is given in a two-sided design.
    pvalue: float
    two_sided_pvalue: float | None
    # Median-unbiased. `wmw` has neither an estimate nor an interval, and a ratio of 0 or infinity no estimate.
    estimate: float | None
    ci: Limits | None


class Overrun(StagewiseInference):
    """The same with the outcomes that came after the stop, in the place of the analysis of `stage`."""

    # Whether the p-value is still within the alpha that the stop was judged by. The decision stands either way.
    holds: bool


class PrimaryResult(PrimaryEffect):
    """The effect, judged against the boundaries. Bounds are on the scale of `z`, and None where there is none."""

    null_value: float
    # The statistic as a normal score: itself, or for a t reference the normal quantile with the same p-value.
    z: float

    # From here to `projected`, all is fixed when the look is taken, and a correction keeps it.
    information: float
    information_fraction: float
    information_units: int
    # "degenerate", "premature": the estimated information was unusable, and the share of subjects stood in.
    # "scaled": it was no more than at the last look, whose information was scaled up by the subjects instead.
    # "no_growth": the same at an interim look of an earlier release, which gave it no bounds.
    # "recounted": corrections had lowered an earlier look's count, so the counts as corrected set the correlation.
    # "alpha_left": a final look with no more outcomes than the last, but other data. Its level is the alpha left.
    information_flags: tuple[Literal["degenerate", "premature", "no_growth", "scaled", "recounted", "alpha_left"], ...]
    # With the look before, where it was estimated and does not follow from `information`.
    correlation: float | None = unless_absent()
    cumulative_alpha: float
    bound: float | None
    stage_level: float
    harm_bound: float | None
    cumulative_harm_alpha: float | None
    futility_bound: float | None
    cumulative_beta: float | None
    # The mean of `z` at fraction 1 under the planned effect: that of the plan's assumptions if it has any,
    # else the effect that the planned looks detect with the plan's `power`.
    planned_drift: float
    projected: tuple[ProjectedLook, ...]

    crossed: bool
    crossed_bound: BoundName | None
    estimate_needed: EstimatesNeeded | None = None
    # The level of `repeated_ci` (jointly over all looks) and of `adjusted.ci`.
    confidence: float
    repeated_ci: Limits | None
    # The same for the win ratio, given the share of ties. An upper limit of None is infinite.
    win_ratio_ci: tuple[float, float | None] | None = None
    # Of a hypothesis or an overrun: the interval at the plan's whole alpha, allowing for no other look or hypothesis.
    plain_ci: Limits | None = unless_absent()
    # To be compared with the plan's `alpha`, so two-sided in a two-sided design.
    repeated_pvalue: float | None
    # None at a final look, once a binding bound is crossed, and while all outcomes are tied.
    conditional_power: ConditionalPower | None
    # The same had the arms been the other way round, for a report that masks them. None with a margin.
    mirrored_power: ConditionalPower | None = None
    # Given at a crossing and at the final look. After a binding crossing it stays that of the crossing.
    adjusted: StagewiseInference | None
    # A binding bound (efficacy, or harm in a two-sided design) was crossed at an earlier look.
    descriptive: bool
    # Only a look at the outcomes after a stop has the key. It is None unless the last look crossed for efficacy.
    overrun: Overrun | None = None

    @model_serializer(mode="wrap")
    def _with_overrun_if_given(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        fields: dict[str, Any] = dump(self)
        if "overrun" not in self.model_fields_set:
            fields.pop("overrun", None)
        return fields
