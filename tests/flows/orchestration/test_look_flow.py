"""`look` under Prefect, as a real process."""

import re

import pytest

from flows import steps
from tests.support.prefect import (
    everything_kept,
    query,
    run_states,
    shared_environment,
    shared_server,
    wait_for,
)
from tests.support.serving import (
    assert_blind,
    spoilt_rows,
)
from tests.support.trials import CUTOFFS, look, make_trial, run, run_process, shown, simulated_subjects


@pytest.mark.server
@pytest.mark.pdf
def test_a_good_look_and_a_refused_one_leave_nothing_in_prefects_folder(tmp_path):
    folder, home = make_trial(tmp_path / "trial", spoilt_rows()), shared_server().home
    command = ("look", folder, "--cutoff", CUTOFFS[0], "--final", "--reason", "whispered in the board")
    assert "score" in run_process(*command, status=2, env=shared_environment())
    make_trial(folder)
    assert "Recorded stage 1" in run_process(*command, env=shared_environment())

    assert run_states(home, folder) == ["FAILED", "COMPLETED"]
    sql = """select 1 from task_run t join flow_run r on r.id = t.flow_run_id
        where r.parameters like ? and t.name like 'print_reports%' and t.end_time is not null"""
    wait_for(lambda: query(home, sql, f'%"{folder}"%'), "the last task's record")
    kept = everything_kept(home)
    assert str(folder) in kept and "validate_exports" in kept
    assert_blind(kept, folder)
    # An arm's count is a small number, which a search would find by chance. But no message has room for one.
    sql = "select l.message from log l join flow_run r on r.id = l.flow_run_id where r.parameters like ?"
    messages = [message for (message,) in query(home, sql, f'%"{folder}"%')]
    assert messages and not re.search(r"\d", "".join(messages))


def test_the_tasks_and_their_states_are_the_same_whatever_the_result(tmp_path, quick_reports):
    def tasks_of(folder):
        ended = []

        def note(name, work):
            ended.append((name, "failed"))
            value = work()
            ended[-1] = (name, "completed")
            return value

        token = steps.runner.set(note)
        try:
            for cutoff in CUTOFFS:
                look(folder, cutoff)
            run("report", folder, "--stage", 2, "--reason", "A new layout.", "--direct")
        finally:
            steps.runner.reset(token)
        return ended

    folders = [make_trial(tmp_path / str(benefit), simulated_subjects(benefit=benefit)) for benefit in (0, 4, -4)]
    level, better, worse = map(tasks_of, folders)
    assert [shown(folder, 2)["primary"]["crossed"] for folder in folders] == [False, True, False]
    assert level.count(("analyse_stage", "completed")) == 3
    assert level == better == worse
