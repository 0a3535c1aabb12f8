"""What the pooled results never hold, whatever a report does with them."""

import pytest

from tests.support.safety import FULL_PLAN, event, on, reviewed, subject

TABLES = {
    "subjects": [subject("dead", last=on(10), died=on(12)), subject("alive", "sham", last=on(20))],
    "events": [event("dead", 5, cause="Related", action="Withdrawn")],
}
OWN = FULL_PLAN[FULL_PLAN.index('table = "subjects"\ncolumn') : FULL_PLAN.index("[design]")]
MORTALITY = FULL_PLAN.replace("missing = [9]", "includes_death = true")
FROM_EVENTS = FULL_PLAN.replace(
    OWN, 'table = "events"\ncolumn = "grade"\nlevels = ["Mild", "Severe"]\nbetter = "lower"\n'
)


@pytest.mark.parametrize(
    ("plan", "has_details", "has_deaths"),
    [(FULL_PLAN, True, True), (MORTALITY, False, False), (FROM_EVENTS, False, True)],
    ids=["another outcome", "death", "read from the adverse events"],
)
def test_what_would_give_the_primary_outcome_away_is_not_computed(plan, has_details, has_deaths):
    pooled = reviewed(TABLES, text=plan).pooled
    events = pooled.events
    details = [own and own.subjects for own in (events.related, events.led_to_stop)]
    details += [own and own[0].subjects for own in (events.special, events.rates)]
    assert details == [1 if has_details else None] * 4 and events.any.subjects == 1
    of_deaths = (pooled.deaths and pooled.deaths.total, pooled.exposure and pooled.exposure.days.mean)
    assert of_deaths == ((1, 15) if has_deaths else (None, None))
    assert ("undated_death" in {finding.check for finding in pooled.quality}) == has_deaths
