"""The sections of the two reports. What the closed one adds comes after what they share, so numbers agree."""

from collections.abc import Sequence
from dataclasses import replace

from tasks.report.sections import (
    accrual,
    adverse_events,
    analyses,
    benefit_and_harm,
    deaths,
    deviations,
    efficacy,
    exposure,
    first_onsets,
    follow_up,
    history,
    hypotheses,
    listings,
    measurements,
    methods,
    quality,
    review_outcomes,
    risk_differences,
    subjects,
    synopsis,
)
from tasks.report.typesetting import Block, Section
from tasks.report.views.audiences import ArmsData, BlindData, ClosedData, SubjectGroup
from tasks.report.views.contrasts import contrasts


def open_sections(blind: BlindData, commentary: Section | None) -> list[Section]:
    columns, terms = blind.columns, not (blind.withheld.deaths or "any" in blind.withheld.totals)
    sections = [
        commentary,
        synopsis.synopsis(blind),
        *_conduct(blind, columns, follow_up.follow_up(blind, blind.pooled.waiting), []),
        exposure.exposure(blind, columns),
        deaths.deaths(blind, columns),
        adverse_events.adverse_events(blind, columns, by_arm=False) if terms else adverse_events.totals_only(blind),
        *measurements.pooled_measurements(blind),
        history.open_history(blind),
        methods.methods(blind),
        methods.provenance(blind),
        adverse_events.all_terms(blind, columns, by_arm=False) if terms else None,
    ]
    return [section for section in sections if section]


def closed_sections(blind: BlindData, closed: ArmsData, commentary: Section | None) -> list[Section]:
    plan, listed = closed.plan, [listings.pointer(closed)] if listings.events_listing(closed) else []
    additions: dict[str, Sequence[Block]] = {
        "flow": subjects.treatment_received(closed),
        "quality": quality.arm_changes(closed),
        "safety": [*first_onsets.special_curves(closed), *risk_differences.comparison(closed), *listed],
        "deaths": [] if plan.safety else listed,
    }
    followed = [(closed.view.label(code), arm.follow_up) for code, arm in closed.arms.items()]
    untreated = [arm.untreated for arm in closed.arms.values() if plan.subjects.tells_treated]
    look = closed if isinstance(closed, ClosedData) else None
    differences = [risk_differences.differences_plot(pair) for pair in contrasts(closed)]
    sections = [
        commentary,
        synopsis.synopsis(blind, masked=closed.view.masked),
        *_conduct(
            blind, [*closed.columns, *blind.columns], follow_up.follow_up(blind, closed.waiting, followed), untreated
        ),
        exposure.exposure(blind, closed.columns, exposure.stopping_curves(closed)),
        deaths.deaths(blind, closed.columns),
        adverse_events.adverse_events(blind, closed.columns, differences, by_arm=True),
        *measurements.measurements_by_arm(closed),
        *(_efficacy(look) if look else ()),
        benefit_and_harm.benefit_and_harm(closed),
        look and analyses.secondary(look),
        None if look else review_outcomes.review_outcomes(closed),
        history.closed_history(closed),
        methods.methods(blind),
        methods.provenance(blind),
        adverse_events.all_terms(blind, closed.columns, by_arm=True),
        listings.listings_appendix(closed),
    ]
    return [replace(part, blocks=[*part.blocks, *additions.get(part.key, ())]) for part in sections if part]


def _efficacy(closed: ClosedData) -> list[Section]:
    return hypotheses.sections(closed) if closed.plan.hypotheses else [efficacy.efficacy(closed)]


def occasional_tables(closed: ArmsData) -> list[str]:
    """Those that only some results call for."""
    names = [history.DROPS_TABLE] if closed.plan.hypotheses else []
    if isinstance(closed, ClosedData):
        names += hypotheses.occasional_tables(closed.plan) if closed.plan.hypotheses else efficacy.OCCASIONAL_TABLES
        names += [f"analysis-{number}" for number, _ in enumerate(closed.results.analyses, 1)]
    return names


def _conduct(
    blind: BlindData, columns: Sequence[SubjectGroup], followed: Section | None, untreated: Sequence[int]
) -> list[Section | None]:
    """The last column is always that of all subjects."""
    return [
        accrual.accrual(blind, columns),
        subjects.flow(blind, columns, untreated),
        subjects.baseline(blind, columns),
        followed,
        quality.completeness(blind, columns),
        deviations.deviations(blind, columns),
        quality.data_quality(blind),
    ]
