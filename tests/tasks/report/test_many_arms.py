"""Eight hypotheses in four arms, one of which is dropped. Counts are held against the simulated export itself."""

import csv
import re
from collections import Counter
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from schemas.plan import parse_plan
from stats_core.proportions.newcombe import newcombe
from tasks.report.displays.graph import graph_figure
from tasks.report.typesetting.canvas import POINTS_ACROSS
from tests.support.designs import day
from tests.support.hypotheses import CUTOFFS, PLAN, make_dosed_trial
from tests.support.many_arms import LABELS, cancer_trial, eight_hypotheses
from tests.support.page_one import redrawn
from tests.support.quick import draw_quickly, leave_figures_blank
from tests.support.reports import draw, results_of, take_looks
from tests.support.trials import edit_plan, look, review, run

DROPPED, CUTOFF = day(350).isoformat(), day(440).isoformat()


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    ratios = {"hi": (0.45, 0.55), "mid": (0.8, 0.9), "lo": (1.2, 2)}
    folder = cancer_trial(tmp_path_factory.mktemp("arms"), f"[design.harm]\n{eight_hypotheses()}", ratios)
    with pytest.MonkeyPatch.context() as patch:
        draw_quickly(patch)
        look(folder, day(340))
        run("drop", folder, "--arm", "lo", "--date", DROPPED, "--reason", "Quite unforeseen")
        review(folder, day(400))
        reviewed = redrawn(folder)
        look(folder, CUTOFF)
        leave_figures_blank(patch)
        closed = draw(folder, results := results_of(folder, 2))
    with (folder / "subjects.csv").open(encoding="utf-8") as file:
        subjects = list(csv.DictReader(file))
    return SimpleNamespace(folder=folder, results=results, subjects=subjects, review=reviewed, closed=closed)


def deaths(trial, arm, until="9999"):
    own = [row for row in trial.subjects if row["arm"] == arm and row["randomised"] <= until]
    return sum("" < row["died"] <= CUTOFF for row in own), len(own)


def test_page_one_has_every_arms_harms_and_a_dropped_arms_against_the_controls_of_its_time(trial):
    page = redrawn(trial.folder)
    assert [heading.split("\n")[0] for heading in page.safety_columns if "N = " in heading] == list(LABELS.values())
    label, control, *cells = page.safety_rows[0]
    assert (label, control.split()[0]) == ("Death", str(deaths(trial, "c")[0]))
    for arm, count, difference in zip(("hi", "mid", "lo"), cells[::2], cells[1::2], strict=True):
        until = DROPPED if arm == "lo" else "9999"
        expected = newcombe(*deaths(trial, "c", until), *deaths(trial, arm, until))[0]
        assert count.split()[0] == str(deaths(trial, arm)[0])
        assert difference.split()[0] == f"{100 * expected:.1f}".replace("-", "−")
    assert f"Low dose is compared with the {deaths(trial, 'c', DROPPED)[1]} controls" in page.safety
    assert page.hypotheses[4].cells[2] == "0.00833\n(lost)"


def test_the_list_and_the_curves_of_a_dropped_arm_have_only_the_controls_of_its_time(trial):
    (dead, size), (dead_controls, controls) = (deaths(trial, arm, DROPPED) for arm in ("lo", "c"))
    assert re.search(
        rf"More deaths with Low dose\. {dead} of {size} \S+ against {dead_controls} of {controls} ",
        trial.closed.text("efficacy"),
    )
    assert trial.closed.csv("hypothesis-6")[1] == ["Subjects", f"Placebo N = {controls}", f"Low dose N = {size}"]
    assert trial.closed.table("dropped-arms")["Low dose"] == ["16 December 2024", "Quite unforeseen"]


def test_a_hypothesis_is_described_in_its_own_population(trial):
    seen = Counter(row["arm"] for row in trial.subjects if row["marker"] == "Positive" and "" < row["seen"] <= CUTOFF)
    assert trial.closed.csv("hypothesis-8")[1] == ["Outcome", f"Placebo N = {seen['c']}", f"High dose N = {seen['hi']}"]


def test_a_review_shows_every_arm_and_nothing_of_efficacy(trial):
    page = trial.review
    assert page.headline == "Evidence of harm: more deaths with Low dose"
    assert all(label in page.figures[0][2] for label in LABELS.values())
    assert sum("N = " in heading for heading in page.safety_columns) == 4
    assert any("Low dose was dropped" in notice for notice in page.notices)
    stored = (trial.folder / "closed/reviews/1/results.json").read_text(encoding="utf-8")
    assert '"survival"' not in stored
    assert '"crosschecks"' not in stored


