"""One reader a file format. A file's first bytes tell its format: names often lie."""

import re
from dataclasses import replace
from importlib import import_module

import numpy as np
import pyarrow.compute as pc

from tasks.ingest.exports import Snapshot
from tasks.ingest.formats.packing import unpack
from tasks.ingest.formats.source import RawTable, Request
from tasks.ingest.problems import Unreadable
from tasks.ingest.values.cells import flags

_SIGNATURES = {
    "parquet": rb"PAR1[\x00-\x1f]",
    "excel": rb"PK\x03\x04|\xd0\xcf\x11\xe0",
    "xport": rb"HEADER RECORD\*{7}LIB",
    "sas7bdat": rb"\0{12}\xc2\xea\x81\x60",
    "spss": rb"\$FL[23]",
    "stata": rb"<stata_dta>|[\x68\x69\x6c\x6e-\x73][\x01\x02]\x01",
    # An opening brace and a quote, in any Unicode encoding.
    "dataset_json": rb'[\xef\xbb\xbf\xff\xfe\0\s]*\{[\0\s]*"',
}
_FOREIGN = {
    rb"\*\*COMPRESSED\*\*": "it was written by SAS's PROC CPORT, which only SAS can read. Export it with XPORT",
    rb"(?i)(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table)": "it is HTML or XML. Save it as CSV or .xlsx",
    rb'\s*\[\s*\{\s*"': "it is JSON, but not CDISC Dataset-JSON. Export it as CSV",
    rb"RD[XAB][23]\n|[XA]\n\0\0\0[\x02\x03]": "it is a data file of R. Export it as CSV or Parquet",
    rb"ARROW1|FEA1": "it is an Arrow or Feather file. Export it as CSV or Parquet",
    rb"SQLite format 3\0|\0\x01\0\0Standard (Jet|ACE) DB": "it is a database. Export the table as CSV",
    rb"PARE[\s\S]*\0": "it is an encrypted Parquet file. Export it without encryption",
    rb"\0{12}\xc2\xea\x81\x63": "it is a SAS catalogue, which holds formats and no data. Name the data set",
    rb"%PDF-": "it is a PDF. Export the data as CSV",
    rb"BZh[1-9]1AY|\xfd7zXZ|7z\xbc\xaf|\x28\xb5\x2f\xfd": "it is packed, but not with gzip. Unpack it first",
}
_READERS = {"text": "delimited", **dict.fromkeys(("xport", "sas7bdat", "spss", "stata"), "statistical")}


def read_table(snapshot: Snapshot, request: Request) -> RawTable:
    data = unpack(snapshot)
    if not data:
        raise Unreadable("the file is empty. Export it again")
    name = request.inferences.settle("format", lambda: _format_of(data))
    # Each reader brings a library that the others do not need.
    table = import_module(f"{__name__}.{_READERS.get(name, name)}").read(data, request)
    return table if name in ("text", "excel") else _without_empty_rows(table)


def _format_of(data: bytes) -> str:
    for name, signature in _SIGNATURES.items():
        if re.match(signature, data[:1024]):
            return name
    for signature, rule in _FOREIGN.items():
        if re.match(signature, data[:1024]):
            raise Unreadable(rule)
    return "text"


def _without_empty_rows(table: RawTable) -> RawTable:
    """A sheet's empty rows survive its import into SAS or SPSS. Only the wanted columns are at hand to tell."""
    filled = np.zeros(len(table.rows), bool)
    for cells in table.columns.values():
        filled |= flags(pc.not_equal(cells.texts, ""))[cells.index]
    if filled.all() or not table.columns:
        return table
    columns = {name: replace(cells, index=cells.index[filled]) for name, cells in table.columns.items()}
    return replace(table, columns=columns, rows=table.rows[filled])
