"""What truly happens to the subjects of a simulated trial, and the tables that an export of any day would hold.

Days count from the trial's start, and a subject's own days from randomisation. To add a table, add it to `TABLES`.
"""

import datetime as dt
import math
import random
from dataclasses import dataclass, replace

SUBJECTS, WARD_SIZE, VISIT_DAYS = 160, 2, (0, 14, 28)
TREATMENT, CONTROL = "Verum", "Sham"
ARMS = (CONTROL, TREATMENT, "Low", "Middle")
_TERMS = {"Rash": "Skin", "Itch": "Skin", "Nausea": "Gut", "Fever": "General"}


@dataclass(frozen=True)
class Subject:
    # Also the day of randomisation.
    number: int
    arm: str
    dosed: bool
    site: str
    age: int
    eligible: bool
    death: float
    admission: float
    loss: float
    # One a visit, in halves so that sums are exact; None where it was not measured.
    scores: tuple
    eyes: tuple
    # Each one's day, term and whether it is serious.
    events: tuple
    # Measured at baseline. It predicts every outcome.
    fitness: float

    @property
    def ward(self):
        return self.number // WARD_SIZE

    @property
    def end(self):
        return min(self.death, self.loss)

    def followed(self, day):
        """For how long, by that day of the trial."""
        return min(self.end, day - self.number)

    def score(self, visit, day):
        return self.scores[visit] if VISIT_DAYS[visit] <= self.followed(day) else None

    def stays(self, day):
        """The days of all admissions so far. The first sets the pace of the others."""
        return [own for own in (self.admission * step for step in (1, 2, 4)) if own <= self.followed(day)]

    def time_to(self, event, day, horizon=math.inf):
        """The days, and whether the event was seen."""
        followed = min(self.followed(day), horizon)
        return min(event, followed), event <= followed


def grade(score):
    """From 1, the best, to 4."""
    return 1 + sum(score < limit for limit in (7, 10, 13))


def deal(arms, seed, *, by_ward):
    """Each subject's arm. The first few are balanced, so that every deal can be analysed at the first look."""
    rng = random.Random(f"deal {seed}")
    dealt = rng.sample(arms * 4, 4 * len(arms)) + rng.choices(arms, k=SUBJECTS)
    return [dealt[number // WARD_SIZE if by_ward else number] for number in range(SUBJECTS)]


def simulate(number, arm, benefit, seed):
    rng = random.Random(f"subject {number} {seed}")
    health = rng.gauss(benefit * (arm == TREATMENT), 0.7)

    def days(mean):
        return math.ceil(rng.expovariate(1 / mean))

    def measured(gain):
        return round(2 * rng.gauss(10 + 3 * health * gain, 2.5)) / 2

    return Subject(
        number,
        arm,
        dosed=True,
        site=rng.choice(["North", "South"]),
        age=rng.randint(40, 85),
        eligible=number % 13 != 5,
        death=days(130 * math.exp(health)),
        admission=days(70 * math.exp(health)),
        loss=days(700),
        scores=tuple(measured(day / 28) if rng.random() < 0.94 else None for day in VISIT_DAYS),
        eyes=tuple(measured(1) for _ in range(rng.choice([1, 2, 2]))),
        events=tuple((days(30), rng.choice(list(_TERMS)), rng.random() < 0.25) for _ in range(rng.randint(0, 2))),
        fitness=round(rng.gauss(health - benefit * (arm == TREATMENT), 0.4), 2),
    )


def revise(subjects, arms, seed):
    """As data cleaning would: some early outcomes were wrong, and so was the first ward's arm."""
    revised = list(subjects)
    for number in random.Random(f"revision {seed}").sample(range(40), 4):
        old, new = subjects[number], simulate(number, CONTROL, 0, f"revised {seed}")
        revised[number] = replace(new, arm=old.arm, dosed=old.dosed, site=old.site)
    next_arm = arms[(arms.index(subjects[0].arm) + 1) % len(arms)]
    return [replace(own, arm=next_arm) if own.ward == 0 else own for own in revised]


def date(day):
    return (dt.date(2023, 1, 1) + dt.timedelta(day)).isoformat()


def _on(subject, own_day, day):
    """The date of something that may not have happened yet."""
    return date(subject.number + own_day) if own_day <= subject.followed(day) else ""


def _subjects(own, day):
    ended = _on(own, own.end, day)
    yield {
        "RANDOMISED": date(own.number),
        "SCREENED": date(own.number - 1),
        "SLOT": f"R{900 - own.number}",
        "SITE": own.site,
        "AGE": own.age,
        "FITNESS": own.fitness,
        "WARD": f"W{own.ward}",
        "ELIGIBLE": "NY"[own.eligible],
        "FIRST_DOSE": date(own.number) * own.dosed,
        "LAST_DOSE": _on(own, min(own.end, 42), day) * own.dosed,
        "DIED": _on(own, own.death, day),
        "ADMITTED": _on(own, own.admission, day),
        "SEEN": _on(own, own.followed(day), day),
        "STATUS": ended and ("Death" if own.death == own.end else "Moved away"),
        "ENDED": ended,
    }


def _visits(own, day):
    for own_day, score in zip(VISIT_DAYS, own.scores, strict=True):
        row = {"DATE": _on(own, own_day, day), "WEEK": own_day // 7, "SCORE": score, "GRADE": 9, "RESPONSE": None}
        yield row if score is None else row | {"GRADE": grade(score), "RESPONSE": "NY"[score > 11]}


def _diaries(own, day):
    yield {"DATE": _on(own, 28, day)} | {
        f"PERIOD_{place}": score for place, score in zip("ABC", own.scores, strict=True)
    }


def _eyes(own, day):
    return ({"DATE": _on(own, 28, day), "SCORE": score} for score in own.eyes)


def _month(own, day):
    dead = own.death <= min(28, own.loss)
    yield {"DATE": _on(own, min(28, own.death), day), "DEAD": "NY"[dead], "SCORE": None if dead else own.scores[2]}


def _times(own, day):
    days, seen = own.time_to(own.admission, day)
    yield {"DATE": _on(own, days, day), "PARAMCD": "HOME", "AVAL": days, "CNSR": int(not seen)}
    yield {"DATE": date(own.number), "PARAMCD": "OTHER", "AVAL": 0, "CNSR": 1}


def _stays(own, day):
    return ({"DATE": _on(own, onset, day)} for onset in own.stays(day))


def _events(own, day):
    for onset, term, serious in (*own.events, (own.death, "Arrest", True)):
        flags = {"SERIOUS": "NY"[serious], "FATAL": "NY"[term == "Arrest"], "VERIFIED": "NY"[onset % 7 > 0]}
        yield {"DATE": _on(own, onset, day), "TERM": term, "SYSTEM": _TERMS.get(term, "Heart"), **flags}


def _laboratory(own, day):
    for own_day in VISIT_DAYS[:2]:
        result = (own.age * (own_day + 7) + own.number) % 140
        yield {"DATE": _on(own, own_day, day), "TEST": "ALT", "RESULT": result, "HIGH": 40}


# Each gives a subject's rows. One whose DATE is blank has not happened yet.
TABLES = {
    "subjects": _subjects,
    "visits": _visits,
    "diaries": _diaries,
    "eyes": _eyes,
    "month": _month,
    "times": _times,
    "stays": _stays,
    "events": _events,
    "laboratory": _laboratory,
}


def export(table, subjects, day):
    rows = ({"ID": f"P{1000 + own.number}"} | row for own in subjects[: day + 1] for row in TABLES[table](own, day))
    return [row for row in rows if row.get("DATE") != ""]
