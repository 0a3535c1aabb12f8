"""A commit is all or nothing. test_crashes.py stops whole meetings at each write."""

import errno

import pytest

from schemas.ledger import Recovered
from tasks.record import disk
from tasks.record.store import writing
from tests.support.trials import ledger, make_trial


def test_an_error_after_the_line_is_written_does_not_drop_its_files(tmp_path, monkeypatch):
    folder = make_trial(tmp_path)

    def fail_once_it_is_there(_):
        if ledger(folder):
            raise OSError(errno.EIO, "Input/output error")

    with monkeypatch.context() as patch, writing(folder) as record:
        patch.setattr(disk, "sync_folder", fail_once_it_is_there)
        with pytest.raises(OSError, match="Input/output"):
            record.commit(Recovered(), {"closed/kept": b"The only copy"})
    with writing(folder):
        assert [list(entry["files"]) for entry in ledger(folder)] == [["closed/kept"]]
        assert (folder / "closed/kept").read_bytes() == b"The only copy"
