"""The two arms compared within strata."""

from schemas.plan import Plan
from schemas.plan.analyses.strata import Strata
from schemas.results.analyses.statistics import ChiSquare, Interaction, TwoSampleFigures
from schemas.results.analyses.strata import Result
from schemas.trial_data import Cut
from stats_core.ranks.fitting import statistic_of
from stats_core.relabelling import of_values
from stats_core.strata import boos_brownie, mack_skillings, stratified_two_sample, van_elteren
from stats_core.strata.interaction import ChiSquareResult
from tasks.analysis.breakdowns import by_stratum
from tasks.analysis.samples import composite_levels, cross_strata, take_sample
from tasks.analysis.secondary.permuted import permuted
from tasks.analysis.secondary.thin_data import Unsupported, if_defined
from tasks.cut.outcomes import outcome_values


def run(cut: Cut, plan: Plan, analysis: Strata) -> Result:
    columns = analysis.by or plan.endpoints[analysis.endpoint].strata
    sample = take_sample(cut, plan, analysis.endpoint)
    levels, stratum = cross_strata(cut, sample.ids, columns)
    strata = by_stratum(sample, levels, stratum, confidence=analysis.confidence)
    if sum(row.n_control * row.n_treatment for row in strata) < 3:
        raise Unsupported("Too few strata hold subjects of both arms with an outcome.")
    data = (sample.values, sample.treated, stratum)
    plain_mean = boos_brownie(*data, test=statistic_of(analysis.test), confidence=analysis.confidence)
    stratified = stratified_two_sample(*data, test=statistic_of(analysis.test), confidence=analysis.confidence)
    ranked = van_elteren(*data)
    blocked = _mack_skillings(cut, plan, analysis, columns)
    components = composite_levels(
        cut, plan, analysis.endpoint, sample, lambda level: van_elteren(level.values, level.treated, stratum)
    )
    return Result(
        columns=columns,
        strata=tuple(strata),
        stratified=permuted(stratified, of_values(*data), plan.design.seed)
        if analysis.test == "permutation"
        else TwoSampleFigures.of(stratified),
        van_elteren=TwoSampleFigures.of(ranked),
        boos_brownie=TwoSampleFigures.of(plain_mean),
        interaction=Interaction.of(plain_mean.interaction) if plain_mean.interaction else None,
        mack_skillings=ChiSquare.of(blocked) if blocked else None,
        levels=tuple(components),
    )


def _mack_skillings(cut: Cut, plan: Plan, analysis: Strata, columns: tuple[str, ...]) -> ChiSquareResult | None:
    values = outcome_values(cut, plan, analysis.endpoint)
    arms = cut.subjects["arm"].reindex(values.index)
    kept = arms.isin(plan.arms.declared if analysis.all_arms else plan.arms.compared)
    stratum = cross_strata(cut, values.index[kept], columns)[1]
    return if_defined(mack_skillings, values[kept], arms[kept].factorize(sort=True)[0], stratum)
