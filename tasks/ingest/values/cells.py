"""A column as tidy text, whatever file it came from. Each distinct cell is held, and later parsed, once."""

from __future__ import annotations

import datetime as dt
import re
import string
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from decimal import MAX_PREC, Context, Decimal
from itertools import accumulate
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff\u00ad"))
# East Asian keyboards type these in a wide form of their own.
_NARROW = {ord(sign) + 0xFEE0: sign for sign in string.ascii_letters + string.digits + "+-./"}
_PLAIN = _INVISIBLE | _NARROW
# How exporters stop Excel from dropping leading zeros.
_GUARDED = re.compile(r'="([^"]*)"')
_UNTIDY = r'[^ -~]|^ | $|  |^="'
# Stands for a formula that has no stored result.
NOT_COMPUTED = "#NOT COMPUTED"
_FORMULA_ERROR = (
    r"#(?:DIV/0|VALUE|REF|NUM|NULL|SPILL|CALC|FIELD|BLOCKED|CONNECT|BUSY|UNKNOWN|EXTERNAL|PYTHON|TIMEOUT)!"
    rf"|#(?:N/A|NAME\?|ERROR!?|GETTING_DATA)|{NOT_COMPUTED}"
)
FAILED_FORMULA = (
    "a formula whose result is an error, or was never computed. Open the workbook in Excel, mend the formula, and save"
)
# Above this, a 32-bit number cannot tell neighbouring whole numbers apart.
_FLOAT32_EXACT = 2**24
_MINUTES = 24 * 60
_ALL_DIGITS = Context(prec=MAX_PREC)


@dataclass(frozen=True, repr=False)
class Cells:
    texts: pa.Array
    # For each row, its place in `texts`.
    index: np.ndarray
    # For each text: the file held a number or a date, so the spelling is ours and not in doubt.
    typed: np.ndarray
    # SPSS and Stata: for each text, its label (or itself), and whether the file declares it missing.
    labels: pa.Array | None = None
    declared_missing: np.ndarray | None = None
    # For each text: its code is only a place in a list of labels numbered 1, 2, 3, as Stata's `encode` makes.
    enumerated: np.ndarray | None = None
    # The file stored 32-bit numbers.
    single_precision: bool = False
    # The file stored timestamps. For each text, which is the day alone: the seconds since midnight.
    clock: np.ndarray | None = None


def tidy(text: str) -> str:
    """One Unicode form, single plain spaces, and nothing invisible."""
    text = " ".join((text if text.isascii() else unicodedata.normalize("NFC", text.translate(_PLAIN))).split())
    guarded = _GUARDED.fullmatch(text)
    return guarded[1].strip() if guarded else text


def fold(text: str) -> str:
    """What is compared when a name or a code of the plan is looked for in a file."""
    return tidy(text).casefold()


def matches(texts: pa.Array, pattern: str) -> np.ndarray:
    return flags(pc.match_substring_regex(texts, f"^(?:{pattern})$"))


def failed_formulas(texts: pa.Array) -> np.ndarray:
    # Arrow compiles a pattern at each call, and this long one is seldom needed.
    marked = flags(pc.starts_with(texts, "#"))
    return matches(texts, _FORMULA_ERROR) if marked.any() else marked


def is_formula_error(text: str) -> bool:
    return bool(re.fullmatch(_FORMULA_ERROR, text))


def flags(array: pa.Array) -> np.ndarray:
    return array.to_numpy(zero_copy_only=False)


def strings(texts: Sequence[str]) -> pa.Array:
    return pa.array(texts, pa.large_string())


def distinct(array: pa.Array) -> tuple[pa.Array, np.ndarray]:
    """The distinct values, and the place of each element among them."""
    encoded = pc.dictionary_encode(array, null_encoding="encode")
    return encoded.dictionary, encoded.indices.to_numpy()


