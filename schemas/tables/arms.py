"""The rules for arms, and for the randomisation list that may hold them."""

import pandas as pd
import pandera.pandas as pa

from schemas.plan import Plan
from schemas.tables.checking import Rule, schema_of
from schemas.tables.frames import once


def arms_schema(plan: Plan) -> pa.DataFrameSchema:
    """For `arm` and `received`."""
    blank = Rule(
        "arm",
        "no arm. Fill it in, or leave out subjects who were not randomised with tables.subjects.where",
        lambda f: f["arm"] != "",
        lambda f: _may_be_an_arm(plan, f["arm"], f["arm"] == ""),
    )
    columns = ["arm", "received"] if plan.subjects.received else ["arm"]
    return schema_of([blank, *(_declared_arm(plan, column) for column in columns)])


def clusters_schema(plan: Plan) -> pa.DataFrameSchema:
    """For `arm` and `cluster`."""
    text = (
        "a cluster with subjects in more than one arm. A cluster is randomised whole; if its number starts "
        "again in each arm or site, export a column that is unique to it"
    )
    return schema_of([Rule("cluster", text, lambda f: _one_arm_a_cluster(plan, f), lambda f: True)])


def list_schema() -> pa.DataFrameSchema:
    """For the list's `id`."""
    return schema_of([once("a slot that is in the list twice. Ask for a corrected list")])


def slots_schema(plan: Plan) -> pa.DataFrameSchema:
    """For each subject's slot as `id`, and whether it is `known` to the list."""
    columns = plan.subjects
    unknown = (
        f"a subject with no slot in tables.{columns.arm_table}. Correct the number, in which leading zeros and letter "
        "case count; or ask for a newer list; or leave out subjects who were not randomised with tables.subjects.where"
    )
    if filtered := bool(columns.arm_table and plan.tables[columns.arm_table].where):
        unknown += f". If tables.{columns.arm_table}.where leaves out an arm, name that arm in arms.other instead"
    # A list of clusters has one slot for all their subjects, and duplicate subjects are reported as such.
    shared = columns.arm_key is None or (columns.cluster or "").casefold() in map(str.casefold, columns.key_columns)
    twice = [] if shared else [once("a slot of the list that is used twice. Correct one of the numbers")]
    return schema_of([Rule("id", unknown, lambda f: f["known"], lambda f: filtered), *twice])


def _declared_arm(plan: Plan, column: str) -> Rule:
    return Rule(
        column,
        "an arm that is not declared. Correct it, or spell it in [arms] as `treatment`, `control` or `other`; "
        f"or, if it means missing, add it to tables.{plan.subjects.arm_table or 'subjects'}.missing",
        lambda f: f[column].isin(["", *plan.arms.declared]),
        lambda f: _may_be_an_arm(plan, f[column], ~f[column].isin(["", *plan.arms.declared])),
    )


def _may_be_an_arm(plan: Plan, arms: pd.Series, failing: pd.Series) -> bool:
    """One row is a slip of the pen. More may be an arm that the plan does not know, and any one that it misspells."""
    return bool(failing.sum() > 1) or not all((arms == arm).any() for arm in plan.arms.declared)


def _one_arm_a_cluster(plan: Plan, frame: pd.DataFrame) -> pd.Series:
    arms = frame["arm"].where(frame["arm"].isin(plan.arms.declared))
    return (arms.groupby(frame["cluster"], observed=True).transform("nunique") <= 1) | (frame["cluster"] == "")
