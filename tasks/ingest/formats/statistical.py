"""SAS (transport and SAS7BDAT), SPSS and Stata."""

import codecs
import datetime as dt
import io
import re
import warnings
from contextlib import suppress
from dataclasses import replace
from itertools import count, takewhile
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyreadstat

from tasks.ingest import limits
from tasks.ingest.formats import xport
from tasks.ingest.formats.encoding import is_cut_utf8, legacy_encoding
from tasks.ingest.formats.source import RawTable, Request, guarding
from tasks.ingest.problems import Unreadable
from tasks.ingest.values.cells import Cells, cells_of, flags, spell, strings, tidy

_READERS = {"xport": "read_xport", "sas7bdat": "read_sas7bdat", "spss": "read_sav", "stata": "read_dta"}
_DAMAGED = "the file is cut off or damaged. Copy or export it again"
# Transport files, and Stata's before version 14, declare no encoding.
_NO_ENCODING = rb"HEADER RECORD|[\x68-\x73][\x01\x02]|<stata_dta><header><release>117"
_BYTES = "iso8859-1"
_1960, _1582, _DAY = dt.date(1960, 1, 1), dt.date(1582, 10, 14), 86_400
# A display format is all that marks a number as a date: its pattern, the origin, and the units in a day.
_SAS_CLOCKS = (
    (
        r"(DATETIME|DATEAMPM|DT(DATE|MONYY|WKDATX|YEAR|YYQC)|MDYAMPM|NLDATM[A-Z]*|[A-Z]{3}DFDT|[BE]8601(D[NTXZ]|LX)"
        r"|IS8601D[NTZ])[0-9.]*",
        _1960,
        _DAY,
    ),
    (
        r"(DATE|(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM)[BCDNPS]?|MONYY|YYMON|WEEKDAT[EX]|WORDDAT[EX]|NLDATE[A-Z]*|JULIAN"
        r"|YYQR?[CDNPS]?|(YY)?WEEK[UVW]|NENGO|MINGUO|[A-Z]{3}DF(DD|DE|MY|WDX|WKX)|[BE]8601DA|IS8601DA)[0-9.]*",
        _1960,
        1,
    ),
)
_CLOCKS = {
    "xport": _SAS_CLOCKS,
    "sas7bdat": _SAS_CLOCKS,
    "spss": ((r"([AEJS]?DATE|DATETIME|YMDHMS|MOYR|QYR|WKYR)[0-9.]*", _1582, _DAY),),
    "stata": ((r"%-?(td|d).*", _1960, 1), (r"%-?tc.*", _1960, 1000 * _DAY)),
}


def read(data: bytes, request: Request) -> RawTable:
    kind = request.inferences.found["format"]
    with guarding(_DAMAGED), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if data.startswith(b"<stata_dta>") and not data.endswith(b"</stata_dta>"):
            raise Unreadable("the Stata file is cut off. Copy or export it again")
        encoding = request.settings.encoding and codecs.lookup(request.settings.encoding).name
        if encoding or not re.match(_NO_ENCODING, data):
            return _decode(data, kind, request, request.inferences.settle("encoding", lambda: encoding))
        # Latin-1 hands back every byte as it is.
        table = _parse(data, kind, request, _BYTES)
        encoding = request.inferences.settle("encoding", lambda: _infer_encoding(data, kind, table, request))
        return _decode(data, kind, request, encoding) if encoding else table


def _decode(data: bytes, kind: str, request: Request, encoding: str | None) -> RawTable:
    try:
        return _parse(data, kind, request, encoding)
    except (pyreadstat.ReadstatError, UnicodeError):
        # If this passes, the file is whole.
        _parse(data, kind, request, _BYTES)
    source = f"{request.key}.encoding names" if request.settings.encoding else "the file declares"
    raise Unreadable(
        f"its text cannot be read in the encoding that {source}. Set {request.key}.encoding to the true one, "
        'such as "utf-8" or "windows-1252"'
    )


def _parse(data: bytes, kind: str, request: Request, encoding: str | None) -> RawTable:
    length = xport.count_rows(data) if kind == "xport" else None
    reader = getattr(pyreadstat, _READERS[kind])
    options: dict[str, Any] = {"output_format": "dict", "encoding": encoding and encoding.replace("_", "-")}

    def outline_of(names: list[str] | None) -> Any:
        return reader(io.BytesIO(data), metadataonly=True, usecols=names, **options)[1]

    outline = outline_of(None)
    header = [name or "" for name in outline.column_names]
    for place, name in enumerate(header):
        # pyreadstat renames the second of two columns that share a name; but a column may really be called so.
        if (renamed := re.fullmatch("(.+)_duplicated[0-9]+", name)) and renamed[1] in header[:place]:
            header[place] = renamed[1] if len(outline_of([renamed[1]]).column_names) > 1 else name
    picked = {name: header[place] for name, place in request.pick(header).items()}
    limits.require_shape(length or outline.number_rows or 0, len(header), len(picked))
    if kind != "xport":
        options["user_missing"] = True
    wanted = list(picked.values()) or outline.column_names[:1]
    columns, metadata = reader(io.BytesIO(data), usecols=wanted, disable_datetime_conversion=True, **options)
    rows = np.arange(len(columns[wanted[0]])) + 1
    cells = {name: _cells(columns.pop(column), column, metadata, kind) for name, column in picked.items()}
    return RawTable(header, cells, rows)


