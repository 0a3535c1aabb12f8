"""Identifiers and codes, which stay as they are written but for what a change of file format does to them."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tasks.ingest.values.cells import distinct, fold, matches, respell, strings, tidy

_DECIMAL = re.compile(r"\+?(-?(?:0|[1-9][0-9]*))(?:[.,]([0-9]*?)0*)?")
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")

# Excel shortens numbers from 12 digits on, and loses the rest.
_MOST_DIGITS = 11
EXPONENT = r"[0-9](\.[0-9]+)?[eE]\+[0-9]+"


def without_exponents(texts: pa.Array, typed: np.ndarray) -> pa.Array:
    """R writes 100000 as 1e+05, since that is shorter. Any other exponent may stand for lost digits, and stays."""
    return respell(texts, matches(texts, EXPONENT) & ~typed, _written_out)


def _written_out(text: str) -> str:
    number = float(text)
    digits = f"{number:.0f}"
    return digits if number.is_integer() and len(text) < len(digits) <= _MOST_DIGITS else text


def among(texts: pa.Array, codes: Sequence[str]) -> np.ndarray:
    """Like `positions(…) >= 0`, but quick for millions of texts. 99.000 may be thousands, and is not taken for 99."""
    patterns = []
    for code in map(tidy, codes):
        patterns.append(re.sub(r"[ -/:-@\[-`{-~]", r"\\\g<0>", code))
        if number := re.fullmatch(r"(-?)([0-9]+)(?:\.([0-9]+))?", _as_number(code)):
            decimals = f"[.,]{number[3]}0*" if number[3] else "(?:[.,](?:0{0,2}|0{4,}))?"
            patterns.append(("[-−]" if number[1] else r"\+?") + number[2] + decimals)
    return matches(texts, f"(?i:{'|'.join(patterns)})") if patterns else np.zeros(len(texts), bool)


def without_zero_decimals(texts: pa.Array) -> pa.Array:
    """1001.0 is 1001. But 007 keeps its zeros, and 1.10 and 101.000 may be a site and a number within it."""
    return pc.replace_substring_regex(texts, r"^(-?[0-9]+)[.,]00?$", r"\1")


def positions(texts: pa.Array, codes: Sequence[str]) -> np.ndarray:
    """Where each text is among the plan's `codes`, or -1. Letter case and a number's spelling do not count."""
    if not codes:
        return np.full(len(texts), -1)
    exact = {fold(code): place for place, code in enumerate(codes)}
    loose = {_as_number(code): place for code, place in exact.items()}
    folded = (text.casefold() for text in texts.to_pylist())
    return np.fromiter(
        (exact[text] if text in exact else loose.get(_as_number(text), -1) for text in folded), int, len(texts)
    )


def meanings(texts: pa.Array) -> np.ndarray:
    """A number for each text, the same for those that `positions` does not tell apart."""
    return distinct(strings([_as_number(text.casefold()) for text in texts.to_pylist()]))[1]


def blanked(texts: pa.Array, absent: np.ndarray) -> pa.Array:
    return pc.if_else(absent, "", texts) if absent.any() else texts


def merge_case(texts: pa.Array, counts: np.ndarray) -> pa.Array:
    """Spell texts that differ only in letter case as most rows do, or else as the first in sort order."""
    spellings, spelling = distinct(texts)
    _, group = distinct(pc.utf8_lower(spellings))
    rank = pc.rank(spellings).to_numpy()
    order = np.lexsort((rank, -np.bincount(spelling, counts, len(spellings)), group))
    _, first = np.unique(group[order], return_index=True)
    return spellings.take(order[first][group][spelling])


def _as_number(text: str) -> str:
    if "e+" in text and re.fullmatch(EXPONENT, text):
        return _written_out(text)
    number = _DECIMAL.fullmatch(text.replace("\N{MINUS SIGN}", "-"))
    if not number or _MAYBE_THOUSANDS.fullmatch(text):
        return text
    return f"{number[1]}.{number[2]}" if number[2] else number[1]
