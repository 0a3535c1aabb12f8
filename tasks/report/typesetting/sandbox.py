"""The Jinja sandbox that every template runs in, and what is said when one fails."""

import re
import traceback
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from itertools import groupby
from pathlib import Path
from types import MappingProxyType
from typing import Any

import jinja2
from jinja2.sandbox import ImmutableSandboxedEnvironment, SecurityError
from markupsafe import Markup

import templates
from schemas.errors import Refusal

# The folders whose templates are sets of blocks, of which an override need give only some.
BLOCK_FOLDERS = ("sections", "notes")
# Before a template's name, this stands for Stagewise's own, whether or not it is overridden.
OWN = "stagewise/"
_MEND = "Mend the template, or remove it to use Stagewise's own."


def holds_blocks(name: str) -> bool:
    return name.rpartition("/")[0] in BLOCK_FOLDERS


@cache
def bundled_templates() -> Mapping[str, str]:
    root = Path(templates.__file__).parent
    files = {path.relative_to(root).as_posix(): path for path in root.rglob("*") if path.suffix in (".j2", ".css")}
    return MappingProxyType({name: files[name].read_text(encoding="utf-8") for name in sorted(files)})


class Sandbox:
    """Renders `sources`, by name. A failure in one that differs from the bundled is its author's to mend.

    What `sources` lacks is taken from the bundled templates, since an old report was stored with fewer.
    """

    def __init__(self, sources: Mapping[str, str], folder: str = "") -> None:
        self.sources = sources
        self.folder = folder
        self.environment = ImmutableSandboxedEnvironment(
            loader=jinja2.FunctionLoader(self._load),
            autoescape=True,
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
            finalize=_printable,
        )
        # A report must come out the same when it is drawn again.
        del self.environment.filters["random"], self.environment.globals["lipsum"]

    def overrides(self) -> list[str]:
        return [name for name, source in self.sources.items() if source != _bundled(name)]

    def render(self, name: str, variables: Mapping[str, Any]) -> Markup:
        return self._guarded(name, lambda: self.environment.get_template(name).render(variables))

    def render_block(self, name: str, block: str, variables: Mapping[str, Any]) -> Markup:
        """As one line. A block that an override leaves out is Stagewise's own."""

        def draw() -> str:
            context = self.environment.get_template(name).new_context(dict(variables))
            # As if it extended Stagewise's own, which is what `super()` and `self` go by.
            for key, own in self.environment.get_template(OWN + name).blocks.items():
                context.blocks.setdefault(key, []).append(own)
            if block not in context.blocks and self.sources:
                # The block is newer than the stored templates.
                return Sandbox({}).render_block(name, block, variables)
            try:
                return _one_line(context.blocks[block][0](context))
            except Exception:
                # As `Template.render` does, so that the traceback has the template's own lines.
                self.environment.handle_exception()

        return self._guarded(name, draw)

    def _load(self, name: str) -> tuple[str, str, None] | None:
        source = self.sources.get(name, _bundled(name))
        return None if source is None else (source, name, None)

    def _guarded(self, name: str, draw: Callable[[], str]) -> Markup:
        try:
            return Markup(draw())
        except Refusal:
            raise
        except Exception as error:
            refusal = self.refusal(name, error)
            if refusal is None:
                raise
        # Outside the `except` block, so that no figure travels with it as its context.
        raise refusal

    def refusal(self, name: str, error: Exception) -> Refusal | None:
        overrides = self.overrides()
        frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename in overrides]
        if isinstance(error, jinja2.TemplateSyntaxError) and error.name in overrides:
            return self.refuse(error.name, error.lineno, str(error.message).rstrip("."))
        if frames:
            name = frames[-1].filename
            return self.refuse(name, frames[-1].lineno, _cause(error, self.sources[name]))
        return self.refuse(name, None, _cause(error, self.sources[name])) if name in overrides else None

    def refuse(self, name: str, line: int | None, cause: str, mend: str = _MEND) -> Refusal:
        place = "/".join(filter(None, [self.folder.rstrip("/"), name])) + (f", line {line}" if line else "")
        return Refusal(f"{place}: {cause}. {mend}")


def _bundled(name: str) -> str | None:
    own = name.removeprefix(OWN)
    return bundled_templates().get(own if holds_blocks(own) else name)


def _one_line(pieces: Iterable[str]) -> str:
    """Only the template's own lines are joined. A variable's value, which Jinja yields as Markup, is left as it is."""
    runs = [(value, "".join(run)) for value, run in groupby(filter(None, pieces), lambda x: isinstance(x, Markup))]
    line = ""
    for place, (value, text) in enumerate(runs, 1):
        if not value:
            text = re.sub(r" *\n[ \n]*", " ", text)
            text = text.lstrip(" ") if place == 1 else text
            text = text.rstrip(" ") if place == len(runs) else text
        line += text
    return line


def _printable(value: Any) -> Any:
    """A function or an iterator would print its address in memory, which differs from run to run."""
    if not isinstance(value, jinja2.Undefined) and (callable(value) or hasattr(value, "__next__")):
        raise _Unprintable
    return value


class _Unprintable(TypeError):
    pass


def _cause(error: Exception, source: str) -> str:
    """An error's own message may quote a result, so only words that stand in the template are repeated."""
    quoted = re.findall(r"'([\w./-]+)'", str(error)) or [str(error)]
    word = f"`{quoted[-1]}`" if re.search(rf"(?<!\w){re.escape(quoted[-1])}(?!\w)", source) else "something"
    if isinstance(error, SecurityError):
        return "it reaches for something that the sandbox forbids"
    if isinstance(error, jinja2.TemplateNotFound):
        return f"it includes {word}, but there is no such template"
    if isinstance(error, jinja2.UndefinedError):
        return f"it uses {word} that the template is not given"
    if isinstance(error, _Unprintable):
        return "it prints a function or an iterator; call it, or add `| join`"
    return f"it fails with a {type(error).__name__}"
