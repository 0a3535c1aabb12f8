"""Arms and levels, proposed only where the codes themselves leave no doubt."""

import re
from collections.abc import Iterable
from itertools import combinations, pairwise

from tasks.ingest.values.names import fits
from tasks.scaffold import names
from tasks.scaffold.draft import Blank, PlanSection, Value
from tasks.scaffold.export import Export

# Whole numbers of more kinds than this are a count or a score rather than grades.
_MOST_GRADES = 11
# Fewer rows than this show no allocation, and to call them unequal would come close to counting them.
_FEWEST_ALLOCATED = 10


def propose_arms(export: Export, column: Value) -> PlanSection:
    if isinstance(column, str):
        return arms_among(export.codes(column))
    rivals = export.named("|".join(names.ARM), column.choices) if isinstance(column, Blank) else []
    codes = without_failures(dict.fromkeys(code for name in rivals for code in export.codes(name)))
    return {"treatment": Blank(codes), "control": Blank(codes)}


def without_failures(codes: Iterable[str]) -> list[str]:
    return [code for code in codes if not fits(code, names.NOT_RANDOMISED)]


def are_unequal(export: Export, column: Value, subject: str | None = None) -> bool:
    """Whether the two arms that are compared, whichever they prove to be, are more uneven than 4 to 3."""
    sizes = export.counts(column, subject) if isinstance(column, str) else {}
    sizes = {arm: sizes[arm] for arm in without_failures(sizes)}
    control = _control(list(sizes))
    pairs = [sorted(sizes[arm] for arm in pair) for pair in combinations(sizes, 2) if control in (None, *pair)]
    return bool(pairs) and all(3 * more > 4 * fewer and fewer + more >= _FEWEST_ALLOCATED for fewer, more in pairs)


def _control(arms: list[str]) -> str | None:
    """A 1 or an "A" may be either arm, and a wrong guess would swap benefit and harm."""
    controls = [arm for arm in arms if fits(arm, names.CONTROL)]
    return controls[0] if len(controls) == 1 else None


def arms_among(codes: list[str]) -> PlanSection:
    arms = without_failures(codes)
    control = _control(arms)
    rest = [arm for arm in arms if arm != control]
    return {
        "treatment": rest[0] if control and len(rest) == 1 else Blank(rest),
        "control": control or Blank(arms),
        "other": Blank(rest) if len(arms) > 2 else None,
    }


def propose_levels(export: Export, name: Value) -> Value:
    if not isinstance(name, str):
        return None
    column, _ = export.rows.column(name)
    absent = set(column.cells.texts.filter(column.missing).to_pylist())
    codes = [code for code in export.codes(name) if code not in absent]
    if column.cells.labels is not None:
        return Blank(codes, "Or delete the line, if this is a measurement.")
    if not export.is_numeric(name):
        # Such as "1_Death", "2_Worse".
        numbers = [found[1] for code in codes if (found := re.match("([0-9]+)[_.:) -]+[^0-9]", code))]
        return codes if len(numbers) == len(codes) and _are_consecutive(numbers) else Blank(codes)
    are_grades = 1 < len(codes) <= _MOST_GRADES and all(re.fullmatch("-?[0-9]+", code) for code in codes)
    # Numbers need no levels, and those seen so far may not be all. Only a gap, as before a 9, raises a doubt.
    if not are_grades or _are_consecutive(codes):
        return None
    return Blank(codes, "Put codes such as 9 or -1 in `missing`. Or delete the line, if this is a count.")


def _are_consecutive(codes: list[str]) -> bool:
    numbers = [int(code) for code in codes]
    return len(numbers) > 1 and numbers[0] >= 0 and all(b == a + 1 for a, b in pairwise(numbers))
