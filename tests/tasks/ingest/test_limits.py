"""Files past the limits are refused by name, and without the memory that reading them would take."""

import gzip
import subprocess
import sys
import zipfile

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from tasks.ingest import limits
from tests.support.exports import WRITERS, columns, grid, plan_text, refusal, xlsx_of

# Beyond what the imports take. Reading any of the files below would need at least a gibibyte.
HEADROOM = 400 * 2**20
CAPPED_CHECK = f"""
import resource, sys
import psutil
import tasks.looks.check, tasks.ingest.loading, tasks.ingest.formats.excel, tasks.ingest.formats.parquet
from flows.cli import build_app

cap = psutil.Process().memory_info().data + {HEADROOM}
resource.setrlimit(resource.RLIMIT_DATA, (cap, cap))
for folder in sys.argv[1:]:
    print(build_app()(["check", folder], standalone_mode=False))
"""


def too_large(path):
    with path.open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)


def unpacks_too_far(path):
    path.write_bytes(gzip.compress(bytes(2**24)) * (limits.UNPACKED_BYTES // 2**24 + 1))


def too_many_lines(path):
    path.write_bytes(gzip.compress(b"id\n" + b"1\n" * (limits.ROWS + 1), 1))


def too_many_rows(path):
    with pq.ParquetWriter(path, pa.schema({"id": pa.bool_()})) as writer:
        for _ in range(limits.ROWS // 10**6 + 1):
            writer.write_table(pa.table({"id": pa.nulls(10**6, pa.bool_())}))


def too_many_columns(path):
    path.write_bytes(b"id" + b"," * 10**6 + b"\n")


def a_stray_cell(path):
    path.write_bytes(xlsx_of(grid(columns()), lambda sheet: sheet.cell(10**6, 16_000, "x")))


@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap is Linux's")
@pytest.mark.slow
def test_files_past_the_real_limits_are_refused_under_a_memory_cap(tmp_path):
    expected = {
        too_large: "larger than the limit of 2 GiB",
        unpacks_too_far: "unpacks to more than the limit of 1 GiB",
        too_many_lines: "limit of 20,000,000 rows",
        too_many_rows: "limit of 20,000,000 rows",
        too_many_columns: "limit of 20,000 columns",
        a_stray_cell: "limit of 30,000,000 cells",
    }
    folders = [tmp_path / write.__name__ for write in expected]
    for write, folder in zip(expected, folders, strict=True):
        folder.mkdir()
        (folder / "plan.toml").write_text(plan_text())
        write(folder / "export")
    result = subprocess.run([sys.executable, "-c", CAPPED_CHECK, *folders], capture_output=True, text=True)
    assert result.stdout.split() == ["2"] * len(expected), result.stderr
    for message, cause in zip(result.stderr.split("Refused: ")[1:], expected.values(), strict=True):
        assert cause in message


# Excel's own limits on rows and columns are lower.
@pytest.mark.parametrize("kind", [kind for kind in WRITERS if "xls" not in kind])
@pytest.mark.parametrize(("limit", "value"), [("ROWS", 5), ("COLUMNS", 6), ("CELLS", 41)])
def test_every_format_keeps_to_the_limits(kind, limit, value, monkeypatch):
    monkeypatch.setattr(limits, limit, value)
    assert f"more than the limit of {value} {limit.lower()}" in refusal(columns(), kind)


@pytest.mark.parametrize("kind", ["csv.gz", "dsjc", "xlsx", "parquet"])
def test_every_packed_format_keeps_to_the_unpacked_size(kind, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 100)
    assert "unpacks to more than the limit" in refusal(WRITERS[kind](columns()), kind)


def test_an_endless_line(monkeypatch):
    monkeypatch.setattr(limits, "LINE_BYTES", 2**20)
    assert "a row is longer than the limit of 1 MiB" in refusal(b"id\n" + b"x" * 2**21)


def test_a_zip_archive_is_no_workbook(tmp_path):
    with zipfile.ZipFile(tmp_path / "export.zip", "w") as archive:
        archive.writestr("export.csv", "id\n")
    assert "Unpack it" in refusal((tmp_path / "export.zip").read_bytes())
