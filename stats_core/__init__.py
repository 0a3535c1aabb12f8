"""Rank tests, times to an event and group sequential boundaries: arrays in, frozen dataclasses out.

The names below, their arguments and their results' attributes are the public API. The sub-packages are private.
"""

from stats_core.competing import cumulative_incidence, gray
from stats_core.composite import ranked_composite, subject_summaries
from stats_core.concordance import association, joint_association
from stats_core.layouts import factorial, factorial_power, one_way, shape_selectors
from stats_core.longitudinal import multivariate_median, multivariate_rank_sum, wei_johnson, wei_lachin
from stats_core.planning.arms import pilot_arms
from stats_core.planning.moments import with_effect
from stats_core.planning.power import power, sample_size
from stats_core.proportions import risk_difference
from stats_core.ranks import two_sample
from stats_core.recurrent import mean_events, rate_ratio
from stats_core.relabelling.two_samples import permutation_test
from stats_core.replicates import clustered_two_sample, datta_satten, larocque, relative_efficiency, rosner_glynn_lee
from stats_core.sequential.bounds import efficacy_bounds
from stats_core.sequential.graphical import graphical_test
from stats_core.simulation import simulate
from stats_core.strata import boos_brownie, mack_skillings, stratified_two_sample, subgroup_effects, van_elteren
from stats_core.survival import kaplan_meier, logrank, restricted_mean, win_ratio

__all__ = [
    "association",
    "boos_brownie",
    "clustered_two_sample",
    "cumulative_incidence",
    "datta_satten",
    "efficacy_bounds",
    "factorial",
    "factorial_power",
    "graphical_test",
    "gray",
    "joint_association",
    "kaplan_meier",
    "larocque",
    "logrank",
    "mack_skillings",
    "mean_events",
    "multivariate_median",
    "multivariate_rank_sum",
    "one_way",
    "permutation_test",
    "pilot_arms",
    "power",
    "ranked_composite",
    "rate_ratio",
    "relative_efficiency",
    "restricted_mean",
    "risk_difference",
    "rosner_glynn_lee",
    "sample_size",
    "shape_selectors",
    "simulate",
    "stratified_two_sample",
    "subgroup_effects",
    "subject_summaries",
    "two_sample",
    "van_elteren",
    "wei_johnson",
    "wei_lachin",
    "win_ratio",
    "with_effect",
]