def cells_of(column: pa.Array | pa.ChunkedArray, typed: np.ndarray | None = None) -> Cells:
    """`typed` marks, in a column of text, the rows that were not text in the file."""
    if pa.types.is_dictionary(column.type):
        coded = pa.chunked_array(column).unify_dictionaries().combine_chunks()
        cells = cells_of(pa.concat_arrays([coded.dictionary, pa.nulls(1, coded.dictionary.type)]))
        return _in_use(cells, cells.index[coded.indices.cast(pa.int64()).fill_null(-1).to_numpy()])
    kind = column.type
    is_text = kind in (pa.string(), pa.large_string(), pa.string_view(), pa.binary(), pa.large_binary(), pa.null())
    if is_text:
        column = column.cast(pa.large_string())
    elif pa.types.is_timestamp(kind):
        # The day on the clock where the time was taken.
        return _timestamps(_local_times(column) if kind.tz else column)
    values, index = distinct(column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column)
    texts = _tidy_all(values.fill_null("")) if is_text else _spell_all(values)
    typed_texts = np.full(len(texts), not is_text)
    if typed is not None:
        typed_texts[:] = True
        typed_texts[index[~typed]] = False
    return Cells(texts, index, typed_texts, single_precision=pa.types.is_float32(kind))


def _local_times(column: pa.Array | pa.ChunkedArray) -> pa.Array | pa.ChunkedArray:
    try:
        return pc.local_timestamp(column)
    except pa.ArrowInvalid as unknown:
        # On Windows, Arrow may find no time zones at all. Python has them from the tzdata package.
        try:
            zone = ZoneInfo(column.type.tz)
        except (KeyError, ValueError, OSError):
            raise unknown from None
    instants = column.cast(pa.timestamp(column.type.unit)).to_pandas()
    return pa.array(instants.dt.tz_localize(dt.UTC).dt.tz_convert(zone).dt.tz_localize(None))


def _timestamps(column: pa.Array | pa.ChunkedArray) -> Cells:
    minutes = pc.add(pc.multiply(pc.hour(column), 60), pc.minute(column)).fill_null(0)
    return _with_clock(cells_of(column.cast(pa.date32(), safe=False)), flags(minutes))


def _with_clock(cells: Cells, minutes: np.ndarray) -> Cells:
    """`minutes` are each row's since midnight. A day then stands once for each of its times."""
    if not minutes.any():
        return cells
    pairs, index = distinct(pa.array(cells.index.astype(np.int64) * _MINUTES + minutes))
    day, minute = np.divmod(pairs.to_numpy(), _MINUTES)
    marks = {name: own[day] for name in ("declared_missing", "enumerated") if (own := getattr(cells, name)) is not None}
    labels = None if cells.labels is None else cells.labels.take(day)
    texts, typed = cells.texts.take(day), cells.typed[day]
    return replace(cells, texts=texts, index=index, typed=typed, labels=labels, clock=60.0 * minute, **marks)


