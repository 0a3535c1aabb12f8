"""Whether the primary outcome includes death is settled at the first meeting."""

import pytest

from schemas.plan.direction.mortality import primary_includes_death
from tests.support.blinding import (
    DEAD_BY_90,
    DEATH_TIME,
    DOSES,
    END,
    amend,
    deaths,
    earlier_release,
    events_of,
    faults_of,
    lay_out,
    opened,
    people,
    reissue,
)
from tests.support.safety import on
from tests.support.trials import edit_plan, review, run

pytestmark = pytest.mark.usefixtures("quick_reports", "blank_figures")
ROWS = people()
DEATH, NEUTRAL = 'label = "Death by day 90"', 'label = "Day-90 vital status"'
DECEASED = 'level_labels = ["Other", "Deceased"]'
ENDS = 'disposition = "status"\ndisposition_date = "ended"\n'


def trial(folder, keys, **more):
    return lay_out(folder, ROWS, endpoint=DEAD_BY_90 + keys, **{"subjects": DOSES + 'death_date = "died"'} | more)


def change(folder, old, new):
    edit_plan(folder, old, new)
    amend(folder)


def counts_deaths(folder, review=1):
    """Every page must agree."""
    report, count = opened(folder, review), f"{deaths(ROWS)} ({deaths(ROWS) / 60:.1%})"
    pages = {count in report.text("deaths"), count in report.text("safety"), "Arrest" in report.text()}
    pages |= {"Person-years" in report.text("exposure"), "Deaths without a date" in str(report.csv("data-quality"))}
    assert len(pages) == 1
    return pages.pop()


def check(folder):
    return run("check", folder, "--cutoff", END)


@pytest.mark.parametrize(
    ("first", "later"), [(DEATH, NEUTRAL), (NEUTRAL, DEATH), (NEUTRAL, "direction_confirmed = true")]
)
def test_no_later_wording_changes_it(tmp_path, first, later):
    fact = "the primary outcome " + ("includes death" if first == DEATH else "does not include death")
    assert f"The first meeting will settle that {fact}" in check(trial(tmp_path, first))
    review(tmp_path, END)
    change(tmp_path, first, later)
    printed = check(tmp_path)
    assert f"It is settled that {fact}" in printed and ("settled otherwise" in printed) == (first == NEUTRAL)
    reissue(tmp_path)
    review(tmp_path, on(201))
    assert counts_deaths(tmp_path, 1) == counts_deaths(tmp_path, 2) == (first == NEUTRAL)


@pytest.mark.parametrize(("label", "stated"), [(DEATH, "false"), (NEUTRAL, "true")])
def test_the_key_changes_it_for_a_reissued_report_too_and_deleting_the_key_does_not(tmp_path, label, stated):
    review(trial(tmp_path, label), END)
    assert counts_deaths(tmp_path) == (stated == "true")
    key = f"{label}\nincludes_death = {stated}"
    for old, new in ((label, key), (key, label)):
        change(tmp_path, old, new)
        reissue(tmp_path)
        assert counts_deaths(tmp_path) == (stated == "false")
    assert "byte for byte" in run("rerun", tmp_path, "--direct")


def test_a_components_key_counts_and_its_label_does_not(tmp_path):
    parts = f'[endpoints.a]\ntable = "subjects"\n{DEAD_BY_90}{DEATH}\n'
    parts += '[endpoints.b]\ntable = "subjects"\ncolumn = "pain"\nbetter = "lower"'
    lay_out(tmp_path, ROWS, endpoint=f'components = ["a", "b"]\nfollow_up = 90\ncontinue_if = {{}}\n{parts}')
    edit_plan(tmp_path, '[endpoints.main]\ntable = "subjects"', "[endpoints.main]")
    review(tmp_path, END)
    change(tmp_path, DEATH, NEUTRAL)
    assert "settled that the primary outcome includes death" in check(tmp_path)
    change(tmp_path, NEUTRAL, "includes_death = false")
    assert "settled that the primary outcome does not include death" in check(tmp_path)


def test_a_new_trial_knows_more_words_and_an_old_one_keeps_its_guess(tmp_path):
    new, old = (trial(tmp_path / name, DECEASED) for name in ("new", "old"))
    review(new, END)
    with earlier_release() as patch:
        patch.setattr("tasks.looks.meeting.settled_includes_death", lambda *_: False)
        review(old, END)
    reissue(old)
    assert (counts_deaths(new), counts_deaths(old), faults_of(old)) == (False, True, ())


def test_deaths_that_an_earlier_release_showed_after_a_new_label_are_not_issued_again(tmp_path):
    with earlier_release() as patch:
        patch.setattr("tasks.looks.meeting.settled_includes_death", lambda *given: primary_includes_death(given[2]))
        review(trial(tmp_path, DEATH), on(100))
        change(tmp_path, DEATH, NEUTRAL)
        review(tmp_path, END)
    reissue(tmp_path, 2)
    assert (counts_deaths(tmp_path, 2), faults_of(tmp_path, 0), faults_of(tmp_path, 1)) == (
        False,
        (),
        ("unsettled_death",),
    )


@pytest.mark.parametrize("keys", ['death_date = "died"', ""], ids=["deaths are dated", "only the outcome has them"])
def test_no_total_stands_for_the_deaths(tmp_path, keys):
    """Here only the dead have left the trial or had an event."""
    trial(tmp_path, DEATH, subjects=ENDS + keys, events=[row for row in events_of(ROWS) if row["term"] == "Arrest"])
    edit_plan(tmp_path, 'fatal = "fatal"', "")
    review(tmp_path, END)
    report = opened(tmp_path)
    tables = [name.rpartition("/")[2].removesuffix(".csv") for name in report.files if name.endswith(".csv")]
    cells = {cell.split(" (")[0] for name in tables for row in report.csv(name) for cell in row}
    assert "60" in cells and not cells & {str(deaths(ROWS)), str(60 - deaths(ROWS))}
    assert "in the trial" not in report.text("flow").replace("counts as still in the trial", "")


def test_where_the_looks_count_deaths_no_page_says_that_their_number_is_closed(tmp_path):
    design = "max_events = 40\nlooks = [20, 40]"
    review(lay_out(tmp_path, ROWS, endpoint=DEATH_TIME, subjects='death_date = "died"', design=design), END)
    report = opened(tmp_path)
    assert f"{deaths(ROWS)} of the 40 planned events" in report.text("follow_up")
    for section in ("deaths", "safety"):
        assert "Events and follow-up" in report.text(section) and "closed report only" not in report.text(section)
    assert "after the last contact" not in str(report.csv("data-quality"))


def test_a_new_version_of_an_earlier_releases_report_keeps_back_only_the_totals_that_it_must(tmp_path):
    with earlier_release() as patch:
        patch.setattr("tasks.analysis.descriptive.pooled.mostly_fatal", lambda cut, plan: None)
        review(trial(tmp_path, DEATH), END)
    reissue(tmp_path)
    assert list(opened(tmp_path).table("events-overview")) == ["Events", "Any adverse event"]


@pytest.mark.parametrize("terms", [("Arrest",), ("Arrest", "Headache")], ids=["all are deaths", "most are not"])
def test_changes_to_the_adverse_events_are_kept_back_where_they_would_count_deaths(tmp_path, terms):
    events = [row for row in events_of(ROWS) if row["term"] in terms]
    review(trial(tmp_path, DEATH, events=events[2:]), END)
    review(trial(tmp_path, DEATH, events=events), on(201))
    late = None if terms == ("Arrest",) else ["0", "0", "2"]
    assert opened(tmp_path, 2).table("changes").get("Adverse events") == late
