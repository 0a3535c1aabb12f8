"""How far harms and missing outcomes run in clusters."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from schemas.plan import Plan
from schemas.results.crosschecks import Clustering
from schemas.trial_data import Cut
from stats_core.proportions.clustering import design_effect
from tasks.analysis.descriptive.deaths import has_fatal_event
from tasks.cut.missing import NOT_YET_DUE
from tasks.cut.outcomes import missing_reasons


def describe_clustering(cut: Cut, plan: Plan) -> Clustering | None:
    if not plan.subjects.cluster:
        return None
    (cluster, clusters), (arm, arms) = (pd.factorize(cut.subjects[column]) for column in ("cluster", "arm"))
    effects = {key: design_effect(np.asarray(flags), cluster, arm) for key, flags in _affected(cut, plan)}
    reasons = missing_reasons(cut, plan, plan.design.primary)
    due = ~reasons.isin(NOT_YET_DUE).to_numpy()
    effects["missing"] = design_effect((reasons != "").to_numpy()[due], cluster[due], arm[due])
    return Clustering(df=max(1, len(clusters) - len(arms)), design_effects=effects)


def _affected(cut: Cut, plan: Plan) -> Iterator[tuple[str, np.ndarray]]:
    subjects = cut.subjects
    yield "death", has_fatal_event(cut.blind, subjects.index) | subjects.get("died", False)
    yield "left", subjects["disposition"].map(plan.subjects.is_adverse_event).to_numpy(bool)
    if plan.safety and cut.events is not None:
        for kind in ("serious", "fatal", *plan.safety.filters):
            yield kind, subjects.index.isin(cut.events["id"][cut.events[kind]])
