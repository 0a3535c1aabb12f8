"""The subjects that one hypothesis is about, against those picked from the rows."""

from schemas.results.hypotheses import DroppedArm
from tasks.cut.hypotheses import hypothesis_cut
from tests.support.designs import cut_trial
from tests.support.hypotheses import dosed_subjects, make_dosed_trial

ROWS = dosed_subjects(30)


def test_whoever_is_randomised_on_the_day_of_a_drop_is_still_compared(tmp_path):
    cut, plan = cut_trial(make_dosed_trial(tmp_path, rows=ROWS))
    dropped = [DroppedArm(arm="low", date=ROWS[11]["randomised"], reason="No effect")]
    assert list(hypothesis_cut(cut, plan, "low", dropped).subjects.index) == [row["id"] for row in ROWS[:12]]
    assert len(hypothesis_cut(cut, plan, "high", dropped).subjects) == 30


def test_a_population_of_two_columns_has_those_who_match_both(tmp_path):
    rows = [row | {"marker": "AB"[k % 2], "age": (50, 60, 70)[k // 10]} for k, row in enumerate(ROWS)]
    sections = '[hypotheses.all]\nmax_subjects = 120\n[hypotheses.some]\npopulation = { marker = "A", age = 60 }\n'
    cut, plan = cut_trial(make_dosed_trial(tmp_path, sections, rows=rows))
    assert list(hypothesis_cut(cut, plan, "some").subjects.index) == [row["id"] for row in rows[10:20:2]]
