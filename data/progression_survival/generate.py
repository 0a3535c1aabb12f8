"""Writes the table of the example with progression and survival. Run it in this folder."""

import csv
import datetime as dt
import random
from pathlib import Path

SEED = 28
SUBJECTS, ACCRUAL_DAYS = 600, 730
FIRST_DAY, EXPORT_DAY = dt.date(2021, 3, 1), dt.date(2025, 9, 30)
# The controls' median months to each, and the hazard ratio of the active treatment.
PROGRESSION, DEATH = (11, 0.8), (20, 0.75)
LOST_A_YEAR = 0.02


def simulate() -> list[dict[str, object]]:
    rng = random.Random(SEED)
    arms = [arm for _ in range(SUBJECTS // 4) for arm in rng.sample(["active", "standard"] * 2, 4)]
    rows: list[dict[str, object]] = []
    for index, arm in enumerate(arms):
        randomised = FIRST_DAY + dt.timedelta(days=index * ACCRUAL_DAYS // SUBJECTS)
        # Those who progress sooner tend to die sooner.
        shared = rng.expovariate(0.5)
        progressed, died = (
            1 + int(min(shared, rng.expovariate(0.5)) * 30.4375 * median / 0.6931 / (ratio if arm == "active" else 1))
            for median, ratio in (PROGRESSION, DEATH)
        )
        lost = 1 + int(365.25 * rng.expovariate(LOST_A_YEAR))
        seen = min(died, lost, (EXPORT_DAY - randomised).days - rng.randint(0, 45))
        rows.append(
            {
                "subject": f"C{index + 1:03}",
                "randomised": randomised,
                "arm": arm,
                "age": round(rng.triangular(35, 88, 66)),
                "marker": "High" if rng.random() < 0.4 else "Low",
                "progressed": randomised + dt.timedelta(days=progressed) if progressed <= seen else "",
                "died": randomised + dt.timedelta(days=died) if died <= seen else "",
                "last_seen": randomised + dt.timedelta(days=seen),
            }
        )
    return rows


if __name__ == "__main__":
    with Path("subjects.csv").open("w", newline="", encoding="utf-8") as file:
        subjects = simulate()
        writer = csv.DictWriter(file, list(subjects[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(subjects)
