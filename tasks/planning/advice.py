"""What the plan alone says of its test and its margin. It is blind, and is told before the first meeting."""

from collections.abc import Iterator

from schemas.plan import Plan
from schemas.plan.design import Design
from schemas.plan.kinds import kind_of
from schemas.plan.kinds.time_to_event import always_corrects_logrank
from stats_core.ranks.result import COMMON_SHARE
from stats_core.survival.corrected import needs_correction
from stats_core.survival.level import events_for_level
from tasks.planning.assumptions import assumed_prospect

_FIXED = "The test cannot be changed after the first meeting."


def level_warnings(plan: Plan) -> Iterator[str]:
    """Where the plan's test is known to miss its level on such an endpoint or allocation."""
    design, test, kind, prospect = plan.design, plan.design.primary_test, kind_of(plan), assumed_prospect(plan)
    share = design.assumptions.control_share if design.assumptions else 0.5
    if design.measure.is_ratio:
        # With covariates the log-rank statistic is the corrected one.
        yield from () if plan.primary.covariates else _unequal_arms(design, 1 - share)
        return
    categories = prospect and prospect.moments.categories
    rare = max(arm.max() for arm in categories) >= COMMON_SHARE if categories else kind.has_two_levels
    two_by_two = kind.has_two_levels and not kind.has_replicates
    safer = 'Take test = "score"' if two_by_two else 'Take test = "permutation"'
    if plan.primary.covariates and not two_by_two:
        safer = 'Merge the levels into two and take test = "score"' if rare else 'Take test = "log_win_odds"'
    if design.margin and two_by_two:
        safer += f" with margin = {2 * design.margin:g}, which is the same margin as a difference in risk"
    own = f'design.test = "{design.test}"'
    if test.fails_when_rare and rare:
        yield (
            f"{own} can reject far too often on a rare outcome, above all with unequal arms or a margin: up to 4 times "
            f"the planned rate. {safer}. {_FIXED}"
        )
    elif design.margin and rare and not test.needs_two_levels:
        mend = safer if two_by_two else 'Merge the levels into two, and take test = "score"'
        yield f"{own} has little power and can miss its level with a margin when events are few. {mend}. {_FIXED}"
    elif rare and share != 0.5 and design.timing == "information" and not test.needs_two_levels:
        yield (
            'With timing = "information", a rare outcome and unequal arms, the test can reject a quarter too often. '
            'Take timing = "subjects". That cannot be changed after the first meeting.'
        )
    elif test.null_variance and share != 0.5:
        yield f"{own} rejects up to twice too often if the smaller arm has the wider spread. {safer}. {_FIXED}"
    elif design.planned_looks[0] * min(share, 1 - share) < test.fewest_an_arm:
        yield f"{own} rejects too often with fewer than {test.fewest_an_arm} in an arm at a look. {safer}. {_FIXED}"


def _unequal_arms(design: Design, treated_share: float) -> Iterator[str]:
    events, needed = design.max_count, events_for_level(treated_share)
    # With very few events, even the last look takes the corrected statistic.
    sparse = needs_correction(events, events * treated_share * (1 - treated_share))
    if design.test == "logrank" and events < needed and not (sparse or always_corrects_logrank(design)):
        yield (
            f'With this allocation and fewer than about {needed} events, design.test = "logrank" rejects too often on '
            f'one side. Take test = "corrected_logrank". {_FIXED}'
        )


def _ratio_margin(plan: Plan, margin: float) -> str:
    if plan.primary.components:
        return (
            f"The margin is a win ratio of {margin:g}: the treatment is non-inferior if it wins more than "
            f"{100 * margin:.10g} pairs for every 100 that it loses."
        )
    what = "subdistribution hazard" if plan.design.test == "gray" else "rate"
    return (
        f"The margin is a {plan.design.measure.name.replace('_', ' ')} of {margin:g}: the treatment is non-inferior "
        f"if its {what} of the event is less "
        f"than {100 * abs(margin - 1):.10g}% {'above' if margin > 1 else 'below'} the control’s."
    )


def margin_in_words(plan: Plan) -> str:
    """What the margin allows the treatment to lose. Empty without one."""
    design = plan.design
    if not design.margin:
        return ""
    if design.measure.is_ratio:
        return _ratio_margin(plan, design.margin)
    # A net benefit is twice the probability's distance from ½, and on two levels is the difference in risk.
    points = f"{200 * (0.5 - design.null_probability):.10g}"
    scale = "" if design.primary_test.needs_two_levels else " on the probability"
    opening = f"The margin of {design.margin:g}{scale}"
    if kind_of(plan).has_two_levels:
        return (
            f"{opening} is {points} percentage points of risk: the treatment is non-inferior if fewer than {points} "
            "more subjects in every 100 have the worse outcome with it."
        )
    return (
        f"{opening} is {points} points of net benefit: the treatment is non-inferior if, of every 100 pairs of a "
        f"treated subject and a control, it loses fewer than {points} more than it wins."
    )
