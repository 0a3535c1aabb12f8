"""A table's file, or its parts one below the other, as one table."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from schemas.plan.tables import Table
from tasks.ingest import limits
from tasks.ingest.exports import Snapshot
from tasks.ingest.formats import read_table
from tasks.ingest.formats.source import RawTable, Request
from tasks.ingest.inferred_settings import Inferences
from tasks.ingest.problems import Problem, Unreadable
from tasks.ingest.values import labels
from tasks.ingest.values.cells import distinct, fold, stacked

# These sway how numbers and dates are read, which is settled for a whole column.
_SHARED = {"format": "format", "separator": "separator", "excel1904": "date system"}
_LAYOUT = ("encoding", "header_row", "sheet")
# Fewer rows than this may be alike by chance.
_LEAST_REPEATED = 5


def read_files(table: str, snapshot: Snapshot, request: Request, problems: list[Problem]) -> list[RawTable] | None:
    """The table's one file, or each of its parts. None if any cannot be used, which has then been reported."""
    found, count = [], len(problems)
    readings = [request.inferences.of_part(part.name) for part in snapshot.parts] or [request.inferences]
    for file, inferences in zip(snapshot.files, readings, strict=True):
        try:
            found.append(read_table(file, replace(request, inferences=inferences)))
            limits.require_shape(sum(len(own.rows) for own in found), 0, len(found[0].columns))
        except Unreadable as error:
            problems.append(error.problem(table, file.name))
    if snapshot.parts and len(problems) == count:
        problems.extend(_misfits(table, snapshot.parts, readings, found))
        _note_layout(request.inferences, readings)
    return found if len(problems) == count else None


def join_parts(snapshot: Snapshot, tables: Sequence[RawTable]) -> RawTable:
    """It has the columns that every part has."""
    if len(tables) == 1:
        return tables[0]
    shared = [name for name in tables[0].columns if all(name in own.columns for own in tables)]
    return RawTable(
        tables[0].header,
        {name: stacked([own.columns[name] for own in tables]) for name in shared},
        np.concatenate([own.rows for own in tables]),
        tuple((part.name, len(own.rows)) for part, own in zip(snapshot.parts, tables, strict=True)),
    )


def repeated_parts(table: str, raw: RawTable) -> Iterator[Problem]:
    """An older export beside a newer one is no part of it: their rows would count twice."""
    if not raw.parts or not raw.columns:
        return
    part = np.repeat(np.arange(len(raw.parts)), [count for _, count in raw.parts])
    cells = pd.DataFrame({name: distinct(own.texts)[1][own.index] for name, own in raw.columns.items()})
    alike = pd.Series(part).groupby(pd.util.hash_pandas_object(cells, index=False).to_numpy())
    first, last = alike.transform("min").to_numpy(), alike.transform("max").to_numpy()
    for place, (name, count) in enumerate(raw.parts):
        others = np.where(first == place, last, first)[(part == place) & (first != last)]
        if len(others) >= _LEAST_REPEATED and len(others) > count / 2:
            other = raw.parts[np.bincount(others).argmax()][0]
            rule = (
                f"most of its rows are in {other} too, and would count twice. Move the older export away; or, if each "
                f"file is a whole export, remove tables.{table}.parts"
            )
            yield Problem(table, name, rule)
            return


def renumbered_labels(table: str, settings: Table, raw: RawTable) -> Iterator[Problem]:
    """Each part of an SPSS or Stata table may number its labels in its own way. No code is then right for all."""
    for name, cells in raw.columns.items() if raw.parts else ():
        if (
            cells.labels is None
            or name in map(fold, settings.id_columns)
            or labels.choice_for(settings, name) is not None
        ):
            continue
        pairs = pd.DataFrame({"code": distinct(cells.texts)[1], "label": distinct(pc.utf8_lower(cells.labels))[1]})
        if pairs[labels.has_label(cells)].drop_duplicates()["code"].duplicated().any():
            mend = labels.how_to_choose(f"tables.{table}", raw.spellings[name], "true")
            rule = f"its parts give one code different value labels. To read it by its labels, set {mend}"
            yield Problem(table, settings.file, rule, raw.spellings[name])


def _misfits(
    table: str, parts: Sequence[Snapshot], readings: Sequence[Inferences], tables: Sequence[RawTable]
) -> Iterator[Problem]:
    seen: dict[str, str] = {}
    for part, inferences, own in zip(parts, readings, tables, strict=True):
        if len(own.rows) and seen.setdefault(part.sha256, part.name) != part.name:
            yield Problem(table, part.name, f"it is a copy of {seen[part.sha256]}, and would count twice. Remove one")
        if other := [
            words for key, words in _SHARED.items() if inferences.found.get(key) != readings[0].found.get(key)
        ]:
            rule = f"its {other[0]} is not that of {parts[0].name}. Save all parts alike; or move this one away"
            yield Problem(table, part.name, rule)


def _note_layout(whole: Inferences, parts: Sequence[Inferences]) -> None:
    """The layout that the parts share, and every remark on any of them."""
    for part in parts:
        for key, fact in part.found.items():
            if isinstance(fact, dict):
                whole.found.setdefault(key, {}).update(fact)
            elif key not in _LAYOUT or all(own.found.get(key) == fact for own in parts):
                whole.note(key, fact)
