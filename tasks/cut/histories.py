"""From the outcomes of a time to what the mathematics takes."""

from itertools import chain

import numpy as np
import pandas as pd

from stats_core.recurrent.histories import Histories


def competing_of(outcomes: pd.DataFrame) -> np.ndarray:
    """Whose time ends with a competing event, or for recurrent events with death."""
    return outcomes["competing"].eq(True).to_numpy() if "competing" in outcomes else np.zeros(len(outcomes), bool)


def causes_of(outcomes: pd.DataFrame) -> np.ndarray:
    """0 if censored, 1 for the event and 2 for a competing one."""
    return outcomes["observed"].to_numpy(int) + 2 * competing_of(outcomes)


def histories_of(outcomes: pd.DataFrame) -> Histories:
    """Of recurrent events, in days."""
    subject = np.repeat(np.arange(len(outcomes)), [len(own) for own in outcomes["onsets"]])
    days = np.fromiter(chain.from_iterable(outcomes["onsets"]), float)
    return Histories(outcomes["value"].to_numpy(float), competing_of(outcomes), subject, days)
