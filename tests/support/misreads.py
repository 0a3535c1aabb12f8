"""What the tests of labels, missing codes and advice share."""

import re

import pyreadstat
import pytest

from tasks.ingest import Snapshot, describe_readings
from tests.support.exports import WRITERS, by_readstat, load

LABELLED = {"sav": pyreadstat.write_sav, "dta": pyreadstat.write_dta}
labelled = pytest.mark.parametrize("kind", LABELLED)
# One of each reader.
READERS = ["csv", "xlsx", "xls", "parquet", "v8.xpt", "sav", "dta", "dsjc"]
every_reader = pytest.mark.parametrize("kind", READERS)
SAFETY = """
[tables.events]
file = "events"
id = "id"
date = "onset"
{table}
[safety]
table = "events"
term = "term"
serious = "serious"
severity = "severity"
severity_levels = ["mild", "severe"]
"""


def with_labels(kind, table, missing=None, **labels):
    options = {"missing_ranges": missing} if missing else {}
    return by_readstat(LABELLED[kind], table, variable_value_labels=labels, **options)


def encoded(kind, table, *names):
    """As Stata's `encode` leaves these columns: numbered from 1 in alphabetical order, with the text as labels."""
    table, labels = dict(table), {}
    for name in names:
        texts = [None if cell in (None, "") else str(cell) for cell in table[name]]
        words = sorted(set(texts) - {None})
        if words:
            table[name] = [text and words.index(text) + 1 for text in texts]
            labels[name] = dict(enumerate(words, 1))
    return with_labels(kind, table, **labels)


def events(*rows):
    return dict(zip(["id", "onset", "term", "serious", "severity"], map(list, zip(*rows, strict=True)), strict=True))


def with_events(data, kind="csv", table=""):
    """Keys for `load`."""
    data = data if isinstance(data, bytes) else WRITERS[kind](data)
    return {"others": {"events": Snapshot(f"events.{kind}", data)}, "more": SAFETY.format(table=table)}


def said(data, kind="csv", **keys):
    return "\n".join(describe_readings(load(data, kind, **keys)[1]))


def advised(message, key):
    """The line for the plan that a message spells out."""
    return re.search(rf"""tables\.\w+\.({key} = (\[.*?]|"[^"]*"|true|false))""", message)[1]
