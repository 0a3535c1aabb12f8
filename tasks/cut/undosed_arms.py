"""An arm with no dose to give, such as usual care, is an arm like any other for safety."""

from dataclasses import replace

from schemas.plan import Plan
from schemas.trial_data import Cut


def undosed_arms(cut: Cut, plan: Plan) -> list[str]:
    """Those with untreated subjects, in which the share given the arm's own treatment is at most half another's."""
    arm, received = cut.subjects["arm"], cut.subjects["received"]
    shares = (received == arm).groupby(arm).mean()
    # Doses that are merely late are late in every arm.
    low = shares.index[(shares <= shares.max() / 2) & (shares.max() > 0)]
    return [code for code in plan.arms.declared if code in low and (received[arm == code] == "").any()]


def as_treated(cut: Cut, plan: Plan) -> Cut:
    """The untreated subjects of an undosed arm have received what it offers, from the day of their randomisation."""
    subjects = cut.subjects
    own = subjects["arm"].isin(undosed_arms(cut, plan)) & (subjects["received"] == "")
    if not own.any():
        return cut
    subjects = subjects.assign(received=subjects["received"].mask(own, subjects["arm"]))
    if "first_dose" in subjects:
        subjects["first_dose"] = subjects["first_dose"].mask(own, subjects["randomised"])
    return replace(cut, subjects=subjects)
