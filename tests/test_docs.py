"""The manual, run page by page as a reader would follow it."""

import doctest
import inspect
import os
import re
import runpy
import shlex
import shutil
import tomllib
from importlib import import_module
from pathlib import Path

import pytest
import typer.main
from markdown_it import MarkdownIt
from pydantic import BaseModel, ValidationError

import stats_core
from flows.cli import build_app
from schemas.plan import Plan
from schemas.plan.parsing import _models_in
from tasks.examples import data_folder
from tests.support.trials import make_trial, run

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
COMMANDS = typer.main.get_command(build_app()).commands
# These take long or never end. Here they are only parsed; other tests run them as real processes.
RUN_ELSEWHERE = {"serve", "demo", "qualify", "--workers", "--scheduler"}

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())


def tokens(page):
    return MarkdownIt("gfm-like", {"linkify": False}).parse(page.read_text(encoding="utf-8"))


def anchors(page):
    parsed = tokens(page)
    titles = [parsed[index + 1].content for index, token in enumerate(parsed) if token.type == "heading_open"]
    return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles}


def run_python(code, names):
    if ">>>" not in code:
        return exec(code, names)
    example = doctest.DocTestParser().get_doctest(code, {}, "the page", None, 0)
    example.globs = names
    assert not doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(example, clear_globs=False).failed


def run_commands(script):
    printed = ""
    for line in script.replace("\\\n", " ").splitlines():
        program, *arguments = shlex.split(line, comments=True) or [""]
        # Windows has neither program.
        if program == "mkdir":
            Path(arguments[-1]).mkdir(0o700, parents=True, exist_ok=True)
        if program == "cp":
            shutil.copy(*arguments)
        if Path(program).name != "stagewise":
            continue
        command = COMMANDS[arguments[0]]
        command.make_context(arguments[0], arguments[1:])
        if RUN_ELSEWHERE.isdisjoint(arguments):
            printed += run(*arguments, *["--direct"] * any(option.name == "direct" for option in command.params))
    return printed


def use_toml(text):
    """A block that names a file is written to it. Any other is part of a plan, and may lack keys."""
    if named := re.match(r"# (\S+\.toml)\n", text):
        Path(named[1]).parent.mkdir(exist_ok=True)
        Path(named[1]).write_text(text, encoding="utf-8")
    try:
        Plan.model_validate(tomllib.loads(text))
    except ValidationError as invalid:
        assert [error for error in invalid.errors() if error["type"] != "missing"] == []


@pytest.mark.parametrize(
    "page",
    [pytest.param(page, marks=[pytest.mark.pdf] * (page.name == "sending.md")) for page in PAGES],
    ids=lambda page: page.relative_to(ROOT).as_posix(),
)
def test_the_examples_work(page, tmp_path, monkeypatch, quick_reports):
    monkeypatch.chdir(tmp_path)
    tutorial = page.name == "tutorial.md"
    if not tutorial:
        os.utime(make_trial(tmp_path / "my-trial") / "subjects.csv", (0, 0))
    names, printed = {}, ""
    for block in tokens(page):
        if block.type != "fence":
            continue
        assert block.info in ("python", "sh", "powershell", "toml", "text", "json", "jinja", "ini", "css")
        if block.info == "python":
            run_python(block.content, names)
        elif block.info == "sh":
            printed = run_commands(block.content)
        elif block.info == "toml":
            use_toml(block.content)
        elif tutorial:
            assert block.content in printed


@each_page
def test_the_links_lead_somewhere(page):
    inline = [child for token in tokens(page) for child in token.children or []]
    for link in filter(None, (child.attrGet("href") or child.attrGet("src") for child in inline)):
        if not link.startswith("https://"):
            path, _, anchor = link.partition("#")
            target = page.parent / path if path else page
            assert target.exists(), link
            assert not anchor or anchor in anchors(target), link


def test_the_records_own_checker_agrees_with_the_ledger(trial):
    run("look", trial, "--cutoff", "2024-02-09", "--direct")
    names = {}
    run_python(next(block.content for block in tokens(ROOT / "docs/record.md") if block.info == "python"), names)
    assert names["check"](trial) in run("verify", trial)


def test_every_command_option_and_function_is_documented():
    page = (ROOT / "docs/commands.md").read_text(encoding="utf-8")
    for name, command in COMMANDS.items():
        rows = " ".join(line for line in page.splitlines() if line.startswith(f"| `{name} "))
        options = {flag for option in command.params for flag in option.opts if flag.startswith("--")} - {"--direct"}
        assert rows and [flag for flag in options if flag not in rows] == [], name
    page = (ROOT / "docs/api.md").read_text(encoding="utf-8")
    assert set(re.findall(r"`(\w+)\(\w", page)) == set(stats_core.__all__)


def plan_keys(model: type[BaseModel]):
    for key, field in model.model_fields.items():
        yield key
        for inner in _models_in(field.annotation):
            yield from plan_keys(inner)


def test_every_plan_key_is_documented():
    pages = " ".join(page.read_text(encoding="utf-8") for page in (ROOT / "docs/plan").glob("*.md"))
    quoted = set(re.findall(r"\w+", " ".join(re.findall(r"`([^`\n]+)`", pages))))
    assert set(plan_keys(Plan)) - quoted == set()


@pytest.mark.parametrize("example", ["simulated", "event_driven", "progression_survival"])
def test_a_simulated_example_is_what_its_script_makes(tmp_path, monkeypatch, example):
    monkeypatch.chdir(tmp_path)
    source = data_folder() / example
    runpy.run_path(str(source / "generate.py"), run_name="__main__")
    made, shipped = ({path.name: path.read_bytes() for path in own.glob("*.csv")} for own in (tmp_path, source))
    assert made and made == shipped


def test_the_commands_behind_the_docs_figures_still_load():
    """They run for minutes or hours, so the tests of each method check a few of their rows instead."""
    pages = " ".join(page.read_text(encoding="utf-8") for page in PAGES)
    studies = set(re.findall(r"python -m (benchmarks\.studies\.\w+)", pages))
    benchmarks = {f"benchmarks.{path.stem}" for path in ROOT.glob("benchmarks/bench_*.py")}
    for name in studies:
        assert 'if __name__ == "__main__":' in inspect.getsource(import_module(name)), name
    assert all(callable(import_module(name).rows) for name in benchmarks)
    assert studies and benchmarks
