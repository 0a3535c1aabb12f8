"""What the two reports say, read back from the pages."""

import datetime as dt
import random

import pytest

from schemas.report_version import Amendment, PlanChange, Recommendation, Version
from tests.support.reports import ISSUED, draw, results_of, safety_trial, simulated_events, take_looks, text_of
from tests.support.trials import CUTOFFS, PLAN, simulated_subjects


def counts(cells):
    return [int(cell.split()[0]) for cell in cells[:3]]


@pytest.mark.pdf
def test_the_demo_shows_the_published_counts(pilot):
    """The CDISC pilot's study report, as Atorus replicated it. Placebo, high dose, low dose."""
    flow, events = pilot.closed.table("flow"), pilot.closed.table("events-overview")
    assert flow["Subjects"][:3] == ["Placebo N = 86", "High dose N = 84", "Low dose N = 84"]
    assert counts(flow["Randomised"]) == [86, 84, 84]
    assert counts(flow["Completed week 24"]) == [60, 30, 28]
    assert counts(flow["ADVERSE EVENT"]) == [8, 40, 44]
    scores = [counts(cells) for cells in list(pilot.closed.table("primary-outcome").values())[2:7]]
    assert list(zip(*scores, strict=True)) == [(1, 9, 38, 28, 3), (0, 11, 33, 25, 5), (1, 14, 37, 27, 2)]
    assert events["Any adverse event"] == ["65 (75.6%) [281]", "76 (90.5%) [433]", "77 (91.7%) [412]"]
    assert counts(events["Serious adverse event"]) == [0, 2, 1]

    printed = " ".join(pilot.closed.pages)
    assert "Completed week 24 60 (69.8%) 30 (35.7%) 28 (33.3%)" in printed
    assert "No change 38 (48.1%) 33 (44.6%) 37 (45.7%)" in printed
    assert "Any adverse event 65 (75.6%) [281] 76 (90.5%) [433] 77 (91.7%) [412]" in printed


def test_the_demos_summary(pilot):
    summary = pilot.closed.text("summary")
    assert "has not shown that High dose is better than Placebo" in summary
    assert "estimated at 49.5%" in summary
    assert "PRURITUS8 (9.3%)26 (31.0%)21.7 (9.7 to 33.1)" in summary
    assert "3 fatal events not marked as serious" in summary
    assert "for the board to decide" in summary


def test_tables_and_figures_are_numbered_alike(pilot, awkward):
    for trial in (pilot, awkward):
        opened, closed = (
            [text_of(caption) for caption in report.tree.findall(".//*[@class='caption']")]
            for report in (trial.open, trial.closed)
        )
        assert len(opened) > 10
        assert [caption for caption in closed if caption in opened] == opened


def test_contents_link_to_every_section_and_ids_are_unique(small):
    for report in (small.open, small.closed):
        sections = [f"#{section.get('id')}" for section in report.tree.iter("section")]
        assert [link.get("href") for link in report.tree.findall(".//nav/a")] == [
            s for s in sections if s != "#summary"
        ]
        ids = [element.get("id") for element in report.tree.iter() if element.get("id")]
        assert len(ids) == len(set(ids))


@pytest.mark.usefixtures("blank_figures")
def test_a_section_needs_its_data(trial):
    report = draw(trial, take_looks(trial, CUTOFFS[:1]))
    assert not {"safety", "secondary", "commentary"} & {section.get("id") for section in report.tree.iter("section")}
    assert "The plan supplies no adverse events" in report.text("summary")


def test_every_table_has_a_csv_file_that_is_never_cut_short(pilot, awkward):
    for report in (pilot.open, pilot.closed):
        tables = report.tree.findall(".//div[@data-table]")
        assert len(tables) > 5
        for table in tables:
            name, headings = table.get("data-table"), [text_of(cell) for cell in table.iter("th")]
            if any(path.endswith(f"/{name}.csv") for path in report.files):
                rows = report.csv(name)[:1]
            else:
                # An analysis has one file for all its tables.
                rows = [row for number in range(1, 5) for row in report.csv(f"analysis-{number}")]
            assert headings in [[" ".join(cell.split()) for cell in row] for row in rows]
    assert len(awkward.open.table("sites")) < 25
    assert len(awkward.open.csv("sites")) == 1 + 466 + 1
    terms = [row for row in pilot.closed.csv("events-by-term") if ": " in row[0]]
    assert sum(int(row[1].partition("[")[2].rstrip("]") or 0) for row in terms) == 281


@pytest.mark.parametrize("change", ["arms", "outcomes"])
def test_the_open_report_depends_on_neither_arms_nor_outcomes(small, tmp_path, change):
    rows = simulated_subjects()
    events = simulated_events(rows)
    for row, arm in zip(rows, random.Random(3).sample([row["arm"] for row in rows], len(rows)), strict=True):
        row.update({"arm": arm} if change == "arms" else {"score": 4 + (row["arm"] == "verum" and row["score"] > 1)})
    folder = safety_trial(tmp_path, rows, events=events)
    results = take_looks(folder)
    assert results.primary.estimate != small.results.primary.estimate
    assert draw(folder, results, "open").files == small.open.files


