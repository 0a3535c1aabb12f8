"""Trying a trial's own templates on made-up content, so that a mistake shows before a look is taken."""

from dataclasses import replace

import jinja2
from markupsafe import Markup

from tasks.report.sections.summary import Summary
from tasks.report.typesetting import Figure, Row, Section, Table
from tasks.report.typesetting.document import Report, Typesetter
from tasks.report.typesetting.sandbox import Sandbox

_WORDS = "Specimen"


def try_overrides(sandbox: Sandbox) -> None:
    """An analysis's template needs its results, so only its syntax can be checked beforehand."""
    for name in sandbox.overrides():
        if name.endswith(".j2"):
            try:
                sandbox.environment.get_template(name)
            except jinja2.TemplateSyntaxError as error:
                raise sandbox.refuse(name, error.lineno, str(error.message).rstrip(".")) from None

    table = Table("specimen", _WORDS, [_WORDS] * 5, [Row([_WORDS] * 5, "group")] * 5, _WORDS)
    sections = [Section("specimen", _WORDS, [_WORDS, table, Figure(_WORDS, Markup("<svg></svg>"), _WORDS)])] * 12
    report = Report(_WORDS, _WORDS, "OPEN", [(_WORDS, _WORDS)] * 5, _WORDS, _WORDS, _WORDS, _WORDS, _WORDS, _WORDS)
    summary = Summary(
        headline=_WORDS,
        guideline=_WORDS,
        crossed=True,
        cautions=[_WORDS],
        figures=[(_WORDS, _WORDS, _WORDS)] * 4,
        findings=[(_WORDS, _WORDS)] * 2,
        safety=_WORDS,
        safety_columns=[_WORDS] * 4,
        safety_rows=[[_WORDS] * 4] * 6,
        news_heading=_WORDS,
        news=_WORDS,
        plots=[Markup("<svg></svg>")],
    )
    Typesetter(sandbox, report).page(sections, "A4")
    Typesetter(sandbox, replace(report, label="CLOSED")).page(sections, "A4", summary=summary)
