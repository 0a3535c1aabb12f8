"""matplotlib drawings as inline SVG that depends on nothing but the drawing."""

from __future__ import annotations

import hashlib
import io
import re
import threading
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from markupsafe import Markup, escape

from tasks.report.typesetting.blocks import Figure, Text
from tasks.report.typesetting.text_metrics import lift_shaped_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

WIDTH = 6.8
INK, GREY, RULE = "#1c2530", "#5b6672", "#d5dae0"
BLUE, ORANGE = "#0b4f86", "#d9730d"
# They differ in lightness as well as hue, and each has its own marker and line.
_COLOURS = ("#8a949e", BLUE, ORANGE, "#00795c", "#b0558c", "#000000")
_MARKERS = ("s", "o", "^", "D", "v", "P", "X")
_LINES = ("--", "-", ":", "-.")

_STYLE: dict[str, Any] = {
    # Text stays text. It is measured in DejaVu Sans, which is wider than any font it is then shown in.
    "svg.fonttype": "none",
    "font.family": "DejaVu Sans",
    "font.size": 8.5,
    "text.parse_math": False,
    "text.color": INK,
    "axes.edgecolor": GREY,
    "axes.labelcolor": INK,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.titlesize": 8.5,
    "axes.formatter.useoffset": False,
    "grid.color": RULE,
    "grid.linewidth": 0.5,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "lines.linewidth": 1.3,
    "lines.markersize": 4.5,
    "legend.frameon": False,
    "legend.columnspacing": 0.8,
    "legend.handletextpad": 0.5,
    "figure.facecolor": "none",
    "axes.facecolor": "none",
    "timezone": "UTC",
}
_FONTS = "'Report Sans', 'Report Fallback', 'Source Sans Pro', 'Segoe UI', Roboto, Helvetica, Arial, sans-serif"
# matplotlib's settings belong to the whole process.
_LOCK = threading.RLock()


def series_style(index: int) -> dict[str, Any]:
    """Keywords for `plot` that tell series apart in greyscale too."""
    return {
        "color": _COLOURS[index % len(_COLOURS)],
        "marker": _MARKERS[index % len(_MARKERS)],
        "linestyle": _LINES[index % len(_LINES)],
    }


def figure(
    title: str, draw: Callable[[Axes], object], height: float = 2.6, note: Text = "", description: str = ""
) -> Figure:
    """Call `draw` on fresh axes as wide as the page and `height` inches high."""
    import matplotlib as mpl
    import matplotlib.figure
    from matplotlib.backends.backend_svg import FigureCanvasSVG

    # Start from matplotlib's own defaults, whatever a matplotlibrc or an earlier caller has set.
    defaults: dict[Any, Any] = {key: value for key, value in mpl.rcParamsDefault.items() if key != "backend"}
    text = io.StringIO()
    with _LOCK, mpl.rc_context(defaults | _STYLE | {"svg.hashsalt": title}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Glyph .* missing from")
        drawing = matplotlib.figure.Figure(figsize=(WIDTH, height), dpi=72, layout="constrained")
        canvas = FigureCanvasSVG(drawing)
        draw(drawing.add_subplot())
        # `savefig` would draw everything twice.
        canvas.print_svg(text, metadata=dict.fromkeys(["Date", "Creator", "Format", "Type"]))
    return Figure(title, _inline(text.getvalue(), height, description or title), note, height)


def _inline(svg: str, height: float, description: str) -> Markup:
    """Drop what would clash with the rest of the page: the prologue, a style for `*`, and the groups' ids."""
    body = svg[svg.index("</defs>") + len("</defs>") :]
    body = re.sub(r'<g id="[^"]*"', "<g", body)
    body = re.sub(r"(<text [^>]*?)font-family: [^;\"]*;? ?", r"\1", body)
    body = re.sub(r">\s+<", "><", body).strip()
    # Ids made from a hash of unrounded numbers would differ by the last bit of a value turned under a mask.
    names = {old: index for index, old in enumerate(re.findall(r' id="([mph][0-9a-f]{10})"', body))}
    prefix = hashlib.sha256(re.sub(r"[mph][0-9a-f]{10}", "", body).encode()).hexdigest()[:6]
    prefix = prefix.translate(str.maketrans("0123456789", "ghijklmnop"))
    for old, index in names.items():
        body = body.replace(f'"{old}"', f'"{prefix}{index}"').replace(f"#{old}", f"#{prefix}{index}")
    svg = (
        f'<svg viewBox="0 0 {WIDTH * 72:g} {height * 72:g}" role="img" aria-label="{escape(description)}" '
        f'font-family="{_FONTS}" stroke-linejoin="round">{body}'
    )
    return Markup(lift_shaped_text(svg, WIDTH * 72, height * 72))


def hand_drawn(title: str, elements: str, height: float, note: Text = "") -> Figure:
    """A figure from finished SVG elements, whose coordinates are points from the top left."""
    return Figure(title, _inline(f"</defs>{elements}</svg>", height, title), note, height)
