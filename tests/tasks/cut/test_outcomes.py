import numpy as np

from tasks.cut.outcomes import count_progress, missing_reasons, outcome_values, visit_matrix
from tests.support.designs import cut_trial, plan_text, write_trial

Y = '[endpoints.y]\ntable = "values"\ncolumn = "y"\nbetter = "lower"\nmissing = [99]\n'
SUBJECTS = "id,arm,randomised a,c,0 b,t,0 c,c,0 d,t,0 e,o,0 f,t,15"


def test_missing_outcomes_are_counted_by_reason_and_never_ranked(tmp_path):
    values = "id,seen,y a,10,3 b,10,99 c,10, d,21,1 e,10,2 f,16,5"
    cut, plan = cut_trial(write_trial(tmp_path, plan_text(Y + "follow_up = 10"), subjects=SUBJECTS, values=values), 20)
    assert missing_reasons(cut, plan, "y").tolist() == ["", "code", "blank", "no_record", "", "follow_up"]
    assert outcome_values(cut, plan, "y").to_dict() == {"a": -3, "e": -2}
    assert outcome_values(cut, plan, "y", turned=False).to_dict() == {"a": 3, "e": 2}
    assert count_progress(cut, plan) == 1


def test_a_summary_sees_no_visit_after_the_cutoff(tmp_path):
    endpoint = Y + 'follow_up = 10\nvisit = "week"\nvisits = [0, 4, 12]\nsummary = "change"'
    values = "id,seen,week,y a,0,0,7 a,10,12,3 b,0,0,5 b,5,4,6 b,21,12,1 c,0,0,99 c,5,4,"
    folder = write_trial(tmp_path, plan_text(endpoint), subjects=SUBJECTS, values=values)
    cut, plan = cut_trial(folder, 20)
    assert outcome_values(cut, plan, "y").to_dict() == {"a": 4}
    assert missing_reasons(cut, plan, "y").tolist()[:4] == ["", "too_few_visits", "code", "no_record"]
    np.testing.assert_array_equal(visit_matrix(cut, plan, "y", turned=False), [[7, np.nan, 3], [5, 6, np.nan]])
    assert outcome_values(*cut_trial(folder, 21), "y").to_dict() == {"a": 4, "b": 4}


def test_visits_that_the_plan_does_not_list_are_in_natural_order(tmp_path):
    endpoint = Y + 'follow_up = 0\nvisit = "week"\nsummary = "mean"'
    values = "id,seen,week,y a,0,W12,1 a,0,W4,2 b,0,W8,3"
    cut, plan = cut_trial(write_trial(tmp_path, plan_text(endpoint), subjects=SUBJECTS, values=values))
    assert list(visit_matrix(cut, plan, "y")) == ["W4", "W8", "W12"]


def test_a_wide_table_gives_slopes_over_its_times(tmp_path):
    endpoint = (
        Y.replace('column = "y"', 'columns = ["u", "v", "w"]') + 'follow_up = 0\nsummary = "slope"\ntimes = [0, 1, 4]'
    )
    values = "id,seen,u,v,w a,0,1,3,9 b,0,,5,2 c,0,1,,"
    cut, plan = cut_trial(write_trial(tmp_path, plan_text(endpoint), subjects=SUBJECTS, values=values))
    assert outcome_values(cut, plan, "y", turned=False).to_dict() == {"a": 2, "b": -1}


def test_a_cluster_waits_for_its_last_subject(tmp_path):
    subjects = "id,arm,randomised,ward a,c,0,A b,c,0,A c,t,0,B d,t,5,B e,o,0,C"
    values = "id,seen,y a,10,1 c,10,2 d,15,3 e,10,4"
    plan = plan_text(Y + "follow_up = 10", subjects='cluster = "ward"')
    folder = write_trial(tmp_path, plan, subjects=subjects, values=values)
    assert missing_reasons(*cut_trial(folder, 14), "y").tolist() == [
        "",
        "no_record",
        "cluster_incomplete",
        "follow_up",
        "",
    ]
    assert [count_progress(*cut_trial(folder, cutoff)) for cutoff in (9, 14, 15)] == [0, 1, 2]


def test_a_composite_ranks_the_dead_without_their_later_components(tmp_path):
    endpoints = f"""[endpoints.y]
        components = ["days", "score"]
        follow_up = 10
        continue_if = {{ days = 10 }}
        [endpoints.days]
        table = "values"
        column = "days"
        better = "higher"
        {Y.replace("endpoints.y", "endpoints.score")}"""
    subjects = SUBJECTS + " g,c,0 h,t,0 i,c,0"
    values = "id,seen,days,y a,2,2, b,2,2,1 c,7,7, d,10,10,5 e,10,10,4 f,16,1, g,10,10,99 h,10,,1 i,21,10,1"
    cut, plan = cut_trial(write_trial(tmp_path, plan_text(endpoints), subjects=subjects, values=values), 20)
    assert outcome_values(cut, plan, "y").to_dict() == {"a": 0, "b": 0, "c": 1, "d": 2, "e": 3}
    assert missing_reasons(cut, plan, "y").tolist() == [""] * 5 + ["follow_up", "code", "blank", "no_record"]
