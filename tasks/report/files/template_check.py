"""Trying a trial's own templates on made-up content, so that a mistake shows before a look is taken."""

import difflib
from collections.abc import Collection, Iterator
from dataclasses import fields, replace

import jinja2
from jinja2 import meta, nodes
from markupsafe import Markup

from tasks.report.summary import Summary
from tasks.report.summary.page import HypothesisRow
from tasks.report.typesetting import Figure, Fragment, Row, Section, Table
from tasks.report.typesetting.document import Report, Typesetter
from tasks.report.typesetting.sandbox import Sandbox, bundled_templates, holds_blocks

_WORDS = "Specimen"
_REPORT = Report(_WORDS, _WORDS, "OPEN", [(_WORDS, _WORDS)] * 5, _WORDS, _WORDS, _WORDS, _WORDS, _WORDS, _WORDS)


def try_overrides(sandbox: Sandbox) -> None:
    """An analysis's template needs its results, so only its syntax can be checked beforehand."""
    for name in sandbox.overrides():
        if name.endswith(".j2"):
            try:
                sandbox.environment.get_template(name)
            except jinja2.TemplateSyntaxError as error:
                raise sandbox.refuse(name, error.lineno, str(error.message).rstrip(".")) from None
        if holds_blocks(name):
            _try_blocks(sandbox, name)

    table = Table("specimen", _WORDS, [_WORDS] * 5, [Row([_WORDS] * 5, "group")] * 5, _WORDS)
    sections = [Section("specimen", _WORDS, [_WORDS, table, Figure(_WORDS, Markup("<svg></svg>"), _WORDS)])] * 12
    summary = Summary(
        headline=_WORDS,
        guideline=_WORDS,
        tone="harm",
        crossed=True,
        attention=[(_WORDS, _WORDS)] * 2,
        notices=[_WORDS],
        figures=[(_WORDS, _WORDS, _WORDS)] * 4,
        findings=[(_WORDS, _WORDS)] * 2,
        safety=_WORDS,
        safety_columns=[_WORDS] * 4,
        safety_rows=[[_WORDS] * 4] * 6,
        news_heading=_WORDS,
        news=_WORDS,
        plots=[Markup("<svg></svg>")],
    )
    pooled = Fragment("open_summary.html.j2", {"figures": summary.figures, "findings": summary.findings})
    Typesetter(sandbox, _REPORT).page(sections, "A4", summary=pooled)
    with_hypotheses = replace(
        summary,
        hypothesis_columns=[_WORDS] * 5,
        hypotheses=[HypothesisRow(_WORDS, _WORDS, [_WORDS] * 3, _WORDS, _WORDS, "benefit")] * 2,
        hypotheses_note=_WORDS,
        safety_widths=[25] * 4,
    )
    for page_one in (summary, with_hypotheses):
        Typesetter(sandbox, replace(_REPORT, label="CLOSED")).page(sections, "A4", summary=page_one)


def block_variables(sandbox: Sandbox, name: str) -> dict[str, set[str]]:
    """The blocks of one of Stagewise's own templates, each with the variables that it uses besides `report`."""
    tree = sandbox.environment.parse(bundled_templates()[name])
    return {
        block.name: {use.name for use in _uses(sandbox, block)} - {"report"} for block in tree.find_all(nodes.Block)
    }


def _try_blocks(sandbox: Sandbox, name: str) -> None:
    """A block with variables needs the results, so it is only read."""
    known, tree = block_variables(sandbox, name), sandbox.environment.parse(sandbox.sources[name])
    facts = [field.name for field in fields(Report)]
    for line in _lines_outside_blocks(tree):
        mend = "Move it into a block, or make it a {# comment #}."
        raise sandbox.refuse(name, line, "this stands outside any block, and would be dropped", mend)
    for block in tree.find_all(nodes.Block):
        if block.name not in known:
            cause = f"Stagewise's template has no block `{block.name}`"
            raise sandbox.refuse(name, block.lineno, cause, _choose(block.name, known))
        given = [*sorted(known[block.name]), "report"]
        for use in _uses(sandbox, block):
            if use.name not in given:
                cause = f"the block `{block.name}` is not given `{use.name}`"
                raise sandbox.refuse(name, use.lineno, cause, _choose(use.name, given))
        for fact in block.find_all(nodes.Getattr):
            if isinstance(fact.node, nodes.Name) and fact.node.name == "report" and fact.attr not in facts:
                raise sandbox.refuse(name, fact.lineno, f"`report` has no `{fact.attr}`", _choose(fact.attr, facts))
        if not known[block.name]:
            sandbox.render_block(name, block.name, {"report": _REPORT})


def _lines_outside_blocks(tree: nodes.Template) -> Iterator[int]:
    """A block is drawn by itself, so a tag outside one would do nothing either."""
    for statement in tree.body:
        for node in statement.nodes if isinstance(statement, nodes.Output) else [statement]:
            if isinstance(node, nodes.TemplateData):
                yield from (line for line, text in enumerate(node.data.split("\n"), node.lineno) if text.strip())
            elif not isinstance(node, nodes.Block):
                yield node.lineno


def _uses(sandbox: Sandbox, block: nodes.Block) -> list[nodes.Name]:
    """Where a block reads a variable that it does not set."""
    names = list(block.find_all(nodes.Name))
    alone = nodes.Template([block])
    alone.set_environment(sandbox.environment)
    wanted = meta.find_undeclared_variables(alone)
    # Jinja counts one that is set in the branches of an `if` as undeclared.
    wanted -= {name.name for name in names if name.ctx == "store"}
    return [name for name in names if name.name in wanted]


def _choose(wrong: str, names: Collection[str]) -> str:
    nearest = difflib.get_close_matches(wrong, names, n=1)
    return f"Did you mean `{nearest[0]}`?" if nearest else f"Remove it, or use one of: {', '.join(names)}."
