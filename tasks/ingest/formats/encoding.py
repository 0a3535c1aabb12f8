"""Which encoding text is in. Unicode shows itself; of the code pages, only Windows-1252 is ever assumed."""

import codecs
import io
import re
from collections.abc import Sequence
from itertools import islice

from tasks.ingest.formats.source import Request
from tasks.ingest.problems import Unreadable

# UTF-32's little-endian mark begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_BLOCK = 2**22
_CODE_PAGES = {
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "gbk": "simplified Chinese",
    "big5": "traditional Chinese",
    "cp932": "Japanese",
    "cp949": "Korean",
}
# From fewer, a guess takes Chinese for Japanese.
_FEWEST_WORDS = 20
_UTF8_LETTER = re.compile(rb"[\xc2-\xc5\xce-\xd1][\x80-\xbf]|\xe2[\x80-\x89][\x80-\xbf]")
# What other code pages look like when read as Windows-1252: whole words of accented letters, signs inside
# words, or a capital after a small letter.
_NOT_WESTERN = re.compile(
    r"[À-ÿ]{4}|\b[À-ÿ]{3}\b|[^\x00-\xa0]{5}|[€‚ƒ„†‡ˆ‰Š‹ŒŽ˜™š›œžŸ][^\x00-\xa0]{2}|[a-zà-ÿ][À-ÖØ-ÞŠŽŸŒ]|[A-Za-zÀ-ÿ][‚ƒ„†‡ˆ‰‹›˜¡¢£¤¥¦§¨¬¯³¸¹¼¾¿][A-Za-zÀ-ÿ]"
    r"|[£¥¯ƒˆ‚‡][A-Za-zÀ-ÿ]{2}|[a-z]{2}[‚ƒˆ‡]"
)


def to_utf8(data: bytes, request: Request) -> bytes:
    """The text in UTF-8, without a byte-order mark."""
    encoding = request.inferences.settle("encoding", lambda: _infer(data, request))
    if not _decodes(data, encoding):
        raise Unreadable(
            f"it is not valid {encoding}: it is cut off, mixes encodings, or is in another. "
            f"Export it again as UTF-8, or set {request.key}.encoding",
            _few_bad_lines(data, encoding),
        )
    if encoding != "utf-8":
        text = io.TextIOWrapper(io.BytesIO(data), encoding, newline="")
        data = b"".join(block.encode() for block in iter(lambda: text.read(_BLOCK), ""))
    while data.startswith(codecs.BOM_UTF8):
        data = data[len(codecs.BOM_UTF8) :]
    return data


def legacy_encoding(data: bytes, request: Request, bad_lines: Sequence[int] = ()) -> str:
    """For text that is not UTF-8."""
    lines = b"\n".join(islice((line for line in io.BytesIO(data) if not line.isascii()), 50_000))
    if _decodes(lines, "cp1252") and not _UTF8_LETTER.search(lines) and not _NOT_WESTERN.search(lines.decode("cp1252")):
        return "windows-1252"
    if _is_mostly_utf8(lines):
        # Any code page would garble the sound text.
        raise Unreadable(
            "it is UTF-8 but for some bytes, as when values were cut in mid-character or come from a file in "
            "another encoding. Retype those values, or export it again as UTF-8",
            bad_lines,
        )
    raise Unreadable(
        "its encoding is neither Unicode nor plainly Windows-1252, or is a mixture. Export it as UTF-8, or set "
        f"{request.key}.encoding{_suggestion(lines)}",
        bad_lines,
    )


def is_cut_utf8(text: bytes) -> bool:
    """Whether it is UTF-8 that ends in mid-character."""
    return _decodes(text, "utf-8", final=False) and not _decodes(text, "utf-8")


def _is_mostly_utf8(lines: bytes) -> bool:
    text = lines.decode("utf-8", "replace")
    bad = text.count("\N{REPLACEMENT CHARACTER}")
    return len(text) - len(text.encode("ascii", "ignore")) - bad >= bad > 0


def _infer(data: bytes, request: Request) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    declared = codecs.lookup(request.settings.encoding).name if request.settings.encoding else None
    # Text in a Western code page is never valid UTF-8 by chance, so the export has changed since the plan was written.
    if declared and not (declared.startswith(("cp125", "iso8859")) and _decodes(data, "utf-8")):
        return {"utf-8-sig": "utf-8"}.get(declared, declared)
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > len(data[:2000]) / 10 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    if b"\0" in data[:2000]:
        raise Unreadable(
            "it holds null bytes: either they pad its values, or it is not text, nor in another format that "
            "Stagewise reads. Export it as CSV, without them"
        )
    # UTF-8 that is cut inside its last character is still UTF-8, if it has another character outside ASCII.
    if _decodes(data, "utf-8") or (_decodes(data, "utf-8", final=False) and not data[:-3].isascii()):
        return "utf-8"
    return legacy_encoding(data, request, _few_bad_lines(data, "utf-8"))


def _decodes(data: bytes, encoding: str, final: bool = True) -> bool:
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        for start in range(0, len(data), _BLOCK):
            decoder.decode(data[start : start + _BLOCK])
        decoder.decode(b"", final)
    except UnicodeError:
        return False
    return True


def _few_bad_lines(data: bytes, encoding: str) -> list[int]:
    """None if there are many: they might be the subjects of an arm whose name has an accent."""
    if encoding.startswith(("utf-16", "utf-32")):
        return []
    lines = enumerate(io.BytesIO(data), 1)
    bad = list(islice((number for number, line in lines if not line.isascii() and not _decodes(line, encoding)), 3))
    return bad if len(bad) < 3 else []


def _suggestion(lines: bytes) -> str:
    from charset_normalizer import from_bytes

    # Distinct words in sorted order, so that the guess does not depend on which row holds which.
    words = sorted({word for word in re.split(rb'[,;\t"\r\n]', lines) if not word.isascii()})
    fitting = [f'"{page}" ({language})' for page, language in _CODE_PAGES.items() if _decodes(lines, page)]
    choices = f" to the code page of its language, such as {', '.join(fitting)}" if fitting else ""
    if len(words) < _FEWEST_WORDS:
        return choices
    guess = from_bytes(b" ".join(words[:2000]), cp_exclusion=["utf_16_le", "utf_16_be", "utf_16"]).best()
    return choices + (f'; it may be "{guess.encoding}"' if guess else "")
