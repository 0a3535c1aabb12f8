import hashlib
import json
import shutil

import pytest

from tasks.record.verify import verify_trial
from tests.support.quick import draw_quickly
from tests.support.systems import is_private
from tests.support.trials import CUTOFFS, ledger, look, make_trial, run


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = make_trial(tmp_path_factory.mktemp("taken"))
    with pytest.MonkeyPatch.context() as patch:
        draw_quickly(patch)
        for cutoff in CUTOFFS[:2]:
            look(folder, cutoff)
    run("show", folder)
    return folder


@pytest.fixture
def taken(original, tmp_path, quick_reports):
    return shutil.copytree(original, tmp_path / "trial")


def write_chain(folder, entries):
    """A second implementation of the documented format, as a forger would write it."""

    def spell(value):
        return json.dumps(value, sort_keys=True, separators=(",", ":"), ensure_ascii=False).encode() + b"\n"

    previous, lines = "0" * 64, []
    for seq, entry in enumerate(entries, 1):
        body = {key: value for key, value in entry.items() if key != "hash"} | {"seq": seq, "previous": previous}
        previous = hashlib.sha256(spell(body)).hexdigest()
        lines.append(spell(body | {"hash": previous}))
    (folder / "closed/ledger.jsonl").write_bytes(b"".join(lines))


def test_the_chain_is_as_documented(taken):
    before = (taken / "closed/ledger.jsonl").read_bytes()
    write_chain(taken, ledger(taken))
    assert (taken / "closed/ledger.jsonl").read_bytes() == before


def test_closed_is_for_its_owner_alone(original):
    assert all(is_private(path) for path in [original / "closed", *(original / "closed").rglob("*")])


def test_any_edited_or_deleted_file_is_named(taken):
    files = [path for path in taken.glob("*/**/*") if path.is_file() and path.stat().st_size]
    assert len(files) > 15
    for path in files:
        content, name = path.read_bytes(), path.relative_to(taken).as_posix()
        path.write_bytes(content[:-2] + bytes([content[-2] ^ 1]) + content[-1:])
        assert name in run("verify", taken, status=1)
        path.unlink()
        assert name in run("verify", taken, status=1)
        path.write_bytes(content)
    run("verify", taken)


def test_any_changed_byte_of_a_ledger_line_is_found(taken):
    path = taken / "closed/ledger.jsonl"
    content = path.read_bytes()
    # The whole last line, which no later one protects, and the line end before it.
    for index in range(content.rindex(b"\n", 0, -1), len(content)):
        for byte in (content[index] + 1, 0x0A if content[index] != 0x0A else 0x20, 0xFF):
            path.write_bytes(content[:index] + bytes([byte]) + content[index + 1 :])
            assert "closed/ledger.jsonl" in verify_trial(taken).problems[0], (index, byte)
    path.write_bytes(content[:-1])
    assert "line end" in run("verify", taken, status=1)


@pytest.mark.parametrize("name", ["open/extra.pdf", "closed/objects/extra", "closed/stages/3/results.json"])
def test_an_added_file_is_named(taken, name):
    (taken / name).parent.mkdir(exist_ok=True)
    (taken / name).write_text("{}")
    assert name in run("verify", taken, status=1)


def test_commentary_being_written_is_no_stray(taken):
    (taken / "closed/commentary").mkdir()
    (taken / "closed/commentary/stage-3.md").write_text("Draft")
    assert "intact" in run("verify", taken)


@pytest.mark.parametrize("order", [[1, 0, 2, 3, 4, 5, 6], [0, 2, 3, 4, 5, 6], [0, 1, 1, 2, 3, 4, 5, 6]])
def test_moved_removed_and_repeated_lines_are_found(taken, order):
    path = taken / "closed/ledger.jsonl"
    lines = path.read_bytes().splitlines(keepends=True)
    path.write_bytes(b"".join(lines[index] for index in order))
    assert "does not follow" in run("verify", taken, status=1)
    assert "backup" in look(taken, CUTOFFS[2], status=2)


def test_a_shortened_or_rebuilt_ledger_is_found_by_its_head(taken):
    entries = ledger(taken)
    head = entries[-1]["hash"]
    run("verify", taken, "--head", entries[0]["hash"][:16].upper())
    for forged in (entries[:-1], [entries[0] | {"user": "another"}, *entries[1:]]):
        write_chain(taken, forged)
        run("verify", taken)
        assert "shortened or rebuilt" in run("verify", taken, "--head", head, status=1)
    assert "hex digits" in run("verify", taken, "--head", "ab", status=2)


def test_a_stage_that_the_ledger_lost_is_never_overwritten(taken):
    stored = (taken / "closed/stages/2/results.json").read_bytes()
    write_chain(taken, ledger(taken)[:3])
    assert "would spend that stage's alpha again" in look(taken, CUTOFFS[2], status=2)
    for report in list(taken.glob("*/*-stage2-v1-*.*")):
        report.unlink()
    assert "overwrites nothing" in look(taken, CUTOFFS[2], status=2)
    assert (taken / "closed/stages/2/results.json").read_bytes() == stored


def test_a_newer_format_is_refused_by_name(taken):
    write_chain(taken, [entry | {"format": 2} for entry in ledger(taken)])
    for command in ("verify", "status", "show"):
        assert "record format 2" in run(command, taken, status=2)


def test_a_ledger_cannot_point_outside_the_folder(taken):
    entries = ledger(taken)
    entries[-1]["files"] = {"closed/../plan.toml": "0" * 64}
    write_chain(taken, entries)
    assert "outside" in run("verify", taken, status=1)


def test_a_line_that_was_changed_and_sealed_again_is_found_by_the_next(taken):
    path, (first, *_) = taken / "closed/ledger.jsonl", ledger(taken)
    rest = path.read_bytes().partition(b"\n")[2]
    write_chain(taken, [first | {"user": "another"}])
    path.write_bytes(path.read_bytes() + rest)
    assert "line 2, does not follow" in run("verify", taken, status=1)