def test_anchors_and_numbers_are_unique_and_each_hypothesis_has_one_file_whatever_its_results(trial):
    ids = Counter(element.get("id") for element in trial.closed.tree.iter() if element.get("id"))
    assert max(ids.values()) == 1
    names = {path.rpartition("/")[2] for path in trial.closed.files}
    assert {f"hypothesis-{number}.csv" for number in range(1, 9)} < names
    assert not {"effect.csv", "boundaries.csv", "conditional-power.csv", "described.csv"} & names


def test_the_open_report_depends_on_no_hypothesis_and_no_drop(trial, blank_figures):
    other = results_of(trial.folder, 1)
    closed = {name: getattr(other, name) for name in ("hypotheses", "primary", "contrasts", "dropped", "by_arm")}
    report = draw(trial.folder, trial.results, "open")
    assert report.files == draw(trial.folder, trial.results.model_copy(update=closed), "open").files
    assert "unforeseen" not in report.text()
    assert "16 December" not in report.text()
    assert "The plan calls for 480 subjects in all 4 arms together" in report.text("accrual")
    events = sum(any("" < row[key] <= CUTOFF for key in ("progressed", "died")) for row in trial.subjects)
    assert f"{events} events in all arms together" in report.text("follow_up")
    assert len(report.table("planned-hypotheses")) == 9


def page_one_alone(monkeypatch, folder, results):
    monkeypatch.setattr("tasks.report.documents.meeting.closed_sections", lambda *_: [])
    return draw(folder, results).pages


@pytest.mark.pdf
def test_page_one_stays_one_page_on_the_shorter_paper(trial, tmp_path, monkeypatch):
    plan = (trial.folder / "plan.toml").read_text(encoding="utf-8")
    (tmp_path / "plan.toml").write_text(f'{plan}[report]\npaper = "Letter"\n', encoding="utf-8")
    edit_plan(tmp_path, "in advanced cancer", "in advanced cancer, with a title that runs on and on" * 3)
    results = trial.results.model_copy(update={"warnings": ("maximum_changed",), "arms_changed": 2})
    (page,) = page_one_alone(monkeypatch, tmp_path, results)
    assert "The planned maximum was changed" in page
    assert "Pain, marker positive" in page
    assert "More deaths with Low dose" in page


@pytest.mark.pdf
def test_with_sixteen_hypotheses_page_one_keeps_every_crossing(tmp_path, monkeypatch):
    hypotheses = "".join(
        f'[hypotheses.{endpoint}_{arm}_{index}]\nendpoint = "{endpoint}"\ntreatment = "{arm}"\nmax_subjects = 120\n'
        f"margin = {index / 100}\n"
        for endpoint in ("score", "pain")
        for arm in ("high", "low")
        for index in range(4)
    )
    folder = make_dosed_trial(
        tmp_path, f'procedure = "holm"\n[design.harm]\n{hypotheses}[report]\npaper = "Letter"\n', low=-3
    )
    edit_plan(folder, "A small simulated trial of two doses", "A small simulated trial of two doses, " * 5)
    results = take_looks(folder, CUTOFFS[:1]).model_copy(update={"warnings": ("maximum_changed",), "arms_changed": 2})
    (page,) = page_one_alone(monkeypatch, folder, results)
    assert page.count("Harm boundary crossed") == 4
    assert "12 other hypotheses cross no boundary" in page


@given(st.integers(2, 16), st.sampled_from(["holm", "fixed_sequence"]))
def test_the_graph_is_drawn_from_a_plan_alone_and_stays_on_the_page(count, procedure):
    hypotheses = {f"h{index}": {"max_subjects": 120, "margin": index / 100} for index in range(count)}
    plan = parse_plan(PLAN.encode())
    design = plan.design.model_copy(update={"procedure": procedure})
    plan = type(plan).model_validate(dict(plan) | {"design": design, "hypotheses": hypotheses})
    svg = graph_figure(plan).svg
    arrows = count * (count - 1) if procedure == "holm" else count - 1
    assert svg.count('fill="none"') == arrows
    assert svg.count("Starts with no alpha") == (0 if procedure == "holm" else count - 1)
    across = [float(x) for x in re.findall(r"[ML](-?[\d.]+) ", svg)]
    assert len(across) >= arrows and all(0 <= x <= POINTS_ACROSS for x in across)
