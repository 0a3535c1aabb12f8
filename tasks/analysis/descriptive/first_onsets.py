"""The time to a subject's first event of a kind: incidence rates, and curves for events of special interest."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from schemas.blind_cut import BlindCut
from schemas.plan import Plan
from schemas.plan.times import DAYS
from schemas.results.safety import ExposureRate, Special
from stats_core.survival.rates import poisson_rate
from tasks.analysis.descriptive.curves import describe_curve, tick_times
from tasks.analysis.descriptive.deaths import dead_by_any_sign
from tasks.analysis.descriptive.exposure import days_followed, exposure_of, start_dates
from tasks.analysis.descriptive.rising_curves import describe_incidences
from tasks.cut.ids import among


def incidence_rates(
    cut: BlindCut, plan: Plan, subjects: pd.Index, kinds: Mapping[str, pd.DataFrame]
) -> Iterator[ExposureRate]:
    """For each of `kinds` of these subjects' events, each event of special interest, and each term of any arm."""
    assert cut.events is not None
    exposure = exposure_of(cut, plan)["value"]
    exposure = exposure[among(exposure.index, subjects)]
    events = kinds["any"][among(kinds["any"]["id"], exposure.index)]
    whole = exposure.reindex(events["id"]).to_numpy()
    # The exposure that follows an onset is not time at risk. An undated event takes none away.
    after = pd.Series(whole - np.fmin(_onset_days(cut, events).to_numpy(), whole), events.index)

    def rate(kind: str, name: str, count: int, days_after: float) -> ExposureRate:
        years = float(exposure.sum() - days_after) / DAYS["years"]
        value, ci = poisson_rate(count, years / 100) if years else (None, None)
        return ExposureRate(kind=kind, name=name, subjects=count, years=years, rate=value, ci=ci)

    chosen = {(kind, ""): events.index.isin(rows.index) for kind, rows in kinds.items()}
    chosen |= {("special", label): events[column].to_numpy() for label, column in special_columns(plan).items()}
    for (kind, name), mask in chosen.items():
        first = after[mask].groupby(events["id"][mask]).max()
        yield rate(kind, name, len(first), first.sum())
    by_term = after.groupby([events["term"], events["id"]]).max().groupby(level=0).agg(["size", "sum"])
    for term, count, days in by_term.reindex(sorted(cut.events["term"].unique()), fill_value=0).itertuples():
        yield rate("term", term, int(count), days)


def describe_special(cut: BlindCut, plan: Plan, subjects: pd.Index, *, curves: bool) -> Iterator[Special]:
    assert cut.events is not None
    for label, column in special_columns(plan).items():
        ids, curve, incidences = cut.events["id"][cut.events[column] & among(cut.events["id"], subjects)], None, None
        if curves:
            times = times_to_first(cut, plan, column)
            times["competing"] = _died_first(cut, plan, times)
            own, ticks = times[among(times.index, subjects)], tick_times(times["value"], "days")
            curve = describe_curve(own, "days", ticks)
            incidences = describe_incidences(own, "days", ticks) if times["competing"].any() else None
        yield Special(label=label, subjects=ids.nunique(), events=len(ids), curve=curve, incidences=incidences)


def _died_first(cut: BlindCut, plan: Plan, times: pd.DataFrame) -> pd.Series:
    """Whether it is death that ends the time. An undated one is taken to end the subject's follow-up."""
    day = days_followed(cut, plan)
    if "death_date" in cut.subjects:
        day = ((cut.subjects["death_date"] - start_dates(cut)).dt.days + 1.0).fillna(day)
    dead = among(times.index, cut.subjects.index[dead_by_any_sign(cut, plan)])
    return ~times["observed"] & dead & (day.reindex(times.index) <= times["value"])


def special_columns(plan: Plan) -> dict[str, str]:
    return {label: f"special.{label}" for label in (plan.safety.special if plan.safety else ())}


def _onset_days(cut: BlindCut, events: pd.DataFrame) -> pd.Series:
    """An onset before day 1, as a partial date may give, counts on day 1."""
    return ((events["date"] - start_dates(cut).reindex(events["id"]).to_numpy()).dt.days + 1.0).clip(lower=1)


def times_to_first(cut: BlindCut, plan: Plan, column: str) -> pd.DataFrame:
    """An undated event counts on the subject's last day."""
    assert cut.events is not None
    events, followed = cut.events[cut.events[column]], days_followed(cut, plan).dropna()
    if plan.safety and (days := plan.safety.days_after_dose) is not None:
        # Beyond the window no event could count.
        window = (cut.subjects["last_dose"] - start_dates(cut)).dt.days + 1.0 + days
        followed = followed.clip(upper=window.mask(cut.subjects["on_treatment"]).reindex(followed.index))
    first = _onset_days(cut, events).groupby(events["id"]).min()
    return pd.DataFrame(
        {"value": first.reindex(followed.index).fillna(followed), "observed": among(followed.index, first.index)}
    )
