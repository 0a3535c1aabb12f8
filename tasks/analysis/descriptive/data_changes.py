"""What a new export changed in the rows that the previous meeting used."""

from collections import Counter
from itertools import accumulate, pairwise

import numpy as np
import pandas as pd

from schemas.blind_cut import BlindCut
from schemas.meeting import Meeting
from schemas.plan import Plan
from schemas.results.changes import Changes, TableChanges
from tasks.cut.kinds import kind_of

_RESULT_COLUMNS = ["id", "test", "date", "value", "bound"]


def count_changes(before: BlindCut, after: BlindCut, since: Meeting, plans: tuple[Plan, Plan]) -> Changes:
    """Compare two exports cut at the same date, each under its own plan."""
    names = [name for name in after.endpoints if name in before.endpoints]
    events = None

    def rows(name: str) -> list[pd.DataFrame]:
        return [kind_of(plan, name).settled_rows(cut) for plan, cut in zip(plans, (before, after), strict=True)]

    if before.events is not None and after.events is not None:
        events = _compare_rows(before.events, after.events, *_row_hashes(before.events, after.events))
    measured = {
        label: _compare_results(before.measurements[label], results)
        for label, results in after.measurements.items()
        if label in before.measurements
    }
    return Changes(
        since_stage=since.keys.get("stage"),
        since_review=since.keys.get("review"),
        subjects=_compare(_subject_rows(before), _subject_rows(after).drop(columns=_relabelled(*plans))),
        endpoints={name: _compare(*rows(name)) for name in names},
        events=events,
        measurements=measured or None,
        conduct={
            key: _compare_rows(old, new, *_row_hashes(old, new))
            for key, new in after.conduct.items()
            if (old := before.conduct.get(key)) is not None
        },
    )


def keeps_old_rows(old: tuple[BlindCut, Plan], new: tuple[BlindCut, Plan], other: tuple[BlindCut, Plan]) -> bool:
    """Whether `other` has a row that `new` took from `old`, or lacks one that it added."""
    tables = [_tables(*own) for own in (old, new, other)]
    shared = (name for name in tables[0] if all(name in own for own in tables))
    return any(sides_with_old(*(own[name] for own in tables)) for name in shared)


def _tables(cut: BlindCut, plan: Plan) -> dict[str, pd.DataFrame]:
    tables = {"subjects": _subject_rows(cut)} | ({} if cut.events is None else {"events": cut.events})
    tables |= {f"endpoint {name}": kind_of(plan, name).settled_rows(cut) for name in cut.endpoints}
    tables |= cut.conduct
    return tables | {f"measurements {label}": rows[_RESULT_COLUMNS] for label, rows in cut.measurements.items()}


def sides_with_old(old: pd.DataFrame, new: pd.DataFrame, other: pd.DataFrame) -> bool:
    had, has, theirs = (Counter(hashes.tolist()) for hashes in _row_hashes(old, new, other))
    return any(theirs[row] == had[row] for row in (had - has) + (has - had))


def _subject_rows(cut: BlindCut) -> pd.DataFrame:
    own = cut.subjects.copy()
    if "on_treatment" in own:
        # A later dose corrects nothing.
        own["last_dose"] = own["last_dose"].mask(own.pop("on_treatment"))
    parts = [
        own,
        cut.covariates.add_prefix("covariate "),
        cut.milestones.add_prefix("milestone "),
    ]
    return pd.concat(parts, axis=1).rename_axis("id").reset_index()


def _relabelled(old: Plan, new: Plan) -> list[str]:
    """Of `_subject_rows`. A new label for a code changes no data."""
    named = {"site": new.subjects.site, "disposition": new.subjects.disposition}
    named |= {f"covariate {column}": column for column in new.covariate_columns()}
    return [own for own, column in named.items() if old.subjects.labels_of(column) != new.subjects.labels_of(column)]


def _compare(before: pd.DataFrame, after: pd.DataFrame) -> TableChanges:
    """Count subjects: those whose rows differ, those who lost all of them, and those who had none."""
    old, new = _row_hashes(before, after)
    # The sum wraps round, and does not depend on the order of a subject's rows.
    old, new = old.groupby(before["id"].array).sum(), new.groupby(after["id"].array).sum()
    both = old.index.intersection(new.index)
    changed = int((old[both] != new[both]).sum())
    return TableChanges(changed=changed, removed=len(old) - len(both), late=len(new) - len(both))


def _compare_rows(before: pd.DataFrame, after: pd.DataFrame, old: pd.Series, new: pd.Series) -> TableChanges:
    """These rows have no key: within a subject, one row gone and one come is taken for one row changed."""
    codes, distinct = pd.factorize(np.concatenate([old, new]))
    parts = codes[: len(old)], codes[len(old) :]
    had, has = (np.bincount(part, minlength=len(distinct)) for part in parts)

    def by_subject(rows: pd.DataFrame, part: np.ndarray, surplus: np.ndarray) -> Counter[str]:
        places = np.flatnonzero(surplus[part] > 0)
        alike, first = np.unique(part[places], return_index=True)
        return Counter(rows["id"].iloc[np.repeat(places[first], surplus[alike])])

    gone, come = by_subject(before, parts[0], had - has), by_subject(after, parts[1], has - had)
    changed = (gone & come).total()
    return TableChanges(changed=changed, removed=gone.total() - changed, late=come.total() - changed)


def _compare_results(before: pd.DataFrame, after: pd.DataFrame) -> TableChanges:
    hashes = (pd.util.hash_pandas_object(_caseless(own[_RESULT_COLUMNS]), index=False) for own in (before, after))
    return _compare_rows(before, after, *hashes)


def _caseless(rows: pd.DataFrame) -> pd.DataFrame:
    """A code is spelt as most rows spell it, which a later export can change. An identifier's case counts."""

    def lower(column: pd.Series) -> pd.Series:
        if isinstance(column.dtype, pd.CategoricalDtype):
            return column.map(str.lower)
        return column.str.lower()

    texts = [name for name, column in rows.items() if name != "id" and column.dtype in ("str", "category")]
    return rows.assign(**{name: lower(rows[name]) for name in texts})


def _row_hashes(*tables: pd.DataFrame) -> list[pd.Series]:
    """Over the columns that all have, since an amendment may add or drop one."""
    columns = [column for column in tables[0].columns if all(column in own.columns for own in tables)]
    columns = [column for column in columns if not column.startswith("partial_")]
    stacked = pd.concat([_caseless(own[columns]) for own in tables], ignore_index=True)
    hashes = pd.util.hash_pandas_object(stacked, index=False)
    return [hashes.iloc[start:end] for start, end in pairwise(accumulate(map(len, tables), initial=0))]
