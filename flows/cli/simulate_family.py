"""What `simulate` prints for a plan with several hypotheses."""

from collections.abc import Sequence
from typing import Any

from flows.cli.console import say, show_table
from schemas.plan import Plan
from tasks.simulation.family_grid import truth_in_words


def print_family(plan: Plan, scenarios: Sequence[dict[str, Any]]) -> None:
    grid = {"subjects": ("Size", ","), "events": ("Events", ","), "correlation": ("Correlation", "g")}
    varied = {key: shown for key, shown in grid.items() if len({own[key] for own in scenarios}) > 1}
    axes = [*(heading for heading, _ in varied.values()), "Truth"]

    def place(own: dict[str, Any]) -> list[str]:
        values = (format(own[key], form) for key, (_, form) in varied.items())
        return [*values, truth_in_words(plan, own["truth"], own["null_for"])]

    if "correlation" not in varied and len(plan.tested_endpoints) > 1:
        say(f"The correlation between endpoints is {scenarios[0]['correlation']:g}.")
    short = any(own["short_rate"] for own in scenarios)
    say()
    show_table(
        [*axes, "Familywise error, %", "Power for any, %", "Power for all, %", *["Ended short, %"] * short],
        (
            [
                *place(own),
                *(_with_error(own[key]) for key in ("familywise_error", "any_power", "all_power")),
                *[f"{100 * own['short_rate']:5.2f}"] * short,
            ]
            for own in scenarios
        ),
    )
    toward = " toward benefit, which is half of the two-sided alpha" * (plan.design.sided == 2)
    say(
        "± is one Monte Carlo standard error. The familywise error is the share of trials that reject any true null "
        f"hypothesis. Nominal: at most {100 * plan.design.one_sided_alpha:g}%{toward}. Every trial takes all its looks."
    )
    if short:
        say("Ended short: the events ran out, or the final date came, before the last planned look.")
    say()
    show_table(
        [*axes, "Hypothesis", "Its null is", "Rejected, %", "Rejected at each look, %"],
        (
            [
                *([""] * len(axes) if index else place(own)),
                plan.hypothesis_label(name),
                "true" if found["null_is_true"] else "false",
                _with_error(found),
                " ".join(f"{100 * rate:5.2f}" for rate in found["by_stage"]),
            ]
            for own in scenarios
            for index, (name, found) in enumerate(own["hypotheses"].items())
        ),
    )


def _with_error(found: dict[str, Any] | None) -> str:
    return "–" if found is None else f"{100 * found['rate']:5.2f} ± {100 * found['mc_se']:.2f}"
