"""`pack`, and the action items and letter of `recommend`. Poppler reads what pypdf wrote."""

import hashlib
import re
import shutil
import subprocess

import pytest

from tests.support.trials import (
    CUTOFFS,
    edit_plan,
    ledger,
    look,
    make_trial,
    review,
    run,
    simulated_subjects,
    write_rows,
)

AWKWARD = 'Dr <b>Ørn</b> & "Co"/..'


@pytest.fixture(scope="module")
def _printed(tmp_path_factory):
    folder = make_trial(tmp_path_factory.mktemp("board"), extra="[report]\nmask = true\n")
    look(folder, CUTOFFS[0])
    return folder


@pytest.fixture
def printed(_printed, tmp_path):
    if not shutil.which("pdftotext"):
        pytest.skip("poppler is not installed")
    return shutil.copytree(_printed, tmp_path / "trial")


def poppler(*arguments):
    return subprocess.run(list(map(str, arguments)), capture_output=True, encoding="utf-8")


def pack(folder, output, *members, status=0):
    return run("pack", folder, "--stage", 1, "--output", output, *(f"--member={own}" for own in members), status=status)


def files_of(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.pdf
def test_each_member_gets_a_marked_copy_that_only_their_password_opens(printed, tmp_path):
    before, members = files_of(printed), ["The chair", AWKWARD]
    told = pack(printed, tmp_path / "out", *members)
    paths, passwords = re.findall(r": (\S+\.pdf)\n", told), re.findall(r"Password: (\S+)", told)
    assert len(set(passwords)) == 2 and all(len(own) == 29 for own in passwords)
    assert sorted(paths) == sorted(map(str, (tmp_path / "out").iterdir()))

    stored = poppler("pdftotext", printed / "closed/TINY-stage1-v1-closed.pdf", "-").stdout
    tables = {path.name: content for path, content in before.items() if "closed-tables" in str(path)}
    for member, path, password, other in zip(members, paths, passwords, passwords[::-1], strict=True):
        assert poppler("pdftotext", path, "-").returncode and poppler("pdftotext", "-upw", other, path, "-").returncode
        assert "algorithm:AES-256" in poppler("pdfinfo", "-upw", password, path).stdout
        text, mark = (
            poppler("pdftotext", "-upw", password, path, "-").stdout,
            f"Copy for {member}. Confidential: do not pass it on.",
        )
        assert text.count(mark) == stored.count("\f") > 3
        assert sorted(text.replace(mark, "").split()) == sorted(stored.split())
        (unpacked := tmp_path / password).mkdir()
        poppler("pdfdetach", "-upw", password, "-saveall", "-o", unpacked, path)
        assert {own.name: own.read_bytes() for own in unpacked.iterdir()} == tables != {}
        assert not re.search("verum|sham", text + b"".join(tables.values()).decode())

    contents = files_of(tmp_path / "out")
    assert [(own["member"], own["sha256"]) for own in ledger(printed)[-1]["details"]["copies"]] == [
        (member, hashlib.sha256(contents[tmp_path / path]).hexdigest())
        for member, path in zip(members, paths, strict=True)
    ]
    after = files_of(printed)
    assert [path.name for path in after if after[path] != before.get(path)] == ["ledger.jsonl"]
    everything = b"".join([*after.values(), *contents.values()])
    assert not any(own.encode() in everything for own in passwords)
    assert not any(word in content for content in contents.values() for word in (b"TINY", b"simulated", b".csv"))


@pytest.mark.pdf
def test_a_pack_overwrites_nothing_and_stays_out_of_the_record(printed, tmp_path):
    pack(printed, tmp_path / "out", "B")
    before = files_of(tmp_path)
    assert "overwrites nothing" in pack(printed, tmp_path / "out", "A", "B", status=2)
    for inside in ("open", "open/new", "closed/new", "closed/../open"):
        assert "inside the record" in pack(printed, printed / inside, status=2)
    assert "twice" in pack(printed, tmp_path / "out", "Chair", "chair ", status=2)
    assert "is a file" in pack(printed, printed / "plan.toml", status=2)
    assert files_of(tmp_path) == before and not (printed / "open/new").exists()
    assert len(set(re.findall(r"\S+\.pdf", pack(printed, tmp_path / "out", "A/B", "A:B")))) == 2


def test_a_version_that_names_the_arms_is_not_packed_once_the_plan_masks_them(looked, tmp_path):
    edit_plan(looked, "[design]", "[report]\nmask = true\n[design]")
    assert "latest reports name them" in pack(looked, tmp_path / "out", status=2)
    assert not (tmp_path / "out").exists()


def recommend(folder, *options, status=0):
    return run("recommend", folder, "--text", "Stop: verum wins", *options, status=status)


@pytest.mark.pdf
def test_the_letter_has_the_boards_words_and_nothing_closed(printed):
    words = "Please continue <em>as planned</em>.\nWe meet in May."
    told = recommend(printed, "--stage", 1, "--date", "2024-02-20", "--action", "Audit verum", "--letter", words)
    assert "open/TINY-stage1-letter1.pdf" in told.replace("\\", "/")
    text = " ".join(poppler("pdftotext", printed / "open/TINY-stage1-letter1.pdf", "-").stdout.split())
    assert "met on 20 February 2024 for stage 1, and saw the data up to 9 February 2024" in text
    assert "Please continue <em>as planned</em>. We meet in May." in text
    assert "verum" not in text + (printed / "open/TINY-stage1-letter1.html").read_text("utf-8") + run("log", printed)
    assert "letter2" in recommend(printed, "--stage", 1, "--letter", "We meant June.")
    (printed / "open/TINY-stage1-letter1.pdf").unlink()
    assert "letter1.pdf is missing" in run("verify", printed, status=1)
    run("restore", printed, "--reason", "Deleted by a slip")
    run("verify", printed)


@pytest.mark.slow
def test_an_action_item_is_carried_until_it_is_done(tmp_path, blank_figures, monkeypatch):
    monkeypatch.setattr("tasks.looks.report_versions.drawing.draw_pdf", lambda html, issued: b"%PDF")
    folder = make_trial(tmp_path)

    def items_at(number, cutoff):
        review(folder, cutoff)
        assert "Falls" not in (folder / f"open/TINY-review{number}-v1-open.html").read_text("utf-8")
        table = folder / f"closed/TINY-review{number}-v1-closed-tables/action-items.csv"
        page = (folder / f"closed/TINY-review{number}-v1-closed.html").read_text("utf-8")
        rows = table.read_text("utf-8-sig").splitlines()[1:] if table.exists() else []
        return rows, re.findall(r"still open \(Appendix A\): ([^<]*?”)\.", page)

    assert items_at(1, "2024-01-20") == ([], [])
    assert "items: 1, 2." in recommend(folder, "--review", 1, "--action", "Falls by site", "--action", "Rash")
    assert items_at(2, "2024-02-20") == (
        ["1,Falls by site,Review 1,Open", "2,Rash,Review 1,Open"],
        ["1, “Falls by site”; 2, “Rash”"],
    )
    assert "Choose from 1, 2" in recommend(folder, "--review", 2, "--done", 3, status=2)
    recommend(folder, "--review", 2, "--done", 1)
    assert "done already" in recommend(folder, "--review", 2, "--done", 1, status=2)
    assert items_at(3, "2024-03-20") == (
        ["1,Falls by site,Review 1,Done at review 2", "2,Rash,Review 1,Open"],
        ["2, “Rash”"],
    )
    assert items_at(4, "2024-04-20")[0] == ["2,Rash,Review 1,Open"]


def test_a_stage_that_a_correction_has_not_reached_yet_is_not_packed(looked, tmp_path, monkeypatch):
    look(looked, CUTOFFS[1])
    write_rows(looked / "subjects.csv", simulated_subjects()[1:])
    monkeypatch.setattr("flows.correct.carry_corrections", lambda record, **_: [])
    run("correct", looked, "--stage", 1, "--reason", "Consent was withdrawn", "--direct")
    told = run("pack", looked, "--stage", 2, "--output", tmp_path / "out", status=2)
    assert "do not yet allow for a correction" in told and not (tmp_path / "out").exists()
