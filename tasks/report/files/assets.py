"""The files that shape a report besides the plan and the results. They are stored with the record."""

import base64
import difflib
import io
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from schemas.errors import Refusal
from schemas.meeting import Meeting
from schemas.plan import Plan
from tasks.report.typesetting.sandbox import BLOCK_FOLDERS, OWN, Sandbox, bundled_templates, holds_blocks
from tasks.system.places import is_within

_TEMPLATES, _CSS, _LOGO = "templates/", "custom.css", "logo"
# Besides the templates at the top, a report uses those of these folders.
_REPORT_FOLDERS = ("", "analyses", "primary", *BLOCK_FOLDERS)
# CSS functions that take an address as a string.
_ADDRESSING = ("url", "src", "image", "image-set", "-webkit-image-set")
_LARGEST = 2_000_000


def gather_assets(folder: Path, plan: Plan, meeting: Meeting) -> dict[str, bytes]:
    """Every template in effect, and the trial's style sheet, logo and commentaries, each checked."""
    report = plan.report
    sources = {name: text for name, text in bundled_templates().items() if name.rpartition("/")[0] in _REPORT_FOLDERS}
    if report.templates:
        from tasks.report.files.template_check import try_overrides

        overrides = dict(_overrides(folder, report.templates, list(sources)))
        # The blocks that an override leaves out are used too, and so are stored.
        sources |= {OWN + name: sources[name] for name in overrides if holds_blocks(name)}
        sources |= overrides
        try_overrides(Sandbox(sources, report.templates))
    assets = {_TEMPLATES + name: text.encode() for name, text in sources.items()}
    if report.css:
        assets[_CSS] = _checked_css(_text(folder, report.css, "css"), report.css).encode()
    if report.logo:
        assets[_LOGO] = _checked_logo(_read(folder, report.logo, "logo"), report.logo)
    for audience, pattern in (("open", report.open_commentary), ("closed", report.closed_commentary)):
        path = pattern and pattern.replace("{stage}", f"{meeting.kind}{meeting.number}".removeprefix("stage"))
        # A stage's own commentary is usually written after its look, so it may be absent.
        if path and (path == pattern or (folder / path).exists()):
            assets[commentary_key(audience)] = _text(folder, path, f"{audience}_commentary").encode()
    return assets


def commentary_key(audience: str) -> str:
    return f"commentary/{audience}.md"


def sandbox_of(plan: Plan, assets: Mapping[str, bytes]) -> Sandbox:
    """Templates can include one another, but no other asset."""
    sources = {key.removeprefix(_TEMPLATES): assets[key].decode() for key in assets if key.startswith(_TEMPLATES)}
    return Sandbox(sources, plan.report.templates or "")


def own_css(assets: Mapping[str, bytes]) -> str:
    return assets.get(_CSS, b"").decode()


def logo_url(assets: Mapping[str, bytes]) -> str:
    if _LOGO not in assets:
        return ""
    return f"data:image/{_image_type(assets[_LOGO])};base64,{base64.b64encode(assets[_LOGO]).decode()}"


def _overrides(folder: Path, directory: str, known: list[str]) -> Iterator[tuple[str, str]]:
    root = folder / directory
    if not root.is_dir():
        raise Refusal(f"report.templates names {directory}, which is not a folder. Make it, or correct the path.")
    for name in sorted(path.relative_to(root).as_posix() for path in root.rglob("*") if path.is_file()):
        if name.rpartition("/")[2].startswith(".") or not name.endswith((".j2", ".css", ".html")):
            continue
        path = f"{directory.rstrip('/')}/{name}"
        if name not in known:
            raise Refusal(f"{path} overrides no template. {_mend_name(name, known)}")
        text = _text(folder, path, "templates")
        yield name, _checked_css(text, path) if name.endswith(".css") else text


def _mend_name(name: str, known: list[str]) -> str:
    folder = name.rpartition("/")[0]
    beside = [other for other in known if other.rpartition("/")[0] == folder]
    # Whole paths share so much that any two would seem near.
    by_stem = {_stem(other): other for other in (*known, *beside)}
    if nearest := difflib.get_close_matches(_stem(name), by_stem, n=1, cutoff=0.7):
        return f"Did you mean {by_stem[nearest[0]]}?"
    if folder and beside:
        return f"Remove it, or name it one of: {', '.join(other.rpartition('/')[2] for other in beside)}."
    top = ", ".join(other for other in known if "/" not in other)
    folders = ", ".join(f"{other}/" for other in _REPORT_FOLDERS if other)
    return f"Remove it, or name it one of: {top}. The other templates are under {folders}."


def _stem(name: str) -> str:
    return name.rpartition("/")[2].partition(".")[0]


def _read(folder: Path, path: str, key: str) -> bytes:
    file = folder / path
    if not file.is_file():
        raise Refusal(f"report.{key} names {path}, but there is no such file. Add it, or correct the path.")
    # The plan's own check goes by the name alone, which a link or an absolute path gets round.
    if key != "closed_commentary" and is_within(file, folder / "closed"):
        raise Refusal(f"report.{key}: {path} lies under closed/, but would go into the open report. Move it out.")
    if file.stat().st_size > _LARGEST:
        raise Refusal(f"report.{key}: {path} is larger than 2 MB, and goes into every report. Make it smaller.")
    return file.read_bytes()


def _text(folder: Path, path: str, key: str) -> str:
    content = _read(folder, path, key)
    try:
        return content.decode("utf-8-sig").replace("\r\n", "\n")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise Refusal(f"{path}, line {line}: this is not UTF-8 text. Save the file as UTF-8.") from None


def _checked_css(css: str, path: str) -> str:
    import tinycss2

    for node in _nodes(tinycss2.parse_stylesheet(css)):
        if node.type == "error":
            raise Refusal(f"{path}, line {node.source_line}: this is not valid CSS ({node.message}). Mend it.")
        if _fetches(node):
            raise Refusal(
                f"{path}, line {node.source_line}: a report is one file and fetches nothing. Remove the @import or "
                "url(), or give its content as a data: URL."
            )
    return css


def _nodes(nodes: Iterable[Any]) -> Iterator[Any]:
    for node in nodes:
        yield node
        for part in ("prelude", "content", "arguments"):
            yield from _nodes(getattr(node, part, None) or ())


def _fetches(node: Any) -> bool:
    if node.type == "function" and node.lower_name in _ADDRESSING:
        targets = [argument.value for argument in node.arguments if argument.type == "string"]
    else:
        targets = [node.value] if node.type == "url" else []
    imports = node.type == "at-rule" and node.lower_at_keyword == "import"
    return imports or any(not re.match(r"\s*(data:|#)", target, re.IGNORECASE) for target in targets)


def _image_type(content: bytes) -> str:
    return "png" if content.startswith(b"\x89PNG") else "jpeg" if content.startswith(b"\xff\xd8") else "svg+xml"


def _checked_logo(content: bytes, path: str) -> bytes:
    from PIL import Image

    try:
        if _image_type(content) == "svg+xml":
            readable = ElementTree.fromstring(content).tag == "{http://www.w3.org/2000/svg}svg"
        else:
            readable = Image.open(io.BytesIO(content)).convert("RGBA").width > 0
    except (OSError, SyntaxError, ValueError, LookupError, Image.DecompressionBombError):
        readable = False
    if not readable:
        raise Refusal(f"report.logo: {path} is not a readable PNG, JPEG or SVG image. Save it as one of these.")
    return content
