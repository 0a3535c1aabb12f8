"""What the data say against a column that is to be from baseline: a covariate, or one that picks a population.

The categories of deviations must not follow the arms either.
"""

from collections.abc import Iterator

from schemas.blind_cut import BlindCut
from schemas.errors import Refusal
from schemas.plan import Plan
from schemas.trial_data import Cut

# With fewer subjects, a column could follow the arms by chance.
_ENOUGH = 20


def refuse_copies_of_arms(cut: Cut, plan: Plan) -> None:
    """Like the refusal of a filter that stands for the arm, it tells no row and no count."""
    arms = cut.subjects["arm"]
    for column in dict.fromkeys(plan.baseline_only_columns()) if len(arms) >= _ENOUGH else ():
        values = cut.covariates[column]
        one_an_arm = values.groupby(arms.to_numpy()).nunique(dropna=False).max() == 1
        if one_an_arm and len(values) - values.value_counts(dropna=False).max() >= _ENOUGH / 4:
            raise Refusal(
                f"The column {column!r} stands for the arm in the data, so it is neither a baseline covariate nor a "
                "population. Remove it from plan.toml; or, if the export is at fault, have that corrected."
            )


def refuse_categories_of_arms(cut: Cut, plan: Plan) -> None:
    """The open report counts deviations by category, which would then be a count by arm."""
    if not plan.deviations or not plan.deviations.category or "deviations" not in cut.conduct:
        return
    rows = cut.conduct["deviations"].drop_duplicates(["id", "category"])
    arms = cut.subjects["arm"].reindex(rows["id"]).astype(str).reset_index(drop=True)
    found = arms.groupby(rows["category"].astype(str).to_numpy()).agg(["size", "nunique", "first"])
    # A rare category lies in one arm by chance.
    common = found[found["size"] >= _ENOUGH / 4]
    if common["size"].sum() >= _ENOUGH and common["nunique"].max() == 1 and common["first"].nunique() > 1:
        raise Refusal(
            f"The column {plan.deviations.category!r} stands for the arm in the data, so the open report would count "
            "deviations by arm. Remove deviations.category from plan.toml, or name another column."
        )


def mostly_missing(cut: BlindCut, plan: Plan) -> Iterator[str]:
    for column in dict.fromkeys(plan.adjusting_columns()) if len(cut.subjects) >= _ENOUGH else ():
        values = cut.covariates[column]
        if (values.isna() | (values == "")).mean() > 0.5:
            yield f"Most subjects have no value of the covariate {column!r}, so it can do little. Check that column."