def test_reasons_and_advice_stay_closed(small):
    change = PlanChange(key="design.max_subjects", old=80, new=90)
    edition = {
        "version": 2,
        "versions": (
            Version(version=1, time=ISSUED, reason=None),
            Version(version=2, time=ISSUED, reason="Secret one", open_wording="A typing error"),
        ),
        "amendments": (Amendment(number=1, after_stage=1, time=ISSUED, reason="Secret two", changes=(change,)),),
        "recommendations": (Recommendation(stage=1, date=dt.date(2024, 3, 1), text="Secret three"),),
    }
    opened, closed = (draw(small.folder, small.results, audience, **edition) for audience in ("open", "closed"))
    assert not any(b"Secret" in content for content in opened.files.values())
    assert list(opened.table("versions"))[1:] == ["1", "2"]
    assert opened.table("versions")["2"][1] == "A typing error"
    assert "1" in opened.table("amendments")
    assert closed.table("amendments")["1"][1:] == ["design.max_subjects: from 80 to 90", "Secret two"]
    assert closed.table("versions")["2"][1].startswith("Secret one")
    assert all(words in closed.text("summary") for words in ("1 amendment", "Secret three", "version 2"))


def test_the_appendix_has_the_fingerprints(small):
    for report in (small.open, small.closed):
        assert all(words in report.text("provenance") for words in ("ab" * 32, "cd" * 32, "stagewise 1.0"))


def test_an_interim_summary_gives_the_outlook_and_the_news(small):
    summary, primary = small.closed.text("summary"), small.results.primary
    assert "No boundary is crossed, but the trial is unlikely to succeed" in summary
    assert f"stands at {primary.z:.3f}, against a boundary of {primary.bound:.3f}".replace("-", "−") in summary
    assert f"{primary.conditional_power.planned:.0%} if the planned effect holds" in summary
    assert f"30 randomisations and {small.results.pooled.recent.any.events} adverse events" in summary
    assert [row[0] for row in small.closed.table("boundaries").values()][1:] == [
        "9 Feb 2024",
        "10 Mar 2024",
        "Projected",
    ]


@pytest.mark.parametrize(
    ("benefit", "design", "looks", "words"),
    [
        (2, "", 2, ["The efficacy boundary is crossed", "verum does better than sham", "if the trial stops now"]),
        (2, "", 3, ["crossed at an earlier look", "the efficacy boundary at stage 2", "up to stage 2"]),
        (0, "", 3, ["Final analysis: no boundary is crossed", "not shown that verum is better than sham"]),
        (-2, "sided = 2\nalpha = 0.05\n", 2, ["The harm boundary is crossed", "verum does worse", "two-sided p"]),
        (-1, '[design.futility]\nmethod = "beta_spending"\n', 2, ["The futility boundary is crossed"]),
        (1, "margin = 0.1\n", 2, ["verum is non-inferior to sham", "limit to exceed 40%", "from the margin"]),
        (0, 'test = "wmw"\n', 1, ["Wilcoxon-Mann-Whitney test gives no interval", "This is the first look"]),
        (0, 'timing = "information"\nmax_information = 20\n', 2, ["of the planned information"]),
    ],
)
@pytest.mark.usefixtures("blank_figures")
def test_the_summary_says_what_the_guideline_says(tmp_path, benefit, design, looks, words):
    folder = safety_trial(tmp_path, simulated_subjects(benefit=benefit), design=design)
    summary = draw(folder, take_looks(folder, CUTOFFS[:looks])).text("summary")
    assert [phrase for phrase in words if phrase not in summary] == []


@pytest.mark.usefixtures("blank_figures")
def test_a_near_miss_never_prints_as_a_crossing(small):
    primary = small.results.primary
    near = {"z": primary.bound - 2e-6, "pvalue": primary.stage_level + 1e-8, "repeated_ci": (0.4999996, 0.7)}
    report = draw(small.folder, small.results.model_copy(update={"primary": primary.model_copy(update=near)}))
    *_, bound, z, crossed = report.table("boundaries")["2"]
    *_, interval, p, needed = report.table("estimates")["2"]
    assert (float(z) < float(bound), float(p) > float(needed), crossed) == (True, True, "No")
    assert float(interval.split()[0]) < 0.5
    assert f"stands at {z}, against a boundary of {bound}" in report.text("summary")
    assert "49.99996% to" in report.text("summary")


@pytest.mark.usefixtures("blank_figures")
def test_a_correction_stands_beside_the_original(small):
    first = results_of(small.folder, 2).primary.model_copy(update={"estimate": 0.777})
    report = draw(small.folder, small.results.model_copy(update={"original": first}))
    assert "As first recorded, the estimate was 77.7%" in report.text("summary")
    assert report.table("corrections")["Stage 2, as first recorded"][1] == "0.777"


@pytest.mark.usefixtures("blank_figures")
def test_the_news_quotes_the_previous_look_as_corrected(small):
    (past,) = small.results.history
    past = past.model_copy(update={"corrected": past.primary.model_copy(update={"estimate": 0.777})})
    summary = draw(small.folder, small.results.model_copy(update={"history": (past,)})).text("summary")
    assert f"was 77.7% (corrected; first reported as {past.primary.estimate:.1%})" in summary


def test_a_continuous_outcome_is_drawn_as_a_distribution(tmp_path):
    folder = safety_trial(tmp_path, plan=PLAN.replace("levels = [1, 2, 3, 4, 5]\n", ""))
    report = draw(folder, take_looks(folder, CUTOFFS[:1]))
    assert "Distribution of score, by arm" in report.text("efficacy")
    assert list(report.table("primary-outcome"))[1:] == ["Mean (SD)", "Median (quartiles)", "Range"]
