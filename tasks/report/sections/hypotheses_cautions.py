"""What the board must keep in mind when it reads several hypotheses."""

from collections.abc import Iterator, Sequence

from tasks.report.findings.hypotheses import words
from tasks.report.findings.hypotheses.shown import ShownHypothesis, shown_hypotheses
from tasks.report.sections.cautions import Caution, arms_changed, of_the_analysis, of_the_record, of_the_stage
from tasks.report.sections.hypotheses_verdict import cut_short
from tasks.report.sections.imputed import imputed_notices
from tasks.report.typesetting import fmt
from tasks.report.views.audiences import ArmsData, ClosedData
from tasks.report.views.contrasts import randomised_after_drop

_UNPROMPTED = "That holds only if the ending did not depend on the results."
_ALPHA_LEFT = Caution(
    "Its count had not risen since its previous analysis, but its data had changed. So they are judged on the alpha "
    "that was left, a stricter test."
)


def of_the_trial(closed: ClosedData) -> Iterator[Caution]:
    hypotheses = shown_hypotheses(closed)
    yield from of_the_record(closed)
    yield from _corrections(closed, hypotheses)
    yield from of_drops(closed)
    yield from _ending(closed, hypotheses)
    yield from _earlier_crossings(hypotheses)
    yield from arms_changed(closed)


def of_the_analyses(closed: ClosedData) -> Iterator[Caution]:
    """Each caution once, with the hypotheses that it is for."""
    whose: dict[Caution, list[ShownHypothesis]] = {}
    for own in shown_hypotheses(closed):
        for caution in of_one(own):
            whose.setdefault(caution, []).append(own)
    return (caution._replace(brief=f"For {words.named(own)}: {caution.brief}") for caution, own in whose.items())


def of_one(own: ShownHypothesis) -> Iterator[Caution]:
    if look := own.newest:
        yield from [_ALPHA_LEFT] * ("alpha_left" in look.result.information_flags)
        yield from of_the_analysis(look)
    if own.present:
        yield from map(Caution, imputed_notices(own.present))


def of_drops(closed: ArmsData) -> Iterator[Caution]:
    """A review's report tells of them too."""
    for drop in closed.results.dropped:
        lost = " It is tested no further, and any alpha that it has not passed on is lost." * (
            drop.arm in closed.plan.treated_arms
        )
        yield Caution(
            f"{closed.view.brief(drop.arm)} was dropped on {fmt.date(drop.date)}.{lost}",
            f"It is described against the controls randomised up to that day. The reason given: {drop.reason}",
        )
        if late := randomised_after_drop(closed, drop.arm):
            yield Caution(
                f"{closed.view.brief(drop.arm)} took in {fmt.counted(late, 'subject')} after it was dropped.",
                "They are in that arm’s own counts, but in no comparison with the control. Check the date of the drop "
                "and the randomisation.",
            )


def _corrections(closed: ClosedData, hypotheses: Sequence[ShownHypothesis]) -> Iterator[Caution]:
    if closed.results.original:
        changed = [
            own
            for own in hypotheses
            if own.is_current
            and (first := own.stored.analyses[-1].original)
            and first.crossed_bound != own.stored.analyses[-1].result.crossed_bound
        ]
        yield Caution(
            "This is a corrected analysis; its progress is as the look fixed it."
            + (f" It changes what is crossed for {words.named(changed)}." if changed else ""),
            "The graph was run again from the first look. Each hypothesis’s section has its results as first recorded.",
        )
    for own in hypotheses:
        if own.stored.undone_at and own.is_shown:
            yield Caution(
                f"{words.named([own])} was first reported as shown at stage {own.stored.undone_at}. A correction undid "
                f"that, and it is shown only from stage {own.stored.rejected_at}."
            )


def _ending(closed: ClosedData, hypotheses: Sequence[ShownHypothesis]) -> Iterator[Caution]:
    warnings, reason = closed.results.warnings, closed.report_version.final_reason
    why = f"The reason given: {reason}" if reason else ""
    # Only a look that spends what is left must have been unprompted.
    spent = any(own.stored.final and own.is_current for own in hypotheses)
    if (unfinished := cut_short(hypotheses)) and closed.is_overrun:
        yield Caution(f"There was no final analysis of {words.named(unfinished)}, and the alpha left is not used.", why)
    elif unfinished:
        yield Caution(
            f"The trial was ended after a boundary had been crossed. So this is no final analysis of "
            f"{words.named(unfinished)}: the interim boundaries stand, and the alpha not yet spent is not used.",
            why,
        )
    elif "ran_dry" in warnings and spent:
        yield Caution(
            f"No count has risen since the previous look, but all the alpha left is spent. {_UNPROMPTED}", why
        )
    elif "early_ending" in warnings and spent:
        yield Caution(of_the_stage("early_ending").brief, why)
    yield from (of_the_stage(code) for code in warnings if code not in ("early_ending", "ran_dry"))


def _earlier_crossings(hypotheses: Sequence[ShownHypothesis]) -> Iterator[Caution]:
    """Those that no row shows any more."""
    for bound in ("harm", "futility"):
        found = {
            own: stages[0]
            for own in hypotheses
            if own.lower_crossing != bound
            and (stages := [look.stage for look in own.stored.analyses if look.result.crossed_bound == bound])
        }
        if found:
            crossed = fmt.listed([f"{words.named([own])} at stage {stage}" for own, stage in found.items()])
            yield Caution(f"The {bound} boundary was crossed before, for {crossed}.")
