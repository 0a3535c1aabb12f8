"""The whole plan."""

from pydantic import Field

from schemas.base import Model
from schemas.plan.analyses import AnyAnalysis
from schemas.plan.design import Design
from schemas.plan.endpoints import Endpoint
from schemas.plan.fields import Name
from schemas.plan.progress import Progress
from schemas.plan.report import Report
from schemas.plan.schedule import Schedule
from schemas.plan.tables import Table
from schemas.plan.trial import Arms, Safety, Subjects, Trial


class Plan(Model):
    trial: Trial
    tables: dict[Name, Table]
    subjects: Subjects
    arms: Arms
    endpoints: dict[Name, Endpoint]
    design: Design
    analyses: tuple[AnyAnalysis, ...] = ()
    safety: Safety | None = None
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
        return Progress(self.unit, self.design.max_count)

    def endpoint_label(self, name: str) -> str:
        return self.endpoints[name].label or name

    def covariate_columns(self) -> tuple[str, ...]:
        """Columns of the subjects table that are described, stratified on or analysed by."""
        strata = [column for endpoint in self.endpoints.values() for column in endpoint.strata]
        factors = [column for analysis in self.analyses for column in analysis.subject_columns()]
        return tuple(dict.fromkeys([*self.subjects.baseline, *strata, *factors]))
