"""The sections of the two reports. What the closed one adds comes after what they share, so numbers agree."""

from collections.abc import Sequence
from dataclasses import replace

from schemas.results.ratios import FollowUp
from tasks.report.audiences import ArmsData, BlindData, ClosedData, Column
from tasks.report.sections import (
    accrual,
    adverse_events,
    analyses,
    efficacy,
    follow_up,
    history,
    methods,
    quality,
    subjects,
    synopsis,
)
from tasks.report.typesetting import Block, Section


def open_sections(blind: BlindData, commentary: Section | None) -> list[Section]:
    sections = [
        commentary,
        synopsis.synopsis(blind),
        *_conduct(blind, blind.columns, []),
        adverse_events.adverse_events(blind, blind.columns, by_arm=False),
        history.open_history(blind),
        methods.methods(blind),
        methods.provenance(blind),
    ]
    return [section for section in sections if section]


def closed_sections(blind: BlindData, closed: ArmsData, commentary: Section | None) -> list[Section]:
    additions: dict[str, Sequence[Block]] = {
        "flow": subjects.treatment_received(closed),
        "quality": quality.arm_changes(closed),
        "safety": adverse_events.comparison(closed),
    }
    followed = [(closed.view.label(code), arm.follow_up) for code, arm in closed.arms.items()]
    sections = [
        commentary,
        synopsis.synopsis(blind, masked=closed.view.masked),
        *_conduct(blind, [*closed.columns, *blind.columns], followed),
        adverse_events.adverse_events(blind, closed.columns, by_arm=True),
        *([efficacy.efficacy(closed), analyses.secondary(closed)] if isinstance(closed, ClosedData) else []),
        history.closed_history(closed),
        methods.methods(blind),
        methods.provenance(blind),
    ]
    return [replace(part, blocks=[*part.blocks, *additions.get(part.key, ())]) for part in sections if part]


def _conduct(
    blind: BlindData, columns: Sequence[Column], followed: Sequence[tuple[str, FollowUp | None]]
) -> list[Section | None]:
    """The last column is always that of all subjects."""
    return [
        accrual.accrual(blind, columns),
        subjects.flow(blind, columns),
        subjects.baseline(blind, columns),
        follow_up.follow_up(blind, followed),
        quality.completeness(blind, columns),
        quality.data_quality(blind),
    ]
