"""An endpoint that is, or has among its components, a time to an event. Its trial waits for events."""

from collections.abc import Iterator

from schemas.plan.kinds.single_value import SingleValue


class Censored(SingleValue):
    def problems(self) -> Iterator[str]:
        yield from super().problems()
        if self.plan.subjects.cluster:
            yield "times to an event are analysed as independent, but subjects.cluster says they are not; remove it"

    def test_problems(self) -> Iterator[str]:
        yield from super().test_problems()
        design, times = self.plan.design, len(self.times)
        if not design.max_events:
            yield "its looks are timed by events; add design.max_events, and give `looks` as numbers of events"
        if (assumed := design.assumptions) is None:
            return
        if assumed.competing_risk is not None and not self.endpoint.ending_columns:
            yield "design.assumptions has `competing_risk`, but it names no competing or terminal event; remove that"
        if self.endpoint.recurrent:
            if not assumed.control_rate:
                yield "it is planned on rates; give design.assumptions `rate_ratio`, `control_rate` and `dispersion`"
        elif not assumed.has_course or assumed.control_rate:
            yield "it is planned on hazards; give design.assumptions `hazard_ratio`, `control_median` and `accrual`"
        elif len(assumed.control_median or assumed.control_risk) != times or len(assumed.hazard_ratio) not in (
            1,
            times,
        ):
            yield (
                f"design.assumptions needs a control median or risk for each of {list(self.times)}, in that order, and "
                "one `hazard_ratio` for all or for each"
            )
