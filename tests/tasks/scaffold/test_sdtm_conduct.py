"""What `init` proposes of SDTM's deviations and screen failures."""

from tasks.analysis.descriptive import describe_pooled
from tasks.looks.plan_file import load_plan
from tasks.scaffold import start_trial
from tests.tasks.scaffold.answering import answer, cut_of, day, plan_of, write_tables
from tests.tasks.scaffold.test_folders import SDTM_ANSWERS, sdtm_domains


def pooled(folder, domains, **answers):
    start_trial(folder, write_tables(folder / "sdtm", **domains))
    answer(folder, **SDTM_ANSWERS, **answers)
    return describe_pooled(cut_of(folder).blind, load_plan(folder))


def test_dv_and_the_failures_in_ds(tmp_path):
    domains = sdtm_domains()
    domains["ds"][-1]["DSTERM"] = "TOO YOUNG"
    # The last is a screen failure's, and does not count.
    domains["dv"] = [
        {"DOMAIN": "DV", "USUBJID": f"SIM-{n}", "DVTERM": "Own words", "DVDECOD": "VISIT", "DVSTDTC": day(30)}
        | {"DVCAT": "MAJOR" if n > 2 else "MINOR"}
        for n in (1, 2, 3, 25)
    ]
    found = pooled(tmp_path, domains)
    assert plan_of(tmp_path)["deviations"] == {"table": "dv", "category": "DVDECOD", "major": {"DVCAT": ["MAJOR"]}}
    assert (found.subjects.deviations.total.subjects, found.subjects.deviations.total.major_subjects) == (3, 1)
    assert (found.screening.failed, found.screening.reasons) == (3, (("", 2), ("TOO YOUNG", 1)))


def test_without_ds_the_failures_are_those_of_dm(tmp_path):
    domains = sdtm_domains()
    del domains["ds"]
    found = pooled(tmp_path, domains, date='"RFSTDTC"')
    assert (found.screening.failed, found.screening.waiting, found.subjects.deviations) == (3, 0, None)
