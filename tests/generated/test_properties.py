"""Five properties of whole simulated trials, played through the command line.

`make test` plays one short course for each kind of endpoint, and shares the costlier properties out among them.
`make test-long` sets STAGEWISE_EXAMPLES and STAGEWISE_SEED, and tries every property on that many longer courses.
A failure prints its `Case`. Once the fault is mended, give that to the property's `on_cases`.
"""

import difflib
import os
import re
from functools import cache

import pytest
from pytest import approx

from tasks.looks.report_versions import drawing
from tests.generated.cases import chosen_cases, traits
from tests.generated.courses import COMMANDS, Case, Play, meeting_of
from tests.generated.endpoints import KINDS
from tests.generated.plans import FEATURES, Trial
from tests.generated.truth import date
from tests.generated.verdicts import check_verdicts
from tests.support.quick import quick_report

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("blank_figures")]

LONG = "STAGEWISE_EXAMPLES" in os.environ
EXAMPLES, SEED = int(os.environ.get("STAGEWISE_EXAMPLES", len(KINDS))), int(os.environ.get("STAGEWISE_SEED", 0))
# The most that the open side has to hide.
VEILED = Case(Trial("time_by_dates", "logrank", 3, ("list", "undosed", "filter", "mask"), benefit=1), ("look",))
# Its bounds rest on an estimated correlation, which a correction changes.
ADJUSTED = Case(
    Trial("time_by_flag", "logrank", features=("margin", "strata", "covariates")), ("look", "correct_the_last", "final")
)
# Each of its hypotheses has its own estimated correlation.
DOSES = Case(
    Trial("time_by_dates", "logrank", 3, ("hypotheses", "covariates"), benefit=1),
    ("look", "look", "correct_the_first", "final"),
)
# The widths of the fingerprints' table follow their letters.
_FINGERPRINT_OR_TIME = re.compile(r'\b[0-9a-f]{16,}|\d\d:\d\d(:\d\d)?|[\d.]+%">(?=(Input|SHA-256)</th>)')


def on_cases(*kept, quick=range(EXAMPLES)):
    """On these cases and the generated ones, of which the quick run takes those in the places `quick`."""
    return pytest.mark.parametrize("case", [*(range(EXAMPLES) if LONG else quick), *kept], indirect=True)


@pytest.fixture
def case(request):
    case = (
        request.param
        if isinstance(request.param, Case)
        else chosen_cases(EXAMPLES, SEED, short=not LONG)[request.param]
    )
    print(case)
    return case


@pytest.fixture(scope="module")
def _played(tmp_path_factory):
    return cache(lambda case, drawn, **twin: Play(case, tmp_path_factory.mktemp("generated"), **twin))


@pytest.fixture
def play(_played, monkeypatch):
    """The reports of the audiences in `drawn` are real, and stay so for the rest of the test. No PDF is."""
    draw_report = drawing.draw_report
    monkeypatch.setattr(drawing, "draw_pdf", lambda html, issued: b"%PDF")

    def play(case, drawn=(), **twin):
        def draw(audience, *parts):
            return (draw_report if audience in drawn or parts[2].made_up else quick_report)(audience, *parts)

        monkeypatch.setattr(drawing, "draw_report", draw)
        return _played(case, drawn, **twin)

    # The long run draws each case once, in full, for all the properties.
    return lambda case, drawn=(), **twin: play(case, drawing.AUDIENCES if LONG and not twin else drawn, **twin)


def analyses(played):
    return [played.results(entry) for entry in played.entries("look", "review", "correct")]


def test_the_cases_hold_every_kind_feature_and_command():
    found = set().union(*map(traits, chosen_cases(len(KINDS), 0, short=True)))
    wanted = {*(f"kind={kind}" for kind in KINDS), *(f"arms={arms}" for arms in (2, 3, 4)), *FEATURES, *COMMANDS}
    assert wanted - found == set()


