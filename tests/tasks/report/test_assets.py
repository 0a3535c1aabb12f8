"""Commentary, the logo, the style sheet and template overrides."""

import pytest
from pydantic import ValidationError

from schemas.errors import Refusal
from schemas.meeting import Meeting
from schemas.plan.report import Report
from tasks.report import gather_assets
from tests.support.reports import draw, plan_of, text_of
from tests.support.systems import link
from tests.support.trials import CUTOFFS, ledger, look

COMMENTARIES = 'open_commentary = "notes/{stage}.md"\nclosed_commentary = "closed/commentary/{stage}.md"'


def furnish(folder, keys, files):
    with (folder / "plan.toml").open("a") as plan:
        plan.write(f"\n[report]\n{keys}\n")
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())


def test_each_report_has_its_own_commentary(small, copied):
    markdown = "# Accrual\n\nIt is *slow*. <b>Raw</b>\n\n| a |\n| - |\n| 1 |\n"
    furnish(copied, COMMENTARIES, {"notes/2.md": markdown, "closed/commentary/2.md": "Secret", "notes/1.md": "Old"})
    opened, closed = draw(copied, small.results, "open"), draw(copied, small.results)
    section = opened.tree.find(".//section[@id='commentary']")
    assert [text_of(section.find(f".//{tag}")) for tag in ("h3", "em", "td")] == ["Accrual", "slow", "1"]
    assert "<b>Raw</b>" in text_of(section)
    assert b"Secret" not in opened.html
    assert closed.text("commentary").endswith("commentary Secret")


def test_a_stages_commentary_may_come_later(small, copied):
    furnish(copied, COMMENTARIES, {})
    assert "no commentary in this version" in draw(copied, small.results, "open").text("commentary")


def test_an_override_replaces_one_template_and_is_kept(small, copied):
    own = "<header><h1>{{ report.title | upper }}</h1></header>"
    furnish(copied, 'templates = "own"', {"own/title.html.j2": own})
    report = draw(copied, small.results, "open")
    assert text_of(report.tree.find(".//header")) == "A SMALL SIMULATED TRIAL"
    assert report.text("baseline") == small.open.text("baseline")
    assert gather_assets(copied, plan_of(copied), Meeting("stage", 1))["templates/title.html.j2"] == own.encode()


@pytest.mark.parametrize(
    ("template", "cause"),
    [
        ("{{ report.__class__.__mro__ }}", "sandbox forbids"),
        ("{{ report.facts.append(1) }}", "sandbox forbids"),
        ("{{ results.primary }}", "`results` that the template is not given"),
        ("{{ summary.headline }}", "`summary` that the template is not given"),
        ('{% include "commentary/closed.md" %}', "no such template"),
        ('{% include "../plan.toml" %}', "no such template"),
        ("{{ report.title.upper }}", "prints a function"),
        ("{{ [1, 2] | random }}", "No filter named"),
        ("{% if %}", "Expected an expression"),
    ],
)
def test_the_sandbox_refuses_by_file_and_line(copied, template, cause):
    files = {"own/title.html.j2": f"<header>\n{template}", "closed/commentary/1.md": "Secret"}
    furnish(copied, f'templates = "own"\n{COMMENTARIES}', files)
    with pytest.raises(Refusal, match=f"own/title.html.j2, line 2: .*{cause}"):
        gather_assets(copied, plan_of(copied), Meeting("stage", 1))


@pytest.mark.parametrize(
    ("keys", "files", "words"),
    [
        ('templates = "own"', {}, "not a folder"),
        ('templates = "own"', {"own/titel.html.j2": ""}, "Did you mean title.html.j2"),
        ('templates = "own"', {"own/safety.html.j2": ""}, "Did you mean sections/safety.html.j2"),
        ('templates = "own"', {"own/sections/safty.html.j2": ""}, "Did you mean sections/safety.html.j2"),
        ('templates = "own"', {"own/sections/zzz.html.j2": ""}, "one of: accrual.html.j2, [^/]*$"),
        ('templates = "own"', {"own/zzz.html.j2": ""}, "one of: [^/]*title.html.j2. The other .* under analyses/, "),
        ('css = "a.css"', {}, "no such file"),
        ('css = "a.css"', {"a.css": 'p {}\n@import "b.css";'}, "line 2: a report is one file"),
        ('css = "a.css"', {"a.css": "@media print { p { background: URL(b.png) } }"}, "fetches nothing"),
        ('css = "a.css"', {"a.css": 'p { background: image-set("b.png" 1x) }'}, "fetches nothing"),
        ('css = "a.css"', {"a.css": b"p {}\n/* \xe9 */"}, "line 2: this is not UTF-8"),
        ('css = "a.css"', {"a.css": "p"}, "not valid CSS"),
        ('logo = "a.png"', {"a.png": b"\x89PNG torn"}, "not a readable PNG"),
        ('logo = "a.svg"', {"a.svg": "<html/>"}, "not a readable PNG"),
        ('logo = "a.png"', {"a.png": bytes(2_000_001)}, "larger than 2 MB"),
        ('open_commentary = "notes.md"', {}, "no such file"),
    ],
)
def test_a_bad_file_is_refused_by_name(copied, keys, files, words):
    furnish(copied, keys, files)
    with pytest.raises(Refusal, match=words):
        gather_assets(copied, plan_of(copied), Meeting("stage", 1))


def test_closed_words_cannot_reach_the_open_report_through_a_link(copied):
    furnish(copied, 'open_commentary = "notes.md"', {"closed/commentary/1.md": "Secret"})
    link(copied / "notes.md", copied / "closed/commentary/1.md")
    with pytest.raises(Refusal, match="lies under closed/"):
        gather_assets(copied, plan_of(copied), Meeting("stage", 1))


@pytest.mark.parametrize(
    "keys",
    [
        {"closed_commentary": "notes.md"},
        {"closed_commentary": "closed/../notes.md"},
        {"open_commentary": "./Closed/notes.md"},
        {"logo": "open/logo.png"},
    ],
)
def test_the_plan_keeps_each_file_on_its_side(keys):
    with pytest.raises(ValidationError, match="keep it"):
        Report(**keys)


def test_a_broken_override_stops_the_look_before_it_spends(copied):
    furnish(copied, 'templates = "own"', {"own/summary.html.j2": "{{ summary.headlin }}"})
    assert "headlin" in look(copied, CUTOFFS[0], status=2)
    assert ledger(copied) == []
