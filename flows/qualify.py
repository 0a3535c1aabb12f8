"""Running every check of `stagewise qualify`, a whole trial among them."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from flows.demo import run_demo
from flows.rerun import rerun_stages
from schemas.ledger import Analysed
from tasks.audit.rerun import rerun_analysis
from tasks.qualification import covariates, endings, layouts, samples, sequential, survival
from tasks.qualification.checking import (
    EXACT,
    RPACT,
    CheckResult,
    ComparedFigure,
    Figures,
    QualificationCheck,
    run_check,
)
from tasks.qualification.reference import ReferenceValues, load_reference
from tasks.record.results import stored_stage
from tasks.record.store import Record
from tasks.record.verify import verify_trial

METHODS = {
    "Two samples": samples.TWO_SAMPLES,
    "Bounds and inference": sequential.BOUNDS,
    "Several hypotheses": sequential.HYPOTHESES,
    "Planning": sequential.PLANNING,
    "Time to event": survival.TIME_TO_EVENT,
    "Competing and recurrent events": endings.COMPETING_AND_RECURRENT,
    "Replicates": samples.REPLICATES,
    "Strata": samples.STRATA,
    "Covariates": covariates.COVARIATES,
    "Repeated measures": layouts.REPEATED_MEASURES,
    "Factorial layouts": layouts.LAYOUTS,
    "Association": layouts.ASSOCIATION,
}
_TRIAL_FIGURES = ("n_control", "n_treatment", "estimate", "statistic", "cumulative_alpha", "bound")


def run_checks() -> Iterator[tuple[str, list[CheckResult]]]:
    """The results, an area at a time."""
    reference = load_reference()
    for area, checks in METHODS.items():
        yield area, [run_check(check, reference) for check in checks]
    yield "A whole trial", check_whole_trial(reference)


def check_whole_trial(reference: ReferenceValues) -> list[CheckResult]:
    with tempfile.TemporaryDirectory(prefix="stagewise-qualify-") as place:
        folder = Path(place)
        requirement = "Three looks at the example trial give its figures"
        looks = run_check(QualificationCheck("trial", requirement, lambda _: _take_looks(folder), RPACT), reference)
        return [looks] if looks.error else [looks, _audit(folder)]


def _take_looks(folder: Path) -> Figures:
    run_demo(folder, "cdisc", lambda outcome: None)
    record = Record(folder)
    return {
        f"stage {look.stage}, {dose} dose, {name}": getattr(own.result, name)
        for look in record.history.looks
        for dose, own in stored_stage(record, look).hypotheses.items()
        for name in _TRIAL_FIGURES
    }


def _audit(folder: Path) -> CheckResult:
    record = Record(folder)
    # Drawing is slow, and the last stage's reports show every look.
    *earlier, last = record.history.of(Analysed)
    findings = [rerun_analysis(record, entry) for entry in earlier] + rerun_stages(folder, last.event.meeting)[0]
    observed = [
        ("The PDFs, which need the Pango library", "drawn", "missing" if record.history.unprinted() else "drawn"),
        *((finding.subject, "identical", finding.verdict) for finding in findings),
        ("The record", "intact", "damaged" if verify_trial(folder).problems else "intact"),
    ]
    comparisons = tuple(ComparedFigure(name, expected, found, expected == found) for name, expected, found in observed)
    return CheckResult("A rerun reproduces that trial byte for byte", "The trial's own record", EXACT, comparisons)
