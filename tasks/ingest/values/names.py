"""Guessing what a column holds from its name."""

import re


def fits(name: str, pattern: str) -> bool:
    """The pattern is for the name in small letters, without spaces or signs."""
    return bool(re.fullmatch(pattern, re.sub(r"[\W_]", "", name.casefold())))
