"""Operating characteristics by simulation."""

import math
from collections.abc import Callable

from numpy.typing import ArrayLike

from stats_core._checks import between, one_of, whole_number
from stats_core.planning.arms import Arm, as_arms
from stats_core.planning.large_sample import Prospect
from stats_core.planning.power import checked_looks
from stats_core.sequential.information import Clock
from stats_core.sequential.looks import Rules
from stats_core.sequential.spending import Parameter, checked_spending
from stats_core.simulation.scenario import Scenario, blocks
from stats_core.simulation.tally import Simulation, TrialCounts, summarise


def simulate(
    control: Arm,
    treatment: Arm,
    looks: ArrayLike,
    *,
    runs: int = 10_000,
    seed: int = 0,
    control_share: float = 0.5,
    test: str = "log_win_odds",
    spending: str = "obrien_fleming",
    parameter: Parameter = None,
    alpha: float = 0.025,
    sided: int = 1,
    margin: float | None = None,
    timing: str = "subjects",
    max_information: float | None = None,
    progress: Callable[[int], object] | None = None,
) -> Simulation:
    """Simulate group sequential trials, with the tests and bounds that monitor a real one.

    Parameters
    ----------
    control, treatment, looks, control_share, test, spending, parameter, alpha, sided, margin
        As in `power`. Each look has the whole number of controls nearest to its share.
    runs : int
        Trials to simulate. Memory does not grow with them.
    seed : int
        With the same seed, arms and looks, every test and every spending function meets the same trials.
    timing : {"subjects", "information"}
        What sets the information fraction. With "information", each trial has bounds of its own, and ends early if
        its estimated information reaches the maximum.
    max_information : float, optional
        For ``timing="information"``. By default, what these arms are expected to give at the last look.
    progress : callable, optional
        Called now and then with the number of runs done.

    Returns
    -------
    Simulation
        ``rejection_rate``, ``mc_se``, ``by_stage``, ``expected_n``, ``coverage`` and more.

    References
    ----------
    Nowak, Mütze and Konietschke (2022). Group sequential methods for the Mann-Whitney parameter.
    Statistical Methods in Medical Research 31, 2004-2020.

    Examples
    --------
    >>> result = simulate([0.3, 0.4, 0.3], [0.2, 0.35, 0.45], [150, 300], runs=100_000, seed=1)
    >>> round(result.rejection_rate, 2), round(result.mc_se, 4), round(result.coverage, 2)
    (0.8, 0.0013, 0.95)
    """
    runs, seed = whole_number("runs", runs), whole_number("seed", seed, at_least=0)
    control, treatment = as_arms(control, treatment)
    prospect = Prospect.of(control, treatment, control_share, test, margin)
    planned = checked_looks(looks, prospect.control_share)
    if progress is not None and not callable(progress):
        raise ValueError("`progress` must be a function that takes the number of runs done, such as print.")
    if one_of("timing", timing, ("subjects", "information")) == "information":
        maximum = float(prospect.information(planned[-1])) if max_information is None else max_information
        max_information = between("max_information", maximum, 0, math.inf)
    elif max_information is not None:
        raise ValueError("`max_information` is used only with timing='information'.")
    clock, spend = Clock(planned[-1], max_information), checked_spending(alpha, sided, spending, parameter)
    rules, effect = Rules(clock, planned, spend, sided), prospect.moments.effect
    scenario = Scenario(control, treatment, effect, prospect.control_share, test, prospect.null_value, rules)

    tally, done = TrialCounts(), 0
    for block in blocks(runs, seed):
        tally += scenario.run(block)
        done += block.runs
        if progress:
            progress(done)
    return summarise(tally, rules, effect=effect, seed=seed)
