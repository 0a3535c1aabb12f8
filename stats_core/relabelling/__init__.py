"""The stage-wise permutation test: the log win odds statistic against its values under relabelling of the arms."""

from stats_core.relabelling.cells import AlikeUnits, of_units, of_values
from stats_core.relabelling.distribution import NullDistribution
from stats_core.relabelling.referral import Referral, refer

__all__ = ["AlikeUnits", "NullDistribution", "Referral", "of_units", "of_values", "refer"]
