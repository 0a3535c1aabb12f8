"""One value a subject, and what the other kinds start from."""

from schemas.plan.kinds.names import OfEndpoint
from schemas.results.primary import PrimaryEffect
from tasks.planning.covariates import covariate_labels
from tasks.report.displays import distributions
from tasks.report.kinds.strata import strata_variables
from tasks.report.measures.ratio import ShownRatio
from tasks.report.typesetting import Figure, Fragment, Table, Text, Wording, fmt
from tasks.report.views.arms import View
from tasks.report.views.audiences import ClosedData

_say = Wording("notes/single_value")
_say_of_strata = Wording("notes/stratified")
_SUMMARIES = {
    "mean": "the mean over the visits",
    "slope": "the slope over the visits",
    "area": "the area under the curve of the visits",
    "last": "the last value",
    "change": "the change from the first visit",
}


class SingleValue(OfEndpoint):
    # The template under primary/ that sets `detail_variables`, if there are any to set.
    template = ""
    plot_leads = False

    @property
    def direction(self) -> str:
        endpoint = self.endpoint
        if endpoint.summary:
            return f"{_SUMMARIES[endpoint.summary]}; {endpoint.better} is better"
        if names := endpoint.level_labels or endpoint.levels:
            worst, best = (names[0], names[-1]) if endpoint.better == "higher" else (names[-1], names[0])
            return f"{len(names)} levels, from “{worst}” (worst) to “{best}” (best)"
        return f"{endpoint.better} is better"

    @property
    def axis_label(self) -> str:
        return self.plan.endpoint_label(self.name)

    @property
    def analysis(self) -> str:
        test = self.plan.design.primary_test.title
        strata = [self.plan.subjects.labels.get(column, column) for column in self.endpoint.strata]
        how = f", stratified by {fmt.listed(strata)}" if strata else ""
        if self.endpoint.covariates:
            how += f", adjusted for {fmt.listed(covariate_labels(self.plan))}"
        return test[0].upper() + test[1:] + how

    @property
    def method(self) -> Text:
        test = self.plan.design.primary_test
        if test.needs_two_levels:
            return _say("risks", test=test.title), self.weighting
        return (
            self.pairing,
            _say("method", test=test.title),
            _say("permutation") if test.p_value == "permutation" else "",
        )

    @property
    def weighting(self) -> Text:
        return _say_of_strata("weighting") if self.endpoint.strata else ""

    @property
    def pairing(self) -> Text:
        return _say_of_strata("pairing") if self.endpoint.strata else _say("pairing")

    @property
    def worst_case_caveat(self) -> Text:
        return _say_of_strata("worst_case") if self.endpoint.strata else ""

    @property
    def counted(self) -> str:
        return "subjects with an outcome"

    def pairs(self, effect: PrimaryEffect) -> tuple[str, Text]:
        if self.endpoint.strata:
            return "Within strata, weighted", _say_of_strata("pairs")
        return fmt.count(effect.n_control * effect.n_treatment), _say("pairs")

    def ratio(self, view: View) -> ShownRatio | None:
        return None

    def outcome_plot(self, closed: ClosedData, *, compact: bool = False) -> Figure | None:
        return distributions.outcome_plot(closed, self.name, compact=compact)

    def outcome_table(self, closed: ClosedData, file: str) -> Table | None:
        return distributions.outcome_table(closed, self.name, file, self.direction, self.counted)

    def details(self, effect: PrimaryEffect, view: View) -> Fragment | None:
        template = "stratified" if effect.details.strata else self.template
        if not template:
            return None
        strata = strata_variables(effect, view) if effect.details.strata else {}
        return Fragment(f"primary/{template}.html.j2", strata | self.detail_variables(effect, view), "primary-details")

    def detail_variables(self, effect: PrimaryEffect, view: View) -> dict[str, object]:
        # Every such template includes the composite's.
        return {"levels": None, "levels_figure": None}
