"""A whole look on made-up arms. It reads no real arm and nothing under closed/, and records nothing."""

import datetime as dt
import shutil
from dataclasses import replace
from pathlib import Path
from string import ascii_uppercase
from typing import Any

import pandas as pd

from schemas.blind_cut import BlindCut
from schemas.errors import Refusal
from schemas.meeting import Meeting
from schemas.plan import Plan
from schemas.plan.drawn.roles import without_arms
from schemas.report_version import Fingerprint, ReportVersion, Version
from schemas.results import MeetingResults, StageResults
from schemas.trial_data import TrialData
from tasks.analysis.contrasts import describe_contrasts
from tasks.analysis.crosschecks import run_crosschecks
from tasks.analysis.descriptive import describe_by_arm, describe_pooled
from tasks.analysis.descriptive.listings import list_subjects
from tasks.analysis.descriptive.review import describe_at_review
from tasks.analysis.secondary import run_analyses
from tasks.cut.data_cut import with_arms
from tasks.ingest import InvalidData, load_trial, take_snapshots
from tasks.ingest.arms import made_up_arms
from tasks.looks.hypotheses import first_result, rehearse_hypotheses
from tasks.looks.plan_file import PlanFile
from tasks.looks.report_versions.drawing import draw_both, draw_pdfs
from tasks.looks.stage import assess
from tasks.record import disk, paths
from tasks.record.environment import software
from tasks.record.ledger import current_user
from tasks.report import PdfUnavailable, gather_assets
from tasks.report.files.naming import MADE_UP

FOLDER = "rehearsal"


def read_without_arms(folder: Path, plan: Plan) -> TrialData:
    """The randomisation list need not be there."""
    unlisted = without_arms(plan)
    try:
        return load_trial(unlisted, take_snapshots(folder, unlisted), made_up=True)[0]
    except InvalidData as invalid:
        listing = f"{MADE_UP}-problems.csv"
        _replace(folder, {listing: invalid.problems_csv()})
        raise Refusal(f"{invalid}\nEvery problem, with its values, is listed in {folder / FOLDER / listing}.") from None


def without_doses(cut: BlindCut, plan_file: PlanFile) -> tuple[BlindCut, PlanFile]:
    """As if the plan knew of no dose. Where the dosed may be an arm, no made-up arm would hide who they are."""
    plan = plan_file.plan
    events = None if cut.events is None or cut.has_only_dosed(cut.events) else cut.events
    unset: dict[str, Any] = {"first_dose": None, "last_dose": None, "on_treatment": {}, "milestones": {}}
    safety = None if events is None else plan.safety
    sections = {
        "subjects": plan.subjects.model_copy(update=unset),
        "safety": safety and safety.model_copy(update={"related": {}, "led_to_stop": {}}),
        "measurements": tuple(own for own in plan.measurements if not cut.has_only_dosed(cut.measurements[own.label])),
        "deviations": None,
    }
    subjects = cut.subjects.drop(columns=["first_dose", "last_dose", "on_treatment"], errors="ignore")
    return replace(cut, subjects=subjects, events=events), replace(plan_file, plan=plan.model_copy(update=sections))


def rehearse_look(blind: BlindCut, plan: Plan) -> MeetingResults:
    """As a first look; or as a first review, if there are too few outcomes for that."""
    units = pd.Categorical(blind.subjects["cluster"] if plan.subjects.cluster else blind.subjects.index)
    cut = with_arms(blind, made_up_arms(plan, units)["arm"].astype(str))
    described: dict[str, Any] = {"cutoff": cut.cutoff, "pooled": describe_pooled(blind, plan)}
    described |= {"changes": None, "arms_changed": None, "listings": list_subjects(cut, plan)}
    try:
        if plan.hypotheses:
            described["hypotheses"], final = rehearse_hypotheses(cut, plan)
            primary = first_result(plan, described["hypotheses"])
        else:
            primary, final = assess(plan, (cut, plan), [], None, final=False)
    except Refusal:
        described.pop("hypotheses", None)
        described["contrasts"] = describe_contrasts(cut, plan, outcomes=False)
        return MeetingResults(**described, review=1, by_arm=describe_at_review(cut, plan))
    return StageResults(
        **described,
        stage=1,
        by_arm=describe_by_arm(cut, plan),
        final=final,
        final_cause="information" if final else None,
        warnings=(),
        primary=primary,
        contrasts=describe_contrasts(cut, plan, outcomes=True),
        crosschecks=run_crosschecks(cut, plan),
        history=(),
        analyses=run_analyses(cut, plan),
    )


def rehearsal_assets(folder: Path, plan: Plan, meeting: Meeting) -> dict[str, bytes]:
    """The closed commentary is unblinded, and is left unread."""
    report = plan.report.model_copy(update={"closed_commentary": None})
    return gather_assets(folder, plan.model_copy(update={"report": report}), meeting)


def write_rehearsal(folder: Path, plan_file: PlanFile, results: MeetingResults) -> tuple[list[str], list[str]]:
    """Replace the last rehearsal. Returns the reports' paths within the trial folder, and any warnings."""
    plan, warnings = plan_file.plan, []
    # No clock and no export's fingerprint, so that the files depend on nothing but the plan and the blind data.
    issued = dt.datetime.combine(results.cutoff, dt.time(), dt.UTC)
    version = ReportVersion(
        version=1,
        issued=issued,
        author=plan.trial.statistician or current_user(),
        head="none: a rehearsal is not recorded",
        inputs=(Fingerprint(role="plan", name=paths.PLAN, sha256=plan_file.sha256),),
        software=software(),
        versions=(Version(version=1, time=issued, reason=None),),
        mask=dict(zip(plan.arms.declared, ascii_uppercase, strict=False)) if plan.report.mask else None,
        made_up=True,
    )
    drawn = draw_both(plan, results, version, rehearsal_assets(folder, plan, results.meeting))
    files = {path.partition("/")[2]: content for path, content in drawn.items()}
    try:
        files |= draw_pdfs(files, issued)
    except PdfUnavailable as missing:
        warnings.append(str(missing))
    _replace(folder, files)
    return sorted(f"{FOLDER}/{name}" for name in files if name.endswith((".html", ".pdf"))), warnings


def _replace(folder: Path, files: dict[str, bytes]) -> None:
    for old in (folder / FOLDER).glob(f"*{MADE_UP}*"):
        if old.is_dir() and not old.is_symlink():
            shutil.rmtree(old)
        else:
            old.unlink()
    for name, content in files.items():
        disk.make_folder((folder / FOLDER / name).parent, private=False)
        disk.write_at(folder / FOLDER / name, content, private=False)
