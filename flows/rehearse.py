"""The `rehearse` flow: a whole look on made-up arms."""

import datetime as dt
from pathlib import Path

from flows.reports import CommandResult
from flows.steps import step
from schemas.errors import Refusal
from tasks.cut.data_cut import cut_data
from tasks.looks.check import advice_on_tests, plan_warnings, unseen_populations
from tasks.looks.direction import vet_direction
from tasks.looks.plan_file import read_plan
from tasks.looks.queries import describe_stops, stopping
from tasks.looks.rehearsal import read_without_arms, rehearse_look, without_doses, write_rehearsal
from tasks.planning.benefit import plan_in_words
from tasks.planning.rules import vet_assumptions


def rehearse(folder: Path, cutoff: dt.date) -> CommandResult:
    plan_file = step(read_plan, folder)
    plan = plan_file.plan
    vet_assumptions(plan)
    data = step(read_without_arms, folder, plan)
    doubts = step(vet_direction, folder, data, plan)
    if stops := stopping(data.queries, cutoff, review=False):
        doubts.append(describe_stops(stops))
    cut = step(cut_data, data, plan, cutoff).blind
    if cut.subjects.empty:
        raise Refusal(f"Nobody had been randomised by {cutoff}. Give a later cut-off.")
    if cut.has_many_undosed:
        cut, plan_file = without_doses(cut, plan_file)
        doubts.append(
            "Many subjects have had no dose and may be an arm, so the rehearsal leaves out what only the dosed have."
        )
    results = step(rehearse_look, cut, plan_file.plan)
    reports, warnings = step(write_rehearsal, folder, plan_file, results)
    what = "a safety review, since there are too few outcomes for a look," if results.review else "a look"
    message = (
        f"{plan_in_words(plan)}\n"
        f"Rehearsed {what} at {cutoff} on made-up arms. Nothing was recorded. The closed report shows pooled outcomes."
    )
    doubts += [*unseen_populations(cut, plan), *plan_warnings(plan), *advice_on_tests(plan)]
    return CommandResult(message, None, tuple(reports), (*doubts, *warnings))
