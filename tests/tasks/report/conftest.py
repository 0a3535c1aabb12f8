import shutil
from types import SimpleNamespace

import pytest
from PIL import Image

from tests.support.pilot import copy_pilot_of_one_dose
from tests.support.reports import AWKWARD, draw, safety_trial, simulated_events, take_looks
from tests.support.trials import CUTOFFS, PLAN, simulated_subjects


def _both(folder, results):
    return SimpleNamespace(
        folder=folder, results=results, open=draw(folder, results, "open"), closed=draw(folder, results)
    )


@pytest.fixture(scope="session")
def small(tmp_path_factory):
    """The small trial with adverse events, at its second look."""
    folder = safety_trial(tmp_path_factory.mktemp("small"))
    return _both(folder, take_looks(folder))


@pytest.fixture
def copied(small, tmp_path):
    """Its inputs, in a folder that a test may change."""
    return shutil.copytree(small.folder, tmp_path / "trial", ignore=shutil.ignore_patterns("open", "closed"))


@pytest.fixture(scope="session")
def pilot(tmp_path_factory):
    """The CDISC pilot study at the demo's last look."""
    folder = copy_pilot_of_one_dose(tmp_path_factory.mktemp("pilot") / "trial")
    return _both(folder, take_looks(folder, ["2014-02-28", "2015-03-31"], "--final"))


@pytest.fixture(scope="session")
def awkward(tmp_path_factory):
    """Long labels full of markup, other scripts, 466 sites and every boundary, ended early, on Letter paper."""
    rows = simulated_subjects(500)
    for index, row in enumerate(rows):
        row["site"] = f"Site {index}" if 1 < index < 466 else ("=SUM(A1:A9)", AWKWARD)[index % 2]
    plan = (
        PLAN.replace('"A small simulated trial"', f"'{AWKWARD * 2}'")
        .replace('"sham"\n', f"\"sham\"\nlabels = {{ verum = '{AWKWARD} 81 mg', sham = '{AWKWARD} 54 mg' }}\n")
        .replace("missing = [9]", f"label = '{AWKWARD}'\nlevel_labels = ['{AWKWARD}', 'Плохо', 'جيد', '$a_b$', '<u>']")
        .replace("max_subjects = 90", "max_subjects = 900")
    )
    design = (
        '[design.futility]\nmethod = "beta_spending"\n[design.harm]\nalpha = 0.05\n'
        '[report]\npaper = "Letter"\nlogo = "logo.png"\ncss = "own.css"\nopen_commentary = "open.md"\n'
    )
    events = simulated_events(rows, {AWKWARD: AWKWARD, "W" * 120: "Кожа", r"$\frac$ <i>": "@Кожа"})
    folder = safety_trial(tmp_path_factory.mktemp("awkward"), rows, plan=plan, design=design, events=events)
    Image.new("RGB", (900, 200), "teal").save(folder / "logo.png")
    (folder / "own.css").write_text('h2 { color: teal } q::after { content: "</style><script>" }')
    (folder / "open.md").write_text("# Notes\n\n![chart](chart.png) <img src=chart.png> " + "x" * 300)
    return _both(folder, take_looks(folder, [CUTOFFS[2], "2025-12-31"], "--final", "--reason", AWKWARD))
