"""Each subject's arm: from the subjects table, from a randomisation list, or made up for a rehearsal."""

import hashlib

import numpy as np
import pandas as pd

from schemas.plan import Plan
from schemas.tables import arms_schema, clusters_schema, list_schema, slots_schema
from tasks.ingest.contradictions.list_link import vet_link
from tasks.ingest.identifiers import read_identifiers
from tasks.ingest.list_keys import NUMBERED_WITHIN_STRATA, with_key
from tasks.ingest.row_filters import filtered
from tasks.ingest.row_values import texts_in
from tasks.ingest.rows import Rows

ArmColumns = dict[str, pd.Categorical]


def read_arms(plan: Plan, rows: Rows) -> ArmColumns:
    """`arm` and `received` of these rows."""
    columns, declared = plan.subjects, plan.arms.declared
    arms = {"arm": (arm := texts_in(rows, columns.arm, declared)), "received": arm}
    if columns.received:
        arms["received"] = texts_in(rows, columns.received, declared, blank_if_missing=True)
        _require_same_codes(rows, {columns.arm: arm, columns.received: arms["received"]})
    rows.check(arms_schema(plan), pd.DataFrame(arms), {"arm": columns.arm, "received": columns.received}, "")
    return arms


def listed_arms(plan: Plan, subjects: Rows, listed: Rows) -> ArmColumns:
    """A problem names rows of one table or of the other, and so never pairs a subject with an arm."""
    subjects, key = with_key(subjects, plan.subjects.key_columns or (subjects.id,))
    listed, _ = with_key(
        filtered(listed, listed.settings.where, f"tables.{listed.table}.where"), listed.settings.id_columns
    )
    slots, taken = read_identifiers(listed), read_identifiers(subjects, key)
    listed.check(
        list_schema(), pd.DataFrame({"id": slots.ids}), {"id": listed.id}, NUMBERED_WITHIN_STRATA + slots.advice
    )

    names = pd.Series(np.arange(len(listed)), np.asarray(slots.ids)).drop("", errors="ignore")
    place = names[~names.index.duplicated()].reindex(np.asarray(taken.ids)).fillna(-1).to_numpy(int)
    if listed.has(listed.id):
        frame = pd.DataFrame({"id": taken.ids, "known": place >= 0})
        subjects.check(slots_schema(plan), frame, {"id": key}, taken.advice or slots.advice)
        vet_link(plan, subjects, listed, place)
    # What an unused slot holds does not matter.
    used = np.isin(np.arange(len(listed)), place)
    arms, among_used = read_arms(plan, listed.keep(used)), np.append(np.cumsum(used) - 1, -1)[place]
    # The place of a subject without a slot, -1, picks the blank.
    return {name: pd.Categorical(pd.array([*values, ""], "str")[among_used]) for name, values in arms.items()}


def made_up_arms(plan: Plan, units: pd.Categorical) -> ArmColumns:
    """The arms are dealt out in turn, in an order that depends on the identifiers alone."""
    order = sorted(units.unique(), key=lambda unit: hashlib.sha256(unit.encode()).digest())
    declared = plan.arms.declared
    dealt = {unit: declared[turn % len(declared)] for turn, unit in enumerate(order)}
    arm = pd.Categorical(pd.array([dealt[unit] for unit in units], "str"))
    return {"arm": arm, "received": arm}


def require_one_arm_a_cluster(plan: Plan, rows: Rows, arm: pd.Categorical, cluster: pd.Categorical) -> None:
    frame = pd.DataFrame({"arm": arm, "cluster": cluster})
    rows.check(clusters_schema(plan), frame, {"cluster": plan.subjects.cluster}, "")


def _require_same_codes(rows: Rows, arms: dict[str, pd.Categorical]) -> None:
    """Two labelled columns may number the arms differently, so that no code in the plan is right for both."""
    meanings: set[tuple[str, str]] = set()
    for name, arm in arms.items():
        column, index = rows.column(name)
        if column.stored.labels is None:
            return
        texts, first = np.unique(index, return_index=True)
        words = column.stored.labels.take(texts).to_pylist()
        found = zip(words, arm[first], column.stored.texts.take(texts).to_pylist(), strict=True)
        meanings |= {(word.casefold(), meant) for word, meant, code in found if meant and word != code}
    if len(dict(meanings)) < len(meanings) and len(arms) > 1:
        rule = "these columns give one value label different codes. Name the arms by their labels in [arms]"
        rows.report_whole(rule, ", ".join(arms))
