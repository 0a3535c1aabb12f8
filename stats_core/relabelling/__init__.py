"""The stage-wise permutation test: the log win odds statistic against its values under relabelling of the arms."""

from stats_core.relabelling.cells import Cells, of_units, of_values
from stats_core.relabelling.distribution import Reference
from stats_core.relabelling.referral import Referral, refer

__all__ = ["Cells", "Reference", "Referral", "of_units", "of_values", "refer"]
