"""The win ratio of a composite with times or thresholds."""

from schemas.plan import Plan
from schemas.plan.analyses.win_ratio import WinRatio
from schemas.results.analyses.win_ratio import Result
from schemas.trial_data import Cut
from tasks.analysis.kinds import ratio_kind_of
from tasks.analysis.ratios import as_ratio, take_followed
from tasks.analysis.secondary.thin_data import Unsupported, require_two_each


def run(cut: Cut, plan: Plan, analysis: WinRatio) -> Result:
    sample = take_followed(cut, plan, analysis.endpoint)
    require_two_each([sample.ids[sample.treated], sample.ids[~sample.treated]])
    tested = ratio_kind_of(plan, analysis.endpoint).test(sample)
    if tested.estimate is None:
        raise Unsupported("No pair of subjects is decided yet.")
    return Result(
        win_ratio=as_ratio(sample, tested, analysis.confidence),
        statistic=tested.z,
        pvalue=tested.two_sided_pvalue,
        warnings=tested.warnings,
        **{name: tested.figures[name] for name in ("net_benefit", "win_odds", "levels")},
    )
