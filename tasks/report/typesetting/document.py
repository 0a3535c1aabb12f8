"""Setting sections on the page, numbering their tables and figures."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from markupsafe import Markup

from tasks.report.typesetting.blocks import (
    Block,
    Bullets,
    Figure,
    Fragment,
    Heading,
    Notice,
    Prose,
    Section,
    Table,
    Text,
)
from tasks.report.typesetting.sandbox import Sandbox, bundled_templates
from tasks.report.typesetting.tables import column_widths

# A table up to this long is kept on one page.
_SHORT_TABLE = 8


@dataclass(frozen=True)
class Report:
    """What every template knows of the document, as `report`."""

    title: str
    subtitle: str
    label: str
    facts: Sequence[tuple[str, str]]
    # The running head, the running foot, and the line beside the label that says who may read it.
    header: str
    footer: str = ""
    readers: str = ""
    author: str = ""
    issued: str = ""
    logo: str = ""


class Typesetter:
    def __init__(self, sandbox: Sandbox, report: Report) -> None:
        self._sandbox = sandbox
        self._report = report
        self._section = ""
        self._shown: Counter[str] = Counter()

    def page(self, sections: Sequence[Section], paper: str, *, summary: object = None, css: str = "") -> bytes:
        set_sections = [self._set(section, str(place)) for place, section in enumerate(sections, 1)]
        styles = f"@page {{ size: {paper} }}\n{self._sandbox.sources['style.css']}\n{css}"
        html = self._render(
            "page.html.j2",
            # No style sheet may close its own element.
            styles=Markup(styles.replace("</", "<\\/")),
            title=self._render("title.html.j2"),
            summary=self._summary(summary),
            sections=set_sections,
        )
        return f"{html}\n".encode()

    def show(self, block: Block) -> Markup:
        match block:
            case None:
                return Markup()
            case Markup():
                return block
            case str() | Prose() | tuple():
                return Markup("<p>{}</p>").format(text) if (text := self._words(block)) else Markup()
            case Notice():
                return (
                    Markup('<p class="notice">{}</p>').format(text) if (text := self._words(block.text)) else Markup()
                )
            case Heading():
                return Markup("<h3>{}</h3>").format(block.text)
            case Bullets():
                items = (Markup("<li>{}</li>").format(text) for text in map(self._words, block.items) if text)
                return Markup("<ul>{}</ul>").format(Markup().join(items))
            case Table() if block.if_none and block.counts_nothing:
                return self.show(block.if_none)
            case Table():
                return self._render("table.html.j2", table=self._laid_out(block))
            case Figure():
                shown = {"number": self._next("figure"), "title": block.title, "svg": block.svg}
                return self._render("figure.html.j2", figure=shown | {"note": self._words(block.note)})
            case Fragment():
                variables = {name: self._with_notes(value) for name, value in block.variables.items()}
                return self._render(block.template, **{"show": self.show, **variables})
        raise TypeError(f"a {type(block).__name__} cannot be shown")

    def _summary(self, summary: object) -> Markup:
        if isinstance(summary, Fragment):
            return self.show(summary)
        return self._render("summary.html.j2", summary=summary) if summary else Markup()

    def _words(self, text: Text) -> str:
        if isinstance(text, Prose):
            return self._sandbox.render_block(text.template, text.block, {"report": self._report, **text.variables})
        return text if isinstance(text, str) else Markup(" ").join(filter(None, map(self._words, text)))

    def _with_notes(self, value: Any) -> Any:
        """A template may print a table's or a figure's note itself."""
        if isinstance(value, list):
            return [self._with_notes(item) for item in value]
        return replace(value, note=self._words(value.note)) if isinstance(value, Table | Figure) else value

    def _set(self, section: Section, place: str) -> dict[str, Any]:
        self._section = section.number or place
        self._shown.clear()
        body = Markup("\n").join(self.show(block) for block in section.blocks if block is not None)
        facts = {"key": section.key, "number": self._section, "title": section.title}
        return facts | {"html": self._render("section.html.j2", section=facts | {"body": body})}

    def _laid_out(self, table: Table) -> dict[str, Any]:
        rows = table.filled()
        return {
            "number": self._next("table"),
            "name": table.name,
            "title": table.title,
            "columns": table.columns,
            "widths": column_widths(table, rows),
            "text_columns": table.text_columns,
            "rows": rows,
            "long": len(rows) > _SHORT_TABLE,
            "note": self._words(table.note),
        }

    def _next(self, kind: str) -> str:
        self._shown[kind] += 1
        return f"{self._section}.{self._shown[kind]}"

    def _render(self, template: str, /, **variables: Any) -> Markup:
        return self._sandbox.render(template, {"report": self._report, **variables})


def draw_document(
    title: str,
    sections: Sequence[Section],
    subtitle: str = "",
    facts: Sequence[tuple[str, str]] = (),
    label: str = "",
    paper: str = "A4",
) -> bytes:
    """A stand-alone document in the reports' style, as one HTML file."""
    report = Report(title=title, subtitle=subtitle, label=label, facts=facts, header=subtitle or title)
    return Typesetter(Sandbox(bundled_templates()), report).page(sections, paper)
