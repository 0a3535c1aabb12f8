"""The report's fixed wording: the blocks under sections/ and notes/, and a trial's overrides of them."""

import ast
import re
from pathlib import Path

import pytest
from markupsafe import escape

import tasks
from schemas.errors import Refusal
from schemas.meeting import Meeting
from tasks.report import gather_assets
from tasks.report.files.assets import sandbox_of
from tasks.report.files.template_check import block_variables
from tasks.report.typesetting import Figure, Fragment, Notice, Table, Wording
from tasks.report.typesetting.document import Report, Typesetter
from tasks.report.typesetting.sandbox import OWN, Sandbox, bundled_templates, holds_blocks
from tests.support import reports
from tests.support.reports import AWKWARD, draw, plan_of
from tests.support.trials import CUTOFFS, ledger, look, run
from tests.tasks.report.test_assets import furnish

SAFETY = "sections/safety.html.j2"
SEVERITY = b"By severity, a subject is counted at the worst grade only."
BLOCK_TEMPLATES = [name for name in bundled_templates() if holds_blocks(name)]
say = Wording("sections/safety")


def block(name, text=""):
    return f"{{% block {name} %}}{text}{{% endblock %}}\n"


def override(folder, text):
    furnish(folder, 'templates = "own"', {f"own/{SAFETY}": text})


def typeset(part, sources):
    return Typesetter(Sandbox(sources, "own"), Report("A trial", "", "OPEN", [], "")).show(part)


def typeset_for(folder, part):
    """With the templates that a look would gather from the trial."""
    plan = plan_of(folder)
    sandbox = sandbox_of(plan, gather_assets(folder, plan, Meeting("stage", 1)))
    return " ".join(Typesetter(sandbox, Report("A trial", "", "OPEN", [], "")).show(part).split())


def test_an_override_of_one_block_changes_that_sentence_alone(small, copied):
    override(copied, "{# Ours #}\n" + block("severity", "\n  Worst grade,\n  in the {{ report.label }} report.\n"))
    report = draw(copied, small.results, "open")
    ours = b"Worst grade, in the OPEN report."
    assert ours in report.html
    assert report.files == {name: content.replace(SEVERITY, ours) for name, content in small.open.files.items()}


def test_an_override_is_stored_with_the_version_and_reruns(copied, monkeypatch):
    monkeypatch.setattr("tasks.looks.report_versions.drawing.draw_pdf", lambda html, issued: b"%PDF " + html)
    own = block("severity", "Worst grade only.")
    override(copied, own)
    look(copied, CUTOFFS[0])
    (copied / "own" / SAFETY).unlink()
    assert b"Worst grade only." in next((copied / "open").rglob("*.html")).read_bytes()
    stored = {path.read_bytes() for path in (copied / "closed").rglob("*") if path.is_file()}
    assert {own.encode(), bundled_templates()[SAFETY].encode()} <= stored
    assert "HTML and CSV: identical" in run("rerun", copied, "--direct")


def test_a_block_that_is_left_out_is_as_it_was_stored():
    sources = {SAFETY: block("cells", "Ours."), OWN + SAFETY: block("cells") + block("severity", "As it was.")}
    assert typeset((say("cells"), say("severity")), sources) == "<p>Ours. As it was.</p>"
    newer = say("introduction", as_treated=False)
    assert typeset(newer, sources) == typeset(newer, {})


def test_a_report_stored_without_block_templates_draws_the_same(small, monkeypatch):
    assets = gather_assets(small.folder, plan_of(small.folder), Meeting("stage", 2))
    fewer = {key: content for key, content in assets.items() if not holds_blocks(key.removeprefix("templates/"))}
    assert len(assets) - len(fewer) == len(BLOCK_TEMPLATES)
    monkeypatch.setattr(reports, "gather_assets", lambda *_: fewer)
    assert draw(small.folder, small.results).files == small.closed.files


def test_an_emptied_block_drops_its_paragraph_notice_or_note():
    emptied, cells = {SAFETY: block("cells", "\n  \n")}, say("cells")
    assert typeset(cells, emptied) == typeset(Notice(cells), emptied) == ""
    assert typeset(("One.", cells, "Two."), emptied) == "<p>One. Two.</p>"
    for part in (Table("t", "A table", ["a"], [["1"]], cells), Figure("A figure", escape(""), cells)):
        assert 'class="note"' in typeset(part, {})
        assert 'class="note"' not in typeset(part, emptied)


def test_an_override_can_add_to_stagewises_wording():
    shown = typeset(say("severity"), {SAFETY: block("severity", "{{ super() }} See the protocol.")})
    assert " ".join(shown.split()) == f"<p>{SEVERITY.decode()} See the protocol.</p>"


def test_a_users_text_stays_as_it_is_and_stays_text():
    label = f" {AWKWARD}'s \n two lines"
    note = say("differences_table_note", first=label, second="B")
    assert typeset((note, label), {}) == (
        f"<p>{escape(label)} minus B. Every term is in risk-differences.csv, beside this report. {escape(label)}</p>"
    )


def test_an_analysis_template_can_print_a_note_itself():
    fragment = Fragment("analyses/own.html.j2", {"tests": Table("t", "T", [], [], (say("severity"), "1 < 2."))})
    assert typeset(fragment, {"analyses/own.html.j2": "{{ tests.note }}"}) == f"{SEVERITY.decode()} 1 &lt; 2."