def _infer_encoding(data: bytes, kind: str, table: RawTable, request: Request) -> str | None:
    """None if all that the plan reads is ASCII."""
    shown = [cells.texts if cells.labels is None else cells.labels for cells in table.columns.values()]
    if all(flags(pc.string_is_ascii(texts)).all() for texts in shown):
        return None
    # Tidying has changed some bytes, so the columns are read again.
    wanted = [table.spellings[name] for name in table.columns]
    columns, metadata = getattr(pyreadstat, _READERS[kind])(
        io.BytesIO(data), usecols=wanted, encoding=_BYTES, output_format="dict", disable_datetime_conversion=True
    )
    foreign = {
        name: {
            text.encode(_BYTES)
            for text in {*values, *metadata.variable_value_labels.get(name, {}).values()}
            if isinstance(text, str) and not text.isascii()
        }
        for name, values in columns.items()
    }
    texts = set().union(*foreign.values())
    # SAS cuts a value at its column's width in bytes, even inside a character. ReadStat drops the stump.
    widths = metadata.variable_storage_width
    cut = {name: {text for text in foreign[name] if _is_cut(text, widths[name])} for name in foreign}
    stumps = set().union(*cut.values())
    everything = b"\n".join(sorted(texts))
    try:
        b"\n".join(texts - stumps).decode()
    except UnicodeDecodeError:
        return legacy_encoding(everything, request)
    # The last letter of "Café" in Windows-1252 looks like a stump too.
    if all(text.decode("utf-8", "ignore").isascii() for text in texts):
        with suppress(Unreadable):
            return legacy_encoding(everything, request)
        if not all(text.endswith(b"\xc3") for text in texts):
            return legacy_encoding(everything, request)
    for name in filter(cut.get, cut):
        request.inferences.note("cut_character", True, tidy(name))
    return "utf-8"


def _is_cut(text: bytes, width: int) -> bool:
    # ReadStat counts a closing null in Stata's widths.
    return len(text) >= width - 1 and is_cut_utf8(text)


def _cells(values: list[Any], name: str, metadata: Any, kind: str) -> Cells:
    stored_as = metadata.readstat_variable_types[name]
    is_text = stored_as == "string"
    cells = cells_of(strings(values)) if is_text else _numbers(values, stored_as)
    if ranges := metadata.missing_ranges.get(name):
        declared = [_is_within(text, ranges, is_text) for text in cells.texts.to_pylist()]
        cells = replace(cells, declared_missing=np.array(declared, bool))

    display = metadata.original_variable_types.get(name) or ""
    for pattern, origin, units in _CLOCKS[kind]:
        if not is_text and re.fullmatch(pattern, display, re.IGNORECASE):
            counts = cells.texts.to_pylist()
            clock = np.nan_to_num(np.array([float(text or 0) % units * 86_400 / units for text in counts])).round(3)
            days = strings([_day(text, origin, units) for text in counts])
            return replace(cells, texts=days, clock=clock if units > 1 and clock.any() else None)
    if labels := metadata.variable_value_labels.get(name):
        by_text = {tidy(spell(code)): tidy(str(label)) for code, label in labels.items()}
        texts = cells.texts.to_pylist()
        run = {"0", *takewhile(by_text.__contains__, map(str, count(1)))}
        cells = replace(
            cells,
            labels=strings([by_text.get(text) or text for text in texts]),
            enumerated=np.array([text in run and bool(by_text.get(text)) for text in texts], bool),
        )
    return cells


def _numbers(values: list[Any], stored_as: str) -> Cells:
    """A special missing value arrives as its letter. Transport files lose the letter, so it is blank in all."""
    if str in set(map(type, values)):
        values = [None if isinstance(value, str) else value for value in values]
    return cells_of(pa.array(values, pa.float64()).cast(pa.float32() if stored_as == "float" else pa.float64()))


def _day(text: str, origin: dt.date, units: int) -> str:
    try:
        return (origin + dt.timedelta(days=float(text) // units)).isoformat() if text else ""
    except (OverflowError, ValueError):
        return "out of range"


def _is_within(text: str, ranges: list[dict[str, Any]], is_text: bool) -> bool:
    value = text if is_text else float(text or "nan")
    return any(each["lo"] <= value <= each["hi"] for each in ranges)
