"""In a trial that waits for events: how long and how lately subjects were followed, and when the next look is due."""

import datetime as dt
import math
from functools import partial

import numpy as np
import pandas as pd

from schemas.blind_cut import BlindCut
from schemas.plan import Plan
from schemas.plan.hypotheses.derived import counting_plan
from schemas.plan.kinds import kind_of as planned_kind
from schemas.plan.served import SinceLook, looks_to_forecast
from schemas.results.ratios import CURRENCY_DAYS, FORECAST_CONFIDENCE, FollowUp, Forecast, Waiting
from stats_core.recurrent.forecast import forecast_recurrences
from stats_core.survival.curves import median_follow_up
from stats_core.survival.forecast import forecast_events
from tasks.cut.histories import competing_of, histories_of
from tasks.cut.ids import among
from tasks.cut.kinds import kind_of

# Whoever has not been heard of for longer is taken to be lost.
_LOST_AFTER_DAYS = 365
_FARTHEST_DAYS = 36_500
_LEAST_SILENCE_DAYS = 30


def describe_waiting(cut: BlindCut, plan: Plan, since: SinceLook | None = None) -> Waiting | None:
    """Over all arms. Where the looks count only two of them, there is nothing to forecast."""
    everyone = cut.subjects.index
    if plan.counts_all_arms or not plan.design.max_events:
        return _with_next_look(cut, plan, waiting_among(cut, plan, everyone, since), since)
    events, follow_up = kind_of(plan).progress(cut, everyone), describe_follow_up(cut, plan, everyone)
    return Waiting(events=events, follow_up=follow_up, forecast=None, with_further_arms=True)


def _with_next_look(cut: BlindCut, plan: Plan, waiting: Waiting | None, since: SinceLook | None) -> Waiting | None:
    """With the forecast of the next planned look, where that counts another endpoint than the primary one."""
    everyone, design = cut.subjects.index, plan.design
    if waiting is None or len(design.last_counts) == 1:
        return waiting
    counts = {name: kind_of(plan, name).progress(cut, everyone) for name in design.last_counts}
    if (look := next(iter(looks_to_forecast(design, counts, since)), None)) is None:
        return waiting
    counting = counting_plan(plan, look.endpoint)
    forecast = _forecast(cut, counting, everyone, look.count) if counting.design.max_events else None
    return waiting.model_copy(update={"forecast": forecast, "next_counts": look.endpoint, "none_ahead": False})


def waiting_among(cut: BlindCut, plan: Plan, ids: pd.Index, since: SinceLook | None = None) -> Waiting | None:
    """`ids` are the subjects whose events the looks count."""
    if not plan.design.max_events:
        return None
    events = kind_of(plan).progress(cut, ids)
    wanted = next((own.count for own in looks_to_forecast(plan.design, {plan.design.primary: events}, since)), None)
    forecast = _forecast(cut, plan, ids, wanted) if wanted else None
    return Waiting(
        events=events,
        follow_up=describe_follow_up(cut, plan, ids),
        forecast=forecast,
        look_due=bool(since and since.due),
        none_ahead=wanted is None and events < plan.design.max_events,
    )


def describe_follow_up(cut: BlindCut, plan: Plan, ids: pd.Index) -> FollowUp | None:
    rows = _outcomes(cut, plan, ids) if plan.design.max_events else None
    if rows is None or rows.empty:
        return None
    ended = rows["observed"] | competing_of(rows)
    waiting = rows[~ended & (rows["value"] < _horizon(plan))]
    silence = (pd.Timestamp(cut.cutoff) - waiting["date"]).dt.days.dropna().to_numpy()
    bands = np.bincount(np.searchsorted(CURRENCY_DAYS, silence), minlength=len(CURRENCY_DAYS) + 1)
    return FollowUp(
        median=median_follow_up(rows["value"].to_numpy(), ended.to_numpy()),
        longest=float(rows["value"].max()),
        currency=(bands / len(silence)).tolist() if len(silence) else (),
    )


def censored_early(cut: BlindCut, plan: Plan, name: str) -> pd.Series:
    """By subject, for a time. To count those who are still being followed would dilute a difference in loss."""
    rows = kind_of(plan, name).outcomes(cut)
    censored = ~rows["observed"] & ~competing_of(rows) & (rows["value"] < _horizon(plan))
    silence = (rows["date"].max() - rows["date"]).dt.days
    # With regular visits the silences spread evenly over one gap, which is then four times their lower quartile.
    usual = max(_LEAST_SILENCE_DAYS, 4 * np.nan_to_num(silence[censored].quantile(0.25)))
    return censored & ~(silence <= usual)


def _outcomes(cut: BlindCut, plan: Plan, ids: pd.Index) -> pd.DataFrame:
    rows = kind_of(plan).outcomes(cut)
    return rows[among(rows.index, ids)]


def _horizon(plan: Plan) -> float:
    times = (plan.endpoints[name] for name in planned_kind(plan).times)
    return max(round(own.horizon * own.unit_days, 6) if own.horizon else math.inf for own in times)


def _forecast(cut: BlindCut, plan: Plan, ids: pd.Index, events: int) -> Forecast | None:
    rows, entered = _outcomes(cut, plan, ids).reindex(ids), cut.subjects["randomised"].reindex(ids)
    if entered.isna().any() or rows["date"].isna().all():
        return None
    # An export tells nothing of the days after its latest date, whatever the cut-off.
    now = max(rows["date"].max(), entered.max())
    entry, rows = (entered - now).dt.days.to_numpy(float), rows.fillna({"value": 0})
    if "onsets" in rows:
        rows["onsets"] = rows["onsets"].map(lambda own: own if isinstance(own, tuple) else ())
        forecast = partial(forecast_recurrences, entry, histories_of(rows))
    else:
        time, event = rows["value"].to_numpy(float), rows["observed"].eq(True).to_numpy()
        forecast = partial(forecast_events, entry, time, event, competing=competing_of(rows))
    found = forecast(
        now=0.0,
        events=events,
        subjects=plan.design.max_subjects,
        lost_after=_LOST_AFTER_DAYS,
        horizon=_horizon(plan),
        confidence=FORECAST_CONFIDENCE,
    )
    if found is None:
        return None

    def day(days: float | None) -> dt.date | None:
        return None if days is None or days > _FARTHEST_DAYS else now.date() + dt.timedelta(math.ceil(days))

    return Forecast(
        events=events, date=day(found.date), earliest=day(found.earliest), latest=day(found.latest), never=found.never
    )
