"""The statistician's commentary, from Markdown."""

from markdown_it import MarkdownIt
from markupsafe import Markup

from schemas.plan import Plan
from tasks.report.typesetting import Section, Wording

_say = Wording("sections/commentary")


def commentary(plan: Plan, text: bytes | None) -> Section | None:
    """If either report can have one, both have the section, so that later sections are numbered alike."""
    if not (plan.report.open_commentary or plan.report.closed_commentary):
        return None
    markdown = (text or b"").decode("utf-8-sig").strip()
    body = _as_html(markdown) if markdown else _say("not_written")
    return Section("commentary", "The statistician’s commentary", [body])


def _as_html(markdown: str) -> Markup:
    # HTML stays text, and an image would have to be fetched.
    parser = MarkdownIt("commonmark", {"html": False}).enable("table").disable("image")
    tokens = parser.parse(markdown)
    headings = [token for token in tokens if token.type in ("heading_open", "heading_close")]
    top = min((int(token.tag[1]) for token in headings), default=1)
    for token in headings:
        token.tag = f"h{min(6, int(token.tag[1]) - top + 3)}"
    return Markup(f'<div class="commentary">{parser.renderer.render(tokens, parser.options, {})}</div>')
