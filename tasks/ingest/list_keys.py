"""A key of several columns, such as a stratum and the number within it, as one column."""

from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from schemas.plan.tables import Table
from tasks.ingest.identifiers import read_identifiers
from tasks.ingest.rows import Rows
from tasks.ingest.values.cells import cells_of, strings
from tasks.ingest.values.column import Column

NUMBERED_WITHIN_STRATA = (
    '; or, if its numbers start again in each stratum, name both columns, as in id = ["stratum", "number"], and '
    "their counterparts in subjects.arm_key"
)


def with_key(rows: Rows, names: tuple[str, ...]) -> tuple[Rows, str]:
    """The rows with that column, and its name. It is blank where any of its parts is."""
    if len(names) == 1:
        return rows, names[0]
    joint = ", ".join(names)
    if not rows.has(*names):
        return rows, joint
    parts = [read_identifiers(rows, name).ids for name in names]
    texts = [strings([text.replace("|", r"\|") for text in own.categories]).take(own.codes) for own in parts]
    blank = np.logical_or.reduce([own == "" for own in parts])
    cells = cells_of(pc.if_else(blank, "", pc.binary_join_element_wise(*texts, strings([" | "])[0])))
    index = np.zeros(len(rows.raw.rows), int)
    index[rows.chosen] = cells.index
    # Its parts have been through the table's `missing` and `value_labels` already.
    plain = Table(file=rows.settings.file, id=joint)
    column = Column(joint, replace(cells, index=index), plain, f"tables.{rows.table}", rows.inferences, lambda: None)
    return rows.with_column(joint, column), joint
