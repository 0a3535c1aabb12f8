"""Text in any script: how wide it runs, and keeping it legible in a figure."""

import html
import re
import unicodedata

_NARROW = frozenset(" .,:;()[]'’ijlft")
_SVG_TEXT = re.compile(r"<text (?P<attributes>[^>]*)>(?P<text>[^<]*)</text>")
_PLACE = re.compile(r'(?: x="|translate\()(-?[\d.]+)(?:" y="| )(-?[\d.]+)')
_SHIFTS = {"middle": -50, "end": -100}


def text_width(text: str) -> float:
    """Roughly, in digits."""
    return sum(map(_letter_width, text))


def _letter_width(letter: str) -> float:
    if letter in _NARROW:
        return 0.6
    if is_wide(letter):
        return 2
    return 1.6 if letter in "%mwMW" else 1.2 if letter.isupper() else 1


def is_wide(letter: str) -> bool:
    return unicodedata.east_asian_width(letter) in "WF"


def lift_shaped_text(svg: str, width: float, height: float) -> str:
    """Lay text whose letters join, or run from right to left, over the drawing as HTML.

    WeasyPrint sets an SVG's text one letter at a time, which would print Arabic backward and unjoined.
    """
    labels = []

    def lift(element: re.Match[str]) -> str:
        place = _PLACE.search(element["attributes"])
        if not (place and _needs_shaping(html.unescape(element["text"]))):
            return element[0]
        style = dict(re.findall(r"([a-z-]+): ([^;\"]+)", element["attributes"]))
        size = float(style.get("font-size", "8.5").removesuffix("px"))
        turn = -90 if "rotate(-90" in element["attributes"] else 0
        # The second size follows the figure's width on a screen; the PDF knows only the first.
        labels.append(
            f'<span style="position: absolute; left: {float(place[1]) / width:.2%}; top: {float(place[2]) / height:.2%}'
            f"; font-size: {size:g}pt; font-size: {100 * size / width:.2f}cqw; line-height: 1; white-space: pre; "
            f"color: {style.get('fill', 'inherit')}; transform-origin: 0 0; transform: rotate({turn}deg) "
            f'translate({_SHIFTS.get(style.get("text-anchor", ""), 0)}%, -80%)">{element["text"]}</span>'
        )
        return ""

    svg = _SVG_TEXT.sub(lift, svg)
    if not labels:
        return svg
    return f'<div style="position: relative; container-type: inline-size">{svg}{"".join(labels)}</div>'


def _needs_shaping(text: str) -> bool:
    return any(
        unicodedata.bidirectional(letter) in ("R", "AL") or unicodedata.category(letter).startswith("M")
        for letter in text
    )
