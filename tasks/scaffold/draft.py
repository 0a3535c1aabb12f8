"""A plan with gaps."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class Blank:
    """A value that only the user can give."""

    # What the file offers for it.
    choices: Sequence[str] = ()
    advice: str = ""


# None leaves an optional key out.
Value = str | float | Blank | list[str] | dict[str, "Value"] | None
PlanSection = dict[str, Value]


@dataclass(frozen=True)
class DraftPlan:
    """By default, the plan of a trial of which nothing is known."""

    layout: str | None = None
    trial_id: str | None = None
    subjects_file: Path | None = None
    tables: dict[str, PlanSection] = field(default_factory=lambda: {"subjects": {"file": Blank(), "id": Blank()}})
    columns: dict[str, PlanSection] = field(default_factory=dict)
    subjects: PlanSection = field(default_factory=lambda: {"arm": Blank()})
    arms: PlanSection = field(default_factory=lambda: {"treatment": Blank(), "control": Blank()})
    # False also if the allocation cannot be seen.
    unequal_arms: bool = False
    outcome: PlanSection = field(default_factory=lambda: {"table": "subjects", "column": Blank()})
    safety: PlanSection | None = None
    measurements: PlanSection | None = None
    deviations: PlanSection | None = None
    screening: PlanSection | None = None
