"""What the board must keep in mind when it reads the primary result."""

from collections.abc import Iterator
from typing import NamedTuple

from schemas.plan.served import is_served
from stats_core.ranks.result import FEWEST_UNCOMMON, SMALLEST_STUDIED_ARM
from tasks.report.displays.ratios import CAUTIONS as RATIO_CAUTIONS
from tasks.report.findings.after_stop import after_stop
from tasks.report.findings.shown_look import ShownLook, corrections, earlier_crossings, shown_looks
from tasks.report.sections.covariates import WARNING_CODES, covariate_cautions
from tasks.report.sections.imputed import imputed_notices
from tasks.report.sections.record_cautions import record_cautions
from tasks.report.typesetting import fmt
from tasks.report.views.audiences import ArmsData, ClosedData


class Caution(NamedTuple):
    """The summary has room for `brief` only."""

    brief: str
    more: str = ""

    @property
    def full(self) -> str:
        return f"{self.brief} {self.more}".strip()


_STAND_IN = "The share of the planned subjects stood in for it."
_BY_CODE = {
    "early_ending": Caution(
        "The trial was ended well short of its planned size. The false-positive rate (alpha) holds only if the ending "
        "did not depend on the results."
    ),
    "maximum_changed": Caution(
        "The planned maximum was changed after the first meeting. The false-positive rate (alpha) holds only if the "
        "change did not depend on the results.",
        "See Appendix A.",
    ),
    "ran_dry": Caution(
        "The primary data are the same as at the previous look, and are judged again as final, with all the remaining "
        "alpha. That holds only if the ending did not depend on the results.",
        "This look takes that one’s place among the boundaries.",
    ),
    "small_sample": Caution(
        f"An arm has fewer than {SMALLEST_STUDIED_ARM} subjects or clusters, and the test has not been shown to hold "
        "with so few."
    ),
    "rare_outcome": Caution(
        f"An arm has fewer than {FEWEST_UNCOMMON} subjects outside the most common outcome, so false positives may be "
        "more likely than planned.",
    ),
    "strata_dropped": Caution(
        "Some strata have outcomes in only one arm, so their subjects add nothing to the estimate.",
        "The table of strata marks them as left out.",
    ),
    "degenerate": Caution("The information could not be estimated from these data.", _STAND_IN),
    "premature": Caution(
        "The estimated information reached its maximum implausibly early, as it can with rare events.", _STAND_IN
    ),
    "no_growth": Caution(
        "When this look was taken, its information was found to be no more than an earlier look’s. So it spent no "
        "alpha, and has no boundary."
    ),
    "scaled": Caution(
        "The information found for this look is no more than that found for the last.",
        "So the last look’s was scaled up by the number of subjects.",
    ),
    "recounted": Caution(
        "A correction lowered an earlier look’s count, and this look’s boundaries allow for that.",
        "The alpha spent then stays spent.",
    ),
}
_BY_CODE |= {code: Caution(*words) for code, words in RATIO_CAUTIONS.items()}
_ALPHA_LEFT = Caution(
    "The count had not risen since the previous look, but the primary data had changed. So the newest data are judged "
    "on the alpha that was left, a stricter test. That holds only if the ending did not depend on the results.",
    "The adjusted result puts this look in the previous one’s place, and so can be significant although no boundary "
    "is crossed.",
)
_ALL_TIED = Caution(
    "The outcomes are all tied so far, so they say nothing against the treatment and cross no lower boundary."
)
_DEGENERATE_SAMPLE = Caution(
    "The arms do not overlap, or barely, so the variance cannot be estimated in the usual way.",
    "A stand-in was used: treat the statistic and the interval as rough.",
)


_JUST_SHORT = Caution(
    "This look is just short of the planned maximum, and was not taken as final. The trial stays open until one is.",
    "A final look has only the alpha that this one has left.",
)


def cautions(closed: ClosedData) -> Iterator[Caution]:
    results, primary = closed.results, closed.results.primary
    yield from of_the_record(closed)
    yield from map(Caution, imputed_notices(closed))
    design = closed.plan.design
    if not (results.final or closed.trial) and is_served(design, design.triggers[-1], primary.progress):
        yield from [_JUST_SHORT] * (primary.progress < design.max_count and not primary.adjusted)
    # After a stop, the headline has the crossing that decided.
    told_of = later.stop.boundary if (later := after_stop(closed)) else None
    if crossings := [look for look in earlier_crossings(closed) if look.boundary != told_of]:
        first: dict[str | None, int] = {}
        for look in crossings:
            first.setdefault(look.boundary, look.stage)
        crossed = fmt.listed([f"{boundary} at stage {stage}" for boundary, stage in first.items()])
        after = "The trial’s formal result is that of the first crossing; this look only describes the data since."
        after *= primary.descriptive and not later
        yield Caution(f"A boundary was crossed before: {crossed}. {after}".strip())
    for old, new in corrections(closed):
        if new.stage == results.stage and old.result.bound != new.result.bound:
            yield Caution(
                f"This is a corrected analysis. {_as_first_recorded(old)} This look’s data differ from the last "
                f"one’s, so the boundary is stricter than the {fmt.number(old.result.bound)} first recorded."
            )
        elif new.stage == results.stage and (old.estimate, old.result.z) == (new.estimate, new.result.z):
            yield Caution(
                "This version allows for a correction.", "This look’s own estimate and boundaries are unchanged."
            )
        elif new.stage == results.stage:
            yield Caution(f"This is a corrected analysis. {_as_first_recorded(old)}", "Its boundaries are unchanged.")
        elif old.boundary != new.boundary:
            yield Caution(f"A correction changed what stage {old.stage} crossed. {_as_first_recorded(old)}")
    for code in results.warnings:
        caution = _ALPHA_LEFT if code == "ran_dry" and "alpha_left" in primary.information_flags else _BY_CODE[code]
        if code == "early_ending" and "ran_dry" in results.warnings:
            continue
        reason = closed.report_version.final_reason if code in ("early_ending", "ran_dry") else None
        yield caution._replace(more=f"{caution.more} The reason given: {reason}".strip()) if reason else caution
    yield from of_the_analysis(shown_looks(closed)[-1])
    yield from arms_changed(closed)


def of_the_stage(code: str) -> Caution:
    """For one of its `warnings`."""
    return _BY_CODE[code]


def of_the_analysis(look: ShownLook) -> Iterator[Caution]:
    primary = look.result
    if primary.all_tied:
        yield _ALL_TIED
    elif primary.degenerate:
        yield _DEGENERATE_SAMPLE
    # Other cautions have explained these.
    told = ("alpha_left", "scaled") if "recounted" in primary.information_flags else ("alpha_left",)
    for code in (*primary.warnings, *(flag for flag in primary.information_flags if flag not in told)):
        if code not in WARNING_CODES:
            yield _BY_CODE.get(code) or Caution(f"The primary analysis raised the warning “{code}”.")
    yield from (Caution(*words) for words in covariate_cautions(look))


def of_the_record(closed: ArmsData) -> Iterator[Caution]:
    """Errata, superseded data and mended faults, which a review's report tells of too."""
    return (Caution(*words) for words in record_cautions(closed.report_version))


def arms_changed(closed: ArmsData) -> Iterator[Caution]:
    if changed := closed.results.arms_changed:
        yield Caution(f"The arm or treatment of {fmt.counted(changed, 'subject')} has changed in the data.")


def _as_first_recorded(old: ShownLook) -> str:
    crossed = old.boundary or "no boundary"
    return f"As first recorded, the estimate was {old.measure.plain(old.estimate)} and {crossed} was crossed."
