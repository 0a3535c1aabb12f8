"""Parquet."""

import uuid

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from tasks.ingest import limits
from tasks.ingest.formats.source import RawTable, Request
from tasks.ingest.problems import Unreadable
from tasks.ingest.values.cells import Cells, cells_of, distinct, strings


def read(data: bytes, request: Request) -> RawTable:
    try:
        file = pq.ParquetFile(pa.BufferReader(data), page_checksum_verification=True)
        header, metadata = file.schema_arrow.names, file.metadata
        picked = request.pick(header)
        limits.require_shape(metadata.num_rows, len(header), len(picked))
        names = {header[place] for place in picked.values()}
        groups = map(metadata.row_group, range(metadata.num_row_groups))
        chunks = (group.column(place) for group in groups for place in range(group.num_columns))
        limits.require_unpacked(sum(chunk.total_uncompressed_size for chunk in chunks if chunk.path_in_schema in names))
        # Text stays as Parquet stores it, once for each distinct value, however many rows repeat it.
        file = pq.ParquetFile(pa.BufferReader(data), metadata=metadata, read_dictionary=sorted(names & _flat(file)))
        columns = {name: _column(file, header[place], request) for name, place in picked.items()}
    except pa.ArrowNotImplementedError:
        raise Unreadable("it uses a part of Parquet that Stagewise cannot read. Export it as CSV") from None
    except (pa.ArrowException, OSError, UnicodeError):
        raise Unreadable("the Parquet file is cut off or damaged. Copy or export it again") from None
    if any(cells and len(cells.index) != metadata.num_rows for cells in columns.values()):
        raise Unreadable("the Parquet file does not hold the rows that it declares. Copy or export it again")
    return RawTable(header, {name: cells for name, cells in columns.items() if cells}, np.arange(metadata.num_rows) + 1)


def _flat(file: pq.ParquetFile) -> set[str]:
    return {field.name for field in file.schema_arrow if not pa.types.is_nested(field.type)}


def _column(file: pq.ParquetFile, name: str, request: Request) -> Cells | None:
    rule = "it holds lists or structures. Export one value a cell"
    if name in _flat(file):
        column = file.read([name], use_threads=False).column(name)
        try:
            return cells_of(_plain(column, request))
        except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
            rule = "its values are neither numbers, dates nor text in UTF-8. Export the column as text"
    if request.wanted is None:
        return None
    raise Unreadable(rule, column=name)


def _plain(column: pa.ChunkedArray, request: Request) -> pa.Array | pa.ChunkedArray:
    """In a type that has a spelling."""
    if column.type == pa.uuid():
        values, index = distinct(column.combine_chunks().storage)
        texts = strings([str(uuid.UUID(bytes=value)) if value else "" for value in values.to_pylist()])
        return pa.DictionaryArray.from_arrays(index, texts)
    if isinstance(column.type, pa.BaseExtensionType):
        # Such as pandas's months, which are stored as a count that means nothing here.
        if column.type.extension_name not in ("arrow.json", "arrow.bool8") and not request.tolerant:
            raise pa.ArrowNotImplementedError
        return column.combine_chunks().storage
    if pa.types.is_float16(column.type):
        return pa.array(column.to_numpy().astype(str)).cast(pa.float64())
    return column.cast(pa.large_binary()) if pa.types.is_fixed_size_binary(column.type) else column
