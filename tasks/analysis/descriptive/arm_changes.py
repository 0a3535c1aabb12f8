"""What a new export or list changed in who is in which arm."""

from schemas.blind_cut import ARM_COLUMNS
from schemas.trial_data import Cut
from tasks.analysis.descriptive.data_changes import sides_with_old


def count_arm_changes(before: Cut, after: Cut) -> int:
    both = before.subjects.index.intersection(after.subjects.index)
    differs = before.subjects.loc[both, ARM_COLUMNS] != after.subjects.loc[both, ARM_COLUMNS]
    return int(differs.any(axis=1).sum())


def keeps_old_arms(old: Cut, new: Cut, other: Cut) -> bool:
    both = old.subjects.index.intersection(new.subjects.index)
    return sides_with_old(*(own.subjects[ARM_COLUMNS].reindex(both).reset_index() for own in (old, new, other)))
