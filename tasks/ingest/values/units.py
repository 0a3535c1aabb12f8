"""Units that are one unit under two names, such as U/L and IU/L, or ng/mL and µg/L. No result is ever converted."""

import re

_POWERS = {"": 0, "k": 3, "d": -1, "m": -3, "u": -6, "n": -9, "p": -12, "f": -15}
_AMOUNT = re.compile(r"([kmunpf]?)(g|mol|eq|kat|u)")
_VOLUME = re.compile(r"([dmunp]?)l")
_TEN_TO = re.compile(r"[x×*]?10(?:\^|\*\*?|e)?([1-9][0-9]?)")
# Counts of cells. CDISC writes GI/L and TI/L.
_COUNTS = {"": 0, "k": 3, "thou": 3, "m": 6, "mill": 6, "g": 9, "gi": 9, "t": 12, "ti": 12}
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789")
# In order: each pattern, and its usual spelling.
_SPELLINGS = {
    r"[\s\[\]]": "",
    "μ|micro|^mc(?=g|mol)|(?<=/)mc(?=l$)": "u",
    "(iu|ui|ie|units?)(?=/)": "u",
    r"lit(re|er)$": "l",
    r"/(mm\^?3|cumm|cmm)$": "/ul",
    "cells(?=/)": "",
    "^(bpm|(beats|breaths|1)/min)$": "/min",
    "(?<![a-z])(m?)sec(ond)?s?$": r"\1s",
    "^(°|deg)(?=[cf]$)": "",
    "^cel$": "c",
    "^percent$": "%",
}


def same_unit(one: str, other: str) -> bool:
    """
    >>> same_unit("mIU/L", "µU/mL"), same_unit("10^9/L", "GI/L"), same_unit("mg/dL", "mg/L")
    (True, True, False)
    """
    return not _meanings(one).isdisjoint(_meanings(other))


def _meanings(unit: str) -> set[tuple[str, int]]:
    """What is measured, and its power of ten. Letter case is not trusted, so G/L may be grams or 10⁹ cells."""
    text = unit.casefold().translate(_SUPERSCRIPTS)
    for pattern, usual in _SPELLINGS.items():
        text = re.sub(pattern, usual, text)
    meanings = {(text, 0)}
    above, slash, below = text.partition("/")
    if slash and (volume := _VOLUME.fullmatch(below)):
        per = _POWERS[volume[1]]
        if amount := _AMOUNT.fullmatch(above):
            meanings.add((f"{amount[2]}/l", _POWERS[amount[1]] - per))
        power = _TEN_TO.fullmatch(above)
        if power or above in _COUNTS:
            meanings.add(("/l", (int(power[1]) if power else _COUNTS[above]) - per))
    return meanings