def all_that_is_open(played):
    cutoff = date(played.day)
    for command in (["check", "--cutoff", cutoff], ["rehearse", "--cutoff", cutoff, "--direct"], ["status"], ["log"]):
        played.run(*command)
    seen = {"console": "".join(played.console)}
    for path in sorted(played.folder.glob("[or]*/**/*.*")):
        seen[path.relative_to(played.folder).as_posix()] = path.read_text(encoding="utf-8")
    return {name: _FINGERPRINT_OR_TIME.sub("#", text) for name, text in seen.items()}


@on_cases(VEILED, quick=[])
def test_dealing_out_all_the_arms_anew_changes_nothing_open(case, play):
    true, dealt = all_that_is_open(play(case, drawing.AUDIENCES)), all_that_is_open(play(case, ("open",), dealt=True))
    assert true.keys() == dealt.keys()
    assert {name.partition("/")[0] for name in true if name.endswith(".csv")} == {"open", "rehearsal"}
    told = [
        f"{name}: {line[:200]}"
        for name in true
        for line in list(difflib.unified_diff(true[name].splitlines(), dealt[name].splitlines(), n=0))[3:9]
    ]
    assert not told, "\n".join(told[:20])


def mirrored(measure, estimate):
    if measure in ("probability", "risk_difference"):
        return (measure == "probability") - estimate
    # An infinite ratio is stored as None.
    return 0 if estimate is None else 1 / estimate if estimate else None


@on_cases(quick=[5, 6])
def test_exchanging_two_arms_mirrors_the_closed_result(case, play):
    trial = case.trial
    for true, other in zip(analyses(play(case)), analyses(play(case, exchanged=True)), strict=True):
        control, treated, *rest = ({**arm, "arm": None} for arm in true["by_arm"]["arms"])
        assert [{**arm, "arm": None} for arm in other["by_arm"]["arms"]] == [treated, control, *rest]
        # The graph passes alpha toward benefit only, so there the bounds and verdicts have no mirror.
        if "primary" not in true or "hypotheses" in true:
            continue
        true, other = true["primary"], other["primary"]
        assert (other["n_control"], other["n_treatment"]) == (true["n_treatment"], true["n_control"])
        # An adjustment is made at the margin too.
        if not (trial.margin and "covariates" in true):
            assert other["estimate"] == approx(mirrored(true["measure"], true["estimate"]), abs=1e-7)
        # A margin lies on one side only. An estimated correlation is that of the statistics at the margin.
        if "correlation" not in true:
            assert other["bound"] == true["bound"]
        elif not trial.margin:
            assert other["bound"] == approx(true["bound"], abs=1e-9)
        if trial.margin:
            continue
        assert other["statistic"] == approx(-true["statistic"], abs=1e-9)
        if trial.test == "permutation":
            continue
        if true["repeated_ci"]:
            limits = [mirrored(true["measure"], limit) for limit in true["repeated_ci"][::-1]]
            assert other["repeated_ci"] == approx(limits, rel=1e-6, abs=1e-9)
        assert other["conditional_power"] is None or true["mirrored_power"] in (
            None,
            approx(other["conditional_power"]),
        )
        if "two_sided" in trial.features:
            assert (other["crossed"], other["crossed_bound"] == "harm") == (
                true["crossed_bound"] == "harm",
                true["crossed"],
            )
            assert other["repeated_pvalue"] == approx(true["repeated_pvalue"])


@on_cases(quick=[7, 8])
def test_a_look_on_a_late_export_equals_the_look_on_the_export_of_that_day(case, play):
    for timely, late in zip(analyses(play(case)), analyses(play(case, late=True)), strict=True):
        assert late == timely


@on_cases(ADJUSTED, DOSES)
def test_each_verdict_equals_a_fresh_analysis_of_the_data_that_it_names(case, play):
    check_verdicts(play(case))


@on_cases(VEILED, quick=[])
def test_every_meeting_reruns_and_no_command_meets_a_fault(case, play):
    # `Play.run` fails on any exit status but 0 and the refusals that it is told to expect, in every test here.
    played = play(case, drawing.AUDIENCES).copy()
    for kind, number in map(meeting_of, played.entries("look", "review")):
        played.run("show", f"--{kind}", number)
    played.run("verify")
    played.run("rerun", "--direct")
    assert "Reproduced byte for byte" in played.console[-1]
