"""False-positive rates of stratified, clustered and composite primary endpoints over three looks.

Every scenario has p = ½. One-sided alpha is 2.5%, spent by the O'Brien-Fleming function at three equal looks.
"""

import contextlib
from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.studies.rates import print_table
from stats_core.composite.ordering import cumulative_orders
from stats_core.ranks import TwoSampleResult, two_sample
from stats_core.relabelling import AlikeUnits, of_units, of_values, refer
from stats_core.replicates import clustered_two_sample
from stats_core.replicates.units import Units
from stats_core.sequential.bounds import efficacy_bounds
from stats_core.strata import stratified_two_sample

BOUNDS = efficacy_bounds([1 / 3, 2 / 3, 1])
TESTS = ("permutation", "log_win_odds", "brunner_munzel_t", "wmw")

# A look whose log win odds statistic is below this is taken not to cross, which saves most of the work.
HOPELESS = 1.0
RUNS = 20_000

# One simulated trial: given a look (1 to 3), its comparison by any test, and its data for relabelling.
Trial = Callable[[int], tuple[Callable[..., TwoSampleResult], Callable[[], AlikeUnits]]]


def _grades(latent: np.ndarray) -> np.ndarray:
    return np.searchsorted([-1.5, -0.5, 0.5, 1.5], latent).astype(float)


def stratified(
    rng: np.random.Generator, *, step: int, centres: int, spread: float = 1, every: int = 2, rare: bool = False
) -> Trial:
    """Every `every`th subject is treated, whatever the centre, so small centres are unbalanced or lack an arm."""
    treated = np.arange(3 * step) % every == 0
    centre = rng.integers(centres, size=3 * step)
    latent = np.linspace(-1, 1, centres)[centre] + rng.normal(size=3 * step) * np.where(treated, spread, 1)
    # Grading would move p from ½ where the spreads differ.
    values = _grades(latent) if spread == 1 else latent
    values = (latent > -1.8).astype(float) if rare else values

    def at(look: int) -> tuple[Callable[..., TwoSampleResult], Callable[[], AlikeUnits]]:
        data = [column[: look * step] for column in (values, treated, centre)]
        return partial(stratified_two_sample, *data), partial(of_values, *data)

    return at


def clustered(
    rng: np.random.Generator, *, step: int, sizes: tuple[int, int], correlation: float, weighting: str = "unweighted"
) -> Trial:
    def arm() -> Units:
        size = rng.integers(*sizes, size=3 * step // 2, endpoint=True)
        shared = np.repeat(rng.normal(size=len(size)), size)
        return Units(
            _grades(np.sqrt(correlation) * shared + np.sqrt(1 - correlation) * rng.normal(size=size.sum())), size
        )

    arms = arm(), arm()

    def at(look: int) -> tuple[Callable[..., TwoSampleResult], Callable[[], AlikeUnits]]:
        data = [units.select(np.arange(len(units)) < look * step // 2) for units in arms]
        compare = partial(clustered_two_sample, *data, weighting=weighting)
        return compare, partial(of_units, *data, weighted=weighting == "weighted")

    return at


def composite(rng: np.random.Generator, *, step: int, spread: float = 1, every: int = 2) -> Trial:
    """15% die and 30% are admitted. One survivor in ten has no score, and is left out."""
    size = 6 * step
    treated = np.arange(size) % every == 0
    alive, at_home = rng.random(size) > 0.15, rng.random(size) > 0.3
    score = np.round(10 * rng.normal(size=size) * np.where(treated, spread, 1))
    kept = ~alive | (rng.random(size) > 0.1)
    outcomes, treated = np.column_stack([alive, alive * at_home, alive * score])[kept], treated[kept]
    *_, places = cumulative_orders(outcomes)

    def at(look: int) -> tuple[Callable[..., TwoSampleResult], Callable[[], AlikeUnits]]:
        rows, arm = places[: look * step], treated[: look * step]
        return partial(two_sample, rows[~arm], rows[arm]), partial(of_values, rows, arm)

    return at


_EYES = partial(clustered, step=30, sizes=(1, 2), correlation=0.6)
_WARDS = partial(clustered, sizes=(5, 30), correlation=0.1)
SCENARIOS: dict[str, list[tuple[str, int, Callable[..., Trial]]]] = {
    "Strata": [
        ("4 centres, five grades", 60, partial(stratified, centres=4)),
        ("20 centres, five grades", 60, partial(stratified, centres=20)),
        ("4 centres, 2 controls to 1 treated, SD ratio 2", 60, partial(stratified, centres=4, spread=2, every=3)),
        ("4 centres, 2 controls to 1 treated, 7% bad events", 75, partial(stratified, centres=4, every=3, rare=True)),
    ],
    "Replicates": [
        ("1 or 2 eyes, correlation 0.6, unweighted", 30, _EYES),
        ("1 or 2 eyes, correlation 0.6, weighted", 30, partial(_EYES, weighting="weighted")),
        ("Clusters of 5 to 30, correlation 0.1, unweighted", 14, _WARDS),
        ("Clusters of 5 to 30, correlation 0.1, weighted", 14, partial(_WARDS, weighting="weighted")),
        ("Clusters of 5 to 30, correlation 0.1, unweighted", 40, _WARDS),
    ],
    "Composites": [
        ("Equal arms", 60, composite),
        ("2 controls to 1 treated, SD ratio 2 in the score", 60, partial(composite, spread=2, every=3)),
    ],
}


def _crossings(
    simulate: Callable[..., Trial], step: int, tests: tuple[str, ...], rng: np.random.Generator
) -> list[bool]:
    trial = simulate(rng, step=step)
    crossed = np.zeros(len(tests), bool)
    for look, (bound, level) in enumerate(zip(BOUNDS.z, BOUNDS.stage_levels, strict=True), 1):
        compare, relabel = trial(look)
        # A look that cannot be computed is refused.
        with contextlib.suppress(ValueError):
            statistic = compare(test="log_win_odds").statistic
            if statistic < HOPELESS:
                continue
            crossed[0] |= _relabelled(relabel(), statistic, bound, rng) >= bound
            crossed[1:] |= [compare(test=test, alternative="greater").pvalue <= level for test in tests[1:]]
    return crossed.tolist()


def _relabelled(cells: AlikeUnits, statistic: float, bound: float, rng: np.random.Generator) -> float:
    """A look starts with more draws. Here they are spent only near the bound."""
    seed = int(rng.integers(2**32))
    rough = refer(cells, statistic, seed=seed, draws=640)
    return refer(cells, statistic, seed=seed, draws=8_000).z if abs(rough.z - bound) < 3 * rough.z_se else rough.z


def main() -> None:
    for family, scenarios in SCENARIOS.items():
        tests = TESTS[:3] if family == "Replicates" else TESTS
        columns = [family, "New units a look", *(f"`{test}`" for test in tests)]
        rows = [((label, step), partial(_crossings, simulate, step, tests)) for label, step, simulate in scenarios]
        print_table("Trials that cross", columns, rows, runs=RUNS, nominal=2.5)


if __name__ == "__main__":
    main()
