"""What a name or a label, in English, says of death. Where it could be read either way, it says nothing."""

import re
from typing import Literal

VitalStatus = Literal["dead", "alive"]

_DEAD = r"(?:deaths?|dead|die[ds]?|deceased|mortality|mort|fatal|fatality|dth|macc?e)"
_ALIVE = r"(?:alive|surviv(?:al|e[ds]?|ing|ors?))"
# These mean something else in a longer name, as in "expired air" and "daily living".
_ALONE: dict[str, VitalStatus] = {"expired": "dead", "living": "alive"}
_UNIT = r"(?:time|duration|hours?|days?|dy|weeks?|months?|years?|age)"
_PROGNOSES = r"(?:os|pfs|dfs|efs|rfs)"

# Columns run words together, as in DTHFL and cvdeath.
_STEMS = r"(deaths?|dead|died|deceased|mortality|fatality|fatal|dth|alive|survival|survived)"
_FALSE_FRIENDS = (
    r"dead ?(line|space|lift|weight|band|lock|zone|tissue|cell|volume)|(stu|bo|reme)died|(wi|brea|hundre|thousan)dth"
    r"|\b(cell|tissue|neuronal|tumou?r|parasite|bacterial|mosquito|larval) (death|mortality|survival)"
    r"|death (anxiety|receptor|ligand)|(fear|quality|thoughts?) of death|(deceased|dead) donor"
    r"|\b(near|non|not) ?fatal|\bnear death|\b(before|prior to) death"
    # These say whom it is measured in.
    r"|\b(among|if|in (those|patients|subjects|participants))\b.*|(?<!^)(?<!non )\bsurvivors"
)
# It says how deaths are handled, as in "Time to recovery (death as a competing risk)".
_ASIDE = (
    r"censor|cnsr|\bcens\b|\bcompeting|\b(scored|ranked|counted|counts|imputed|assigned|coded|treated|set) (as|to|at)\b"
    r"|\b(scored|ranked|imputed|assigned|worst|zero|(in|ex)clud\w+)\b|\bas (\d|fail|non)"
)
_GOOD_EVENT = (
    r"\b(recover|discharg|improve|respon[sd]|remission|resol[uv]|relief|cure|heal(ed|ing)|extubat|wean|liberat"
    r"|success|clearance|conversion|engraft|home\b)"
)
_YES, _NO = r"1|y|yes|t|true|event", r"0|n|no|f|false|none|no event"


def plain(text: str) -> str:
    """Small letters and numbers, with one space between words."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])|(?<=[A-Za-z])(?=\d)|(?<=\d)(?=[A-Za-z])", " ", text)
    return " ".join(re.findall(r"[^\W_]+", spaced.casefold()))


def opposite(status: VitalStatus) -> VitalStatus:
    return "alive" if status == "dead" else "dead"


def vital_status_of(text: str) -> VitalStatus | None:
    """Whom it describes.

    >>> [vital_status_of(text) for text in ("DTHFL", "Not dead", "Dead or alive", "Dead space")]
    ['dead', 'alive', None, None]
    """
    if alone := _ALONE.get(plain(text).strip("0123456789 ")):
        return alone
    found = {
        _in_context(clause[: word.start()], word[0], clause[word.end() :])
        for clause in _clauses(text)
        for word in re.finditer(rf"\b({_DEAD}|{_ALIVE})\b", clause)
    }
    return found.pop() if len(found) == 1 else None


def says_only_alive(text: str) -> bool:
    """So that whoever is not this is dead, which does not follow from "Alive in hospital"."""
    filler = rf"{_DEAD}|{_ALIVE}|{_UNIT}|living|not?|did|still|free|at|end|of|study|\d+"
    return vital_status_of(text) == "alive" and all(re.fullmatch(filler, word) for word in plain(text).split())


def is_yes(value: str) -> bool | None:
    """None if it is neither a yes nor a no. A code may stand before the word, as in "2 = No"."""
    answer = re.sub(r"^\d+ (?=[a-z])", "", plain(value)) if not value.startswith("-") else value
    return True if re.fullmatch(_YES, answer) else False if re.fullmatch(_NO, answer) else None


def vital_status_of_value(column: str, value: str) -> VitalStatus | None:
    """As the value says, or else as a yes or no to the column's name."""
    if own := vital_status_of(value):
        return own
    # In "survival_status" a 1 is as often a death as not.
    asked, answer = None if "survival" in column.casefold() else vital_status_of(column), is_yes(value)
    return None if asked is None or answer is None else asked if answer else opposite(asked)


def vital_status_of_more(text: str) -> VitalStatus | None:
    """What a larger number stands for: "dead" for "Deaths", but "alive" for "Days to death"."""
    if _is_wait(text):
        return "alive" if vital_status_of(text) == "dead" else None
    if re.fullmatch(rf"{_PROGNOSES} {_UNIT}", plain(text)):
        return "alive"
    return None if re.search(r"survival ?(status|event)", plain(text)) else vital_status_of(text)


def is_lifetime(text: str) -> bool:
    """Whether it names a time that death ends, such as "Overall survival" or "Days to death"."""
    if _is_wait(text):
        return vital_status_of(text) == "dead"
    lasting = rf"\b(survival|{_PROGNOSES}|{_UNIT} (alive|free (of|from) death)|death free)\b"
    return any(re.search(lasting, clause) for clause in _clauses(text)) and not names_good_event(text)


def names_good_event(text: str) -> bool:
    return bool(re.search(_GOOD_EVENT, plain(text))) and vital_status_of(text) != "dead"


def _is_wait(text: str) -> bool:
    until = rf"(mean |median |total )?{_UNIT}(?! \d)( .*)? (to|until|till) .*"
    dated = rf"{_UNIT} ((at|of) )?{_DEAD}|{_DEAD} {_UNIT}"
    return any(re.fullmatch(f"{until}|{dated}", clause) for clause in _clauses(text)[:1])


def _clauses(text: str) -> list[str]:
    first, *later = re.split(r"[(\[,;:)\]]|\bwith\b", text)
    # "(death = 0)" gives a score, but "6 = Dead" is a level.
    clauses = [plain(clause) for clause in (first, *(clause for clause in later if "=" not in clause))]
    kept = [re.sub(_FALSE_FRIENDS, " ", clause) for clause in clauses if not re.search(_ASIDE, clause)]
    return [plain(re.sub(_STEMS, r" \1 ", clause)) for clause in kept]


def _in_context(before: str, word: str, after: str) -> VitalStatus | None:
    denied = re.search(r"\b(not?|non|never|fail\w* to) ((yet|known|to|be|have) )*$", before)
    if re.fullmatch(_ALIVE, word):
        return "dead" if denied else "alive"
    if denied or re.search(r"\b(free|freedom|without|neither|absence|avoid\w*|prevent(ion|ing)|reduction)\b", before):
        return "alive"
    if re.search(r"\bfree\b|^ (averted|avoided|prevented|reduction)\b", after):
        return "alive"
    # "No stroke or death" denies both, and "No response or death" only the first.
    return None if re.search(r"\bnot?\b", before) else "dead"
