"""The whole plan."""

from typing import Any, cast

from pydantic import Field, model_validator

from schemas.base import Model, unless_absent, unless_default
from schemas.plan.analyses import AnyAnalysis
from schemas.plan.columns import DrawnColumn
from schemas.plan.conduct import Conduct, Deviations, Screening
from schemas.plan.design import Design
from schemas.plan.endings import default_test
from schemas.plan.endpoints import Endpoint
from schemas.plan.fields import Name
from schemas.plan.hypothesis import Hypothesis
from schemas.plan.measurements import Measurements
from schemas.plan.primary_tests import PRIMARY_TESTS, TestName
from schemas.plan.progress import EventProgress, Progress
from schemas.plan.report import Report
from schemas.plan.schedule import Schedule
from schemas.plan.tables import Table
from schemas.plan.times import has_time_keys
from schemas.plan.trial import Arms, Safety, Subjects, Trial


class Plan(Model):
    trial: Trial
    tables: dict[Name, Table]
    columns: dict[Name, DrawnColumn] = {}
    subjects: Subjects
    arms: Arms
    endpoints: dict[Name, Endpoint]
    design: Design
    hypotheses: dict[Name, Hypothesis] = unless_default({})
    analyses: tuple[AnyAnalysis, ...] = ()
    safety: Safety | None = None
    measurements: tuple[Measurements, ...] = ()
    deviations: Deviations | None = unless_absent()
    screening: Screening | None = unless_absent()
    report: Report = Field(default_factory=Report)
    schedule: Schedule | None = None

    @property
    def primary(self) -> Endpoint:
        return self.endpoints[self.design.primary]

    @property
    def unit(self) -> str:
        """What was randomised."""
        return "cluster" if self.subjects.cluster else "subject"

    @property
    def progress(self) -> Progress:
        events = self.design.max_events
        return EventProgress("event", events) if events else Progress(self.unit, self.design.max_subjects)

    @property
    def conduct(self) -> dict[str, Conduct]:
        """The sections on how the trial is run, as far as they are set, by their names."""
        return {key: own for key in ("deviations", "screening") if (own := getattr(self, key))}

    @property
    def has_listings(self) -> bool:
        serious = self.safety and (self.safety.serious or self.safety.fatal)
        return bool(serious or self.subjects.has_deaths or self.measurements)

    @property
    def arm_columns(self) -> set[str]:
        """In small letters: those that hold the arms, and those that they are drawn from."""
        named = [column for column in (self.subjects.arm, self.subjects.received) if column]
        sources = [column for own in map(self.drawn, named) if own for column in own.column]
        return {column.casefold() for column in (*named, *sources)}

    def tests_of(self, endpoint: str) -> tuple[TestName, ...]:
        """The tests by which it is judged against boundaries. A secondary endpoint has none."""
        tests = [self.test_of(name) for name in self.hypotheses if self.endpoint_of(name) == endpoint]
        return tuple(dict.fromkeys([self.design.test] * (endpoint == self.design.primary) + tests))

    @property
    def tested_endpoints(self) -> tuple[str, ...]:
        """The primary endpoint, and those of the hypotheses. Every guard on the one covers them all."""
        return tuple(dict.fromkeys([self.design.primary, *map(self.endpoint_of, self.hypotheses)]))

    @property
    def treated_arms(self) -> tuple[str, ...]:
        """Those that are tested against the control, in the plan's order of arms."""
        tested = set(map(self.treatment_of, self.hypotheses)) or {self.arms.treatment}
        return tuple(arm for arm in self.arms.declared if arm in tested)

    @property
    def counts_all_arms(self) -> bool:
        """Whether the looks do. Beside the open report's count, that of two arms would give a third's."""
        return bool(self.hypotheses) or not self.arms.other

    def endpoint_of(self, hypothesis: str) -> str:
        return self.hypotheses[hypothesis].endpoint or self.design.primary

    def treatment_of(self, hypothesis: str) -> str:
        return self.hypotheses[hypothesis].treatment or self.arms.treatment

    def hypothesis_label(self, name: str) -> str:
        return self.hypotheses[name].label or name

    def test_of(self, hypothesis: str) -> TestName:
        """Its own; or the design's, if that fits its endpoint; or else the default for that endpoint."""
        name, own, design = self.endpoint_of(hypothesis), self.hypotheses[hypothesis].test, self.design
        if own or name == design.primary:
            return own or design.test
        written = {key: endpoint.model_dump(exclude_defaults=True) for key, endpoint in self.endpoints.items()}
        default = cast(TestName, _censored_test(written, name) or "log_win_odds")
        endpoint, test = self.endpoints[name], design.primary_test
        if test.needs_two_levels:
            fits = len(endpoint.levels) == 2 and not endpoint.summary
        else:
            fits = test.measure == PRIMARY_TESTS[default].measure or bool(
                design.test == "win_ratio" and endpoint.components
            )
        fits &= (test.takes_strata or not endpoint.strata) and (test.takes_replicates or not endpoint.replicates)
        return design.test if fits else default

    def drawn(self, column: str | None) -> DrawnColumn | None:
        """The `[columns]` section that a column of the subjects table comes from, if any."""
        return next(
            (own for name, own in self.columns.items() if column and name.casefold() == column.casefold()), None
        )

    def endpoint_label(self, name: str) -> str:
        return self.endpoints[name].label or name

    def has_own_date(self, name: str) -> bool:
        """Whether an endpoint's records are cut by a date other than the randomisation."""
        endpoint, subjects = self.endpoints[name], self.tables["subjects"]
        if endpoint.table is None or endpoint.event_columns:
            return bool(endpoint.event_columns)
        table = self.tables[endpoint.table]
        date = endpoint.date or table.date
        return date is not None and (date, table.file) != (subjects.date, subjects.file)

    def covariate_columns(self) -> tuple[str, ...]:
        """Columns of the subjects table that are described, stratified on, analysed by, selected on or adjusted for."""
        strata = [column for endpoint in self.endpoints.values() for column in endpoint.strata]
        factors = [column for analysis in self.analyses for column in analysis.subject_columns()]
        return tuple(dict.fromkeys([*self.subjects.baseline, *strata, *factors, *self.baseline_only_columns()]))

    def baseline_only_columns(self) -> tuple[str, ...]:
        """Populations and covariates, which would bias a test if the treatment could change them."""
        return (*(column for own in self.hypotheses.values() for column in own.population), *self.adjusting_columns())

    def adjusting_columns(self) -> tuple[str, ...]:
        """The `covariates` of all endpoints."""
        return tuple(column for endpoint in self.endpoints.values() for column in endpoint.covariates)

    @model_validator(mode="before")
    @classmethod
    def _with_default_test(cls, given: Any) -> Any:
        """The default follows the primary endpoint, and the margin's range follows the test."""
        try:
            test = _censored_test(given["endpoints"], given["design"]["primary"])
            return given | {"design": {"test": test} | given["design"]} if test else given
        except (KeyError, TypeError, AttributeError):
            # Validation says what is wrong with such a plan.
            return given


def _censored_test(endpoints: Any, name: str) -> str | None:
    own = endpoints[name]
    if own.get("thresholds") or any(has_time_keys(endpoints[part]) for part in own.get("components", ())):
        return "win_ratio"
    return (default_test(own) or "logrank") if has_time_keys(own) else None
