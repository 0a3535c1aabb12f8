"""Plans with a given [design], and made-up effects to judge against them."""

import math

from scipy import special, stats

from schemas.plan import parse_plan
from schemas.results.primary import PrimaryEffect
from tasks.analysis.primary.monitoring import judge
from tests.support.trials import PLAN


def plan_text(extra="", *, looks=(100, 200, 300), better="higher"):
    text = PLAN.replace("max_subjects = 90", f"max_subjects = {looks[-1]}").replace("[30, 60, 90]", str(list(looks)))
    return text.replace('"higher"', f'"{better}"') + extra


def plan_with(extra="", **options):
    return parse_plan(plan_text(extra, **options).encode())


def effect_with(plan, units, statistic, *, information=None, df=None, degenerate=False):
    """An effect with this statistic, and this information on the test's scale."""
    null, spread = plan.design.null_value, 1 / math.sqrt(information or units)
    if plan.design.test == "log_win_odds":
        estimate = special.expit(special.logit(null) + statistic * spread)
        se = spread * estimate * (1 - estimate)
    else:
        estimate, se = null + statistic * spread, spread
    return PrimaryEffect(
        kind="two_sample",
        units=units,
        n_control=units // 2,
        n_treatment=units - units // 2,
        estimate=estimate,
        se=se,
        statistic=statistic,
        df=df,
        pvalue=stats.norm.sf(statistic) if df is None else stats.t.sf(statistic, df),
        net_benefit=2 * estimate - 1,
        degenerate=degenerate,
        **dict.fromkeys(["win_odds", "win_ratio", "wins", "ties", "losses"]),
    )


def take(plan, *looks, earlier=(), final=False):
    """Judge looks given as (units, statistic) or (units, statistic, information); `final` is for the last."""
    results = list(earlier)
    for number, (units, statistic, *information) in enumerate(looks, 1):
        effect = effect_with(plan, units, statistic, information=next(iter(information), None))
        results.append(judge(plan, effect, results, final=final and number == len(looks))[0])
    return results