def _minutes_of(cells: Cells) -> np.ndarray:
    return np.zeros(len(cells.index), int) if cells.clock is None else (cells.clock // 60).astype(int)[cells.index]


def stacked(columns: Sequence[Cells]) -> Cells:
    """One below the other."""

    def joined(marks: list[np.ndarray | None]) -> np.ndarray:
        pairs = zip(marks, columns, strict=True)
        return np.concatenate([np.zeros(len(cells.texts), bool) if own is None else own for own, cells in pairs])

    def in_one(arrays: list[pa.Array]) -> pa.Array:
        return pa.concat_arrays([array.cast(pa.large_string()) for array in arrays])

    texts = in_one([own.texts for own in columns])
    labels = in_one([own.texts if own.labels is None else own.labels for own in columns])
    typed, missing = joined([own.typed for own in columns]), joined([own.declared_missing for own in columns])
    enumerated = joined([own.enumerated for own in columns])
    is_labelled = any(own.labels is not None for own in columns)
    alike = distinct(texts)[1].astype(np.int64) * len(texts) + (distinct(labels)[1] if is_labelled else 0)
    alike = 8 * alike + 4 * typed + 2 * missing + enumerated
    _, first, place = np.unique(alike, return_index=True, return_inverse=True)
    starts = accumulate((len(own.texts) for own in columns), initial=0)
    whole = Cells(
        texts.take(first),
        place[np.concatenate([own.index + start for own, start in zip(columns, starts, strict=False)])],
        typed[first],
        labels.take(first) if is_labelled else None,
        missing[first] if any(own.declared_missing is not None for own in columns) else None,
        enumerated[first] if any(own.enumerated is not None for own in columns) else None,
        any(own.single_precision for own in columns),
    )
    return _with_clock(whole, np.concatenate([_minutes_of(own) for own in columns]))


class MixedColumn:
    """Gathers, in batches, cells that each have a type of their own."""

    def __init__(self) -> None:
        self._texts = [strings([])]
        self._typed = [np.zeros(0, bool)]
        self._minutes = [np.zeros(0, int)]

    def extend(self, values: Sequence[Any]) -> None:
        kinds = set(map(type, values))
        minutes = np.zeros(len(values), int)
        if dt.datetime in kinds:
            minutes[:] = [60 * own.hour + own.minute if type(own) is dt.datetime else 0 for own in values]
        self._minutes.append(minutes)
        if kinds == {str}:
            self._texts.append(strings(values))
            self._typed.append(np.zeros(len(values), bool))
        else:
            self._texts.append(strings([value if type(value) is str else spell(value) for value in values]))
            self._typed.append(np.array([type(value) is not str for value in values], bool))

    def cells(self) -> Cells:
        cells = cells_of(pa.chunked_array(self._texts), np.concatenate(self._typed))
        return _with_clock(cells, np.concatenate(self._minutes))


def spell(value: Any) -> str:
    if value is None or value != value:
        return ""
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) <= 2**53 else repr(float(value))
    if isinstance(value, dt.date):
        return value.isoformat()[:10]
    return str(value)


def _in_use(cells: Cells, index: np.ndarray) -> Cells:
    """A dictionary may list values that no row has, and they must not sway what is inferred."""
    used, index = np.unique(index, return_inverse=True)
    clock = None if cells.clock is None else cells.clock[used]
    return replace(cells, texts=cells.texts.take(used), index=index, typed=cells.typed[used], clock=clock)


def _tidy_all(texts: pa.Array) -> pa.Array:
    return respell(texts, flags(pc.match_substring_regex(texts, _UNTIDY)), tidy)


def _spell_all(values: pa.Array) -> pa.Array:
    # Arrow writes the shortest digits that give the number back, so a 32-bit 25.1 is 25.1, as in a text export.
    texts = values.cast(pa.large_string()).fill_null("")
    if pa.types.is_boolean(values.type):
        return pc.utf8_upper(texts)
    if pa.types.is_decimal(values.type):
        return respell(texts, matches(texts, ".*[.E].*"), lambda text: f"{Decimal(text).normalize(_ALL_DIGITS):f}")
    if pa.types.is_floating(values.type):
        texts = respell(texts, matches(texts, ".*e.*|nan|-0"), lambda text: spell(float(text)))
    if pa.types.is_float32(values.type):
        # An exponent shows that digits are lost, which matters in an identifier.
        inexact = np.abs(flags(values)) > _FLOAT32_EXACT
        texts = respell(texts, inexact, lambda text: np.format_float_scientific(float(text), trim="-"))
    return texts


def respell(texts: pa.Array, chosen: np.ndarray, spelling: Callable[[str], str]) -> pa.Array:
    if not chosen.any():
        return texts
    return pc.replace_with_mask(texts, chosen, strings([spelling(text) for text in texts.filter(chosen).to_pylist()]))