def test_an_override_of_tables_and_figures_gets_the_finished_note():
    sources = {"table.html.j2": "{{ table.note }}", "figure.html.j2": "{{ figure.note }}"}
    note, finished = (say("severity"), "1 < 2"), f"{SEVERITY.decode()} 1 &lt; 2"
    assert typeset(Table("t", "A table", ["a"], [], note), sources) == finished
    assert typeset(Figure("A figure", escape(""), note), sources) == finished


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("\n\n" + block("severty"), "no block `severty`. Did you mean `severity`"),
        ("\n\n" + block("zzz"), "no block `zzz`. Remove it, or use one of: introduction, cells"),
        (block("untreated", "\n\n{{ subject }}"), "`untreated` is not given `subject`. Did you mean `subjects`"),
        (block("cells", "\n\n{% if false %}{{ first }}{% endif %}"), "not given `first`. .* one of: report"),
        (block("untreated", "\n\n{{ report.titel }}"), "`report` has no `titel`. Did you mean `title`"),
        (block("cells") + "\nStray words", "outside any block, .* Move it into a block"),
        ("{# Two\nlines #}\nStray words", "outside any block"),
        ("\n\n{{ report.title }}", "outside any block"),
        ("\n\n{% set name = 1 %}", "outside any block"),
        ("\n\n{% if false %}" + block("cells") + "{% endif %}", "outside any block"),
        (block("cells", "\n\n{{ report.facts.append(1) }}"), "sandbox forbids"),
        (block("cells", "\n\n{% if %}"), "Expected an expression"),
    ],
)
def test_a_mistake_is_refused_by_file_and_line(copied, text, words):
    override(copied, text)
    with pytest.raises(Refusal, match=f"own/{SAFETY}, line 3: .*{words}"):
        gather_assets(copied, plan_of(copied), Meeting("stage", 1))


def test_a_mistake_stops_the_look_before_it_spends(copied):
    override(copied, block("severty"))
    assert "severty" in look(copied, CUTOFFS[0], status=2)
    assert ledger(copied) == []


def test_a_block_may_set_its_own_variables(copied):
    text = "{% if events %}{% set n = 1 %}{% else %}{% set n = 2 %}{% endif %}"
    override(copied, block("untreated", text + "{% for i in range(n) %}{{ loop.index }}{{ super() }}{% endfor %}"))
    for events, numbers in (("3 events", ["1"]), ("", ["1", "2"])):
        shown = typeset_for(copied, say("untreated", events=events, subjects="some"))
        assert re.findall(r"(\d) ?The tables above leave out", shown) == numbers


def test_the_manuals_example_and_copies_of_stagewises_templates_are_accepted(copied):
    manual = (Path(__file__).parents[3] / "docs/reports.md").read_text(encoding="utf-8")
    files = {f"own/{name}": "{# Ours #}\n" + bundled_templates()[name] for name in BLOCK_TEMPLATES}
    furnish(copied, 'templates = "own"', files)
    assets = gather_assets(copied, plan_of(copied), Meeting("stage", 1))
    assert {f"own/{name}": assets[f"templates/{name}"].decode() for name in BLOCK_TEMPLATES} == files
    assert typeset_for(copied, say("severity")) == f"<p>{SEVERITY.decode()}</p>"
    (copied / "own" / SAFETY).write_text(re.search(r"```jinja\n(.*?)```", manual, re.DOTALL)[1], encoding="utf-8")
    changed = (say("untreated", events="3 events", subjects="2 subjects"), say("severity"))
    assert typeset_for(copied, changed) == "<p>Not shown: 3 events in 2 subjects never dosed.</p>"


def test_an_error_while_drawing_is_blind_and_names_file_and_line():
    sources = {SAFETY: block("untreated", "\n{{ {}[events] }}")}
    with pytest.raises(Refusal, match=f"own/{SAFETY}, line 2: it uses something") as refused:
        typeset(say("untreated", events="417", subjects="9"), sources)
    assert "417" not in str(refused.value)
    assert refused.value.__context__ is None


def wordings(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.Assign):
            targets, values = (getattr(side, "elts", [side]) for side in (node.targets[0], node.value))
            for target, value in zip(targets, values, strict=False):
                if isinstance(value, ast.Call) and ast.unparse(value.func) == "Wording":
                    yield ast.unparse(target), f"{value.args[0].value}.html.j2"


def calls_for_wording():
    """Each call of a module's `Wording`: its template, the blocks that it can name, and its variables."""
    for path in Path(tasks.__file__).parent.rglob("*.py"):
        tree = ast.parse(path.read_text(encoding="utf-8"))
        templates = dict(wordings(tree))
        for call in ast.walk(tree):
            if isinstance(call, ast.Call) and (template := templates.get(ast.unparse(call.func))):
                first = call.args[0]
                choices = [first.body, first.orelse] if isinstance(first, ast.IfExp) else [first]
                spelt_out = all(isinstance(choice, ast.Constant) for choice in choices)
                # A block's name that is worked out is taken to be among the module's strings.
                names = {
                    node.value for node in (choices if spelt_out else ast.walk(tree)) if isinstance(node, ast.Constant)
                }
                yield template, names, spelt_out, {keyword.arg for keyword in call.keywords}


def test_the_code_and_the_templates_have_the_same_blocks_and_variables():
    blocks = {name: block_variables(Sandbox({}), name) for name in BLOCK_TEMPLATES}
    unused = {(template, name) for template in blocks for name in blocks[template]}
    for template, names, spelt_out, variables in calls_for_wording():
        unused -= {(template, name) for name in names}
        if spelt_out:
            assert names <= blocks[template].keys(), template
            # None stands for `**variables`.
            assert None in variables or variables == set().union(*map(blocks[template].get, names)), (template, names)
    assert unused == set()
