"""An event that another, such as death, can forestall."""

from stats_core.competing.comparison import gray
from stats_core.competing.incidence import cumulative_incidence

__all__ = ["cumulative_incidence", "gray"]
