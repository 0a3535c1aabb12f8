"""CDISC Dataset-JSON 1.1, as one object or as a line a row."""

import json
import re
from collections.abc import Generator, Iterator
from itertools import islice
from typing import Any

import numpy as np

from tasks.ingest import limits
from tasks.ingest.formats.encoding import to_utf8
from tasks.ingest.formats.source import RawTable, Request, guarding
from tasks.ingest.problems import Unreadable
from tasks.ingest.values.cells import MixedColumn

_BATCH = 500
_MARK = re.compile(r"\s*([{}\[\],:]?)\s*")
_SPACE = re.compile(r"\s*")


def read(data: bytes, request: Request) -> RawTable:
    text = to_utf8(data, request).decode()
    with guarding("it is not valid Dataset-JSON: it is cut off or damaged. Copy or export it again"):
        metadata: dict[str, Any] = {}
        rows = _rows(text, metadata)
        batch = list(islice(rows, _BATCH))
        if "columns" not in metadata:
            # The columns may follow the rows.
            limits.require_shape(sum(1 for _ in rows), 0)
            batch, rows = [], _rows(text, {})
        if not _has_columns(metadata):
            raise Unreadable(
                "it is JSON, but not Dataset-JSON 1.1, which has named `columns`. Export it in that version"
            )
        header = [str(column["name"]) for column in metadata["columns"]]
        columns = {name: (place, MixedColumn()) for name, place in request.pick(header).items()}
        count, ragged = 0, []
        while batch := batch or list(islice(rows, _BATCH)):
            limits.require_shape(count + len(batch), len(header), len(columns))
            batch = [_in_order(row, header) if type(row) is dict else row for row in batch]
            ragged += [n for n, row in enumerate(batch, count + 1) if type(row) is not list or len(row) != len(header)]
            if not ragged:
                for place, column in columns.values():
                    column.extend([row[place] for row in batch])
            count, batch = count + len(batch), []
        if ragged:
            raise Unreadable(f"a ragged row, without the {len(header)} declared values. Export the file again", ragged)
        if (declared := int(metadata.get("records", count))) != count:
            raise Unreadable(
                f"it declares {declared:,} records but holds {count:,}: it is cut off or was edited. "
                "Copy or export it again"
            )
        return RawTable(header, {name: column.cells() for name, (_, column) in columns.items()}, np.arange(count) + 1)


def _has_columns(metadata: dict[str, Any]) -> bool:
    columns = metadata.get("columns")
    return isinstance(columns, list) and all(isinstance(column, dict) and "name" in column for column in columns)


def _in_order(row: dict[str, Any], header: list[str]) -> list[Any] | None:
    """The compressed form allows an object for a row. Writers leave out its nulls; a name too many is ragged."""
    return [row.get(name) for name in header] if row.keys() <= set(header) else None


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(found := dict(pairs)) < len(pairs):
        raise Unreadable("a row in it gives one name twice, so either value could be meant. Export it again")
    return found


_decode, _decode_row = json.JSONDecoder().raw_decode, json.JSONDecoder(object_pairs_hook=_object).raw_decode


def _rows(text: str, metadata: dict[str, Any]) -> Iterator[Any]:
    """One row at a time, since all at once take ten times the file's size. It fills `metadata` on the way."""
    mark, at = _take(text, 0, "{")
    seen = set()
    while mark != "}":
        key, at = _decode(text, at)
        _, at = _take(text, at, ":")
        if key in seen:
            raise ValueError("a key is repeated")
        seen.add(key)
        if key == "rows" and text[at] == "[":
            at = yield from _array(text, at)
        else:
            metadata[key], at = _decode(text, at)
        mark, at = _take(text, at, ",}")
    while at < len(text):
        row, at = _decode_row(text, at)
        _, at = _take(text, at, "")
        yield row


def _array(text: str, at: int) -> Generator[Any, None, int]:
    mark, at = _take(text, at, "[")
    if text[at] == "]":
        return at + 1
    while mark != "]":
        row, at = _decode_row(text, at)
        mark, at = _take(text, at, ",]")
        yield row
    return at


def _take(text: str, at: int, marks: str) -> tuple[str, int]:
    """Step over white space and one of `marks`, if any is asked for."""
    found = (_MARK if marks else _SPACE).match(text, at)
    if found is None or (marks and not (found[1] and found[1] in marks)):
        raise ValueError("punctuation is missing")
    return found[1] if marks else "", found.end()
