"""The `simulate` command."""

import json
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated, Any

import typer

from flows.cli.console import complain, say, show_table, warn
from flows.cli.options import Direct, Folder
from schemas.errors import Refusal

if TYPE_CHECKING:
    from schemas.plan import Plan
    from tasks.simulation.case import AnyCase

_TRUTHS = {"null": "Null", "null_unequal": "Null, unequal arms", "planned": "Planned", "asked": "Asked"}
_TRUTHS["planned_unadjusted"] = "Planned, no covariates"


def _axis(metavar: str, help: str, **limits: Any) -> Any:
    return typer.Option(metavar=metavar, help=f"{help} Repeat it for a grid.", show_default=False, **limits)


def simulate(
    folder: Folder,
    runs: Annotated[int, typer.Option(min=1, metavar="N", help="Trials in each scenario.")] = 100_000,
    seed: Annotated[int, typer.Option(min=0, metavar="N", help="The same seed gives the same figures.")] = 0,
    test: Annotated[list[str] | None, _axis("NAME", "A test in place of the plan's.")] = None,
    subjects: Annotated[list[int] | None, _axis("N", "A size in place of max_subjects.", min=4, max=10**8)] = None,
    events: Annotated[list[int] | None, _axis("N", "A number in place of max_events.", min=2, max=10**8)] = None,
    effect: Annotated[list[float] | None, _axis("P", "A further true effect, such as 0.55, or hazard ratio.")] = None,
    correlation: Annotated[list[float] | None, _axis("R", "With hypotheses: that between the endpoints.")] = None,
    workers: Annotated[int | None, typer.Option(min=1, metavar="N", help="Run on N local Dask workers.")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the figures as JSON.")] = False,
    direct: Direct = False,
) -> None:
    """Simulate the plan's design: false-positive rate, power, stopping looks and coverage. Needs no data."""
    from flows.orchestration import run_flow, start_early
    from tasks.looks.plan_file import load_plan

    if workers and scheduler:
        raise Refusal("--workers starts a cluster and --scheduler names one. Give one of them.")
    plan = load_plan(folder)
    start_early(direct=direct)
    from flows.cluster import Cluster
    from flows.simulate import SimulationFlow

    axes = {"tests": test or (), "subjects": subjects or (), "events": events or (), "effects": effect or ()}
    cases, cautions = _grid(plan, axes, correlation or ())
    cluster = Cluster(workers, scheduler) if workers or scheduler else None
    slots = cluster.check(direct=direct) if cluster else 1
    warn(cautions)
    scenarios = run_flow(
        "simulate",
        SimulationFlow(cases, runs, seed, _progress, direct, cluster, slots),
        parameters={"folder": str(folder.resolve()), "runs": str(runs), "seed": str(seed)},
        direct=direct,
        task_runner=cluster.task_runner if cluster else None,
    )
    if as_json:
        say(json.dumps({"trial": plan.trial.id, "scenarios": scenarios}, indent=2, allow_nan=False))
        return
    say(f"{plan.trial.id}: {runs:,} simulated trials a scenario, seed {seed}.")
    if plan.hypotheses:
        from flows.cli.simulate_family import print_family

        print_family(plan, scenarios)
    else:
        _print_rates(plan, scenarios)
        _print_stops(plan, scenarios)


def _grid(plan: "Plan", axes: dict[str, Any], correlations: Sequence[float]) -> tuple[Sequence["AnyCase"], list[str]]:
    """The scenarios, and the cautions that go with them."""
    from tasks.simulation.covariates import covariate_cautions
    from tasks.simulation.family_grid import family_grid
    from tasks.simulation.grid import cautions, scenario_grid

    if plan.hypotheses and axes["tests"]:
        raise Refusal(
            "--test names one test, but each hypothesis has its own, on whose scale its margin and assumptions stand. "
            "Change its `test` in a copy of plan.toml."
        )
    if plan.hypotheses and axes["effects"]:
        raise Refusal(
            "--effect gives one number, but each hypothesis has an effect of its own, which may be a probability or a "
            "ratio. Change its `assumptions` in a copy of plan.toml."
        )
    if correlations and not plan.hypotheses:
        raise Refusal("--correlation is between the endpoints of [hypotheses], and this plan has none. Leave it out.")
    if plan.hypotheses:
        return family_grid(plan, correlations, axes["subjects"], axes["events"])
    cases = scenario_grid(plan, **axes)
    return cases, [*cautions(plan), *covariate_cautions(plan, cases)]


@contextmanager
def _progress(total: int) -> Iterator[Callable[[int], object]]:
    """A bar on a terminal, and elsewhere a line for each fifth."""
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import Progress

        with Progress(console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task(f"Simulating {total:,} trials", total=total)
            yield lambda runs: bar.advance(task, runs)
        return
    done = 0

    def advance(runs: int) -> None:
        nonlocal done
        done += runs
        if 5 * done // total > 5 * (done - runs) // total:
            complain(f"Simulated {done:,} of {total:,} trials.")

    yield advance


CellWriter = Callable[[dict[str, Any]], str]


def _print_rates(plan: "Plan", scenarios: Sequence[dict[str, Any]]) -> None:
    design = plan.design
    columns: dict[str, CellWriter] = {"Rejected, %": lambda s: _with_error(s["rejection_rate"], s["mc_se"])}
    if design.harm or design.futility:
        columns["If overruled, %"] = lambda s: _percents([s["nonbinding_rejection_rate"]])
    columns["Mean events" if design.max_events else "Mean size"] = lambda s: (
        f"{s['expected_n']:,.1f} ± {s['expected_n_se']:.1f}"
    )
    columns["Coverage, %"] = lambda s: _with_error(s["coverage"], s["coverage_se"])
    if any(s["degenerate_rate"] for s in scenarios):
        columns["Degenerate, %"] = lambda s: _percents([s["degenerate_rate"]])
    _print_table(scenarios, columns)
    say(
        f"± is one Monte Carlo standard error. Nominal: {100 * design.alpha:g}% rejected under the null hypothesis, "
        f"and {100 * (1 - 2 * design.one_sided_alpha):g}% joint coverage of the repeated intervals."
    )
    if design.harm or design.futility:
        say("If overruled: the share rejected when no trial stops at a non-binding bound, which is what alpha limits.")


def _print_stops(plan: "Plan", scenarios: Sequence[dict[str, Any]]) -> None:
    design = plan.design
    columns: dict[str, CellWriter] = {"Rejected by look, %": lambda s: _percents(s["by_stage"])}
    if design.harm or design.sided == 2:
        columns["Of which harm" if design.sided == 2 else "Harm"] = lambda s: _percents(s["harm_by_stage"])
    if design.futility:
        columns["Futility"] = lambda s: _percents(s["futility_by_stage"])
    columns["Ended by look, %"] = lambda s: _percents(s["stopped_by_stage"])
    _print_table(scenarios, columns)


def _print_table(scenarios: Sequence[dict[str, Any]], columns: dict[str, CellWriter]) -> None:
    axes: dict[str, CellWriter] = {"Size": lambda s: f"{s['subjects']:,}", "Test": lambda s: s["test"]}
    if any(s["looks"][-1] != s["subjects"] for s in scenarios):
        axes["Events"] = lambda s: f"{s['looks'][-1]:,}"
    columns = {
        **{heading: axis for heading, axis in axes.items() if len(set(map(axis, scenarios))) > 1},
        "Truth": lambda s: _TRUTHS[s["truth"]],
        "Effect": lambda s: f"{s['effect']:.3f}",
        **columns,
    }
    say()
    show_table(list(columns), ([column(s) for column in columns.values()] for s in scenarios))


def _with_error(rate: float | None, error: float) -> str:
    return "no interval" if rate is None else f"{100 * rate:5.2f} ± {100 * error:.2f}"


def _percents(rates: Sequence[float]) -> str:
    return " ".join(f"{100 * rate:5.2f}" for rate in rates)
