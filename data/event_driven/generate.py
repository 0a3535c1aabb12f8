"""Writes the event-driven example's table. Run it in this folder."""

import csv
import datetime as dt
import random
from pathlib import Path

SEED = 10
SUBJECTS, ACCRUAL_DAYS = 900, 730
FIRST_DAY, EXPORT_DAY = dt.date(2022, 1, 10), dt.date(2025, 6, 30)
# Events a year among controls, and the hazard ratio of the active treatment.
HAZARDS = {"died": (0.08, 0.8), "admitted": (0.16, 0.68)}
LOST_A_YEAR = 0.02


def simulate() -> list[dict[str, object]]:
    rng = random.Random(SEED)
    arms = [arm for _ in range(SUBJECTS // 4) for arm in rng.sample(["active", "placebo"] * 2, 4)]
    rows: list[dict[str, object]] = []
    for index, arm in enumerate(arms):
        randomised = FIRST_DAY + dt.timedelta(days=index * ACCRUAL_DAYS // SUBJECTS)
        diabetes = rng.random() < 0.35
        rates = [
            rate * (1.3 if diabetes else 0.85) * (ratio if arm == "active" else 1) for rate, ratio in HAZARDS.values()
        ]
        died, admitted, lost = (1 + int(365.25 * rng.expovariate(rate)) for rate in (*rates, LOST_A_YEAR))
        seen = min(died, lost, (EXPORT_DAY - randomised).days - rng.randint(0, 45))
        rows.append(
            {
                "subject": f"H{index + 1:03}",
                "randomised": randomised,
                "arm": arm,
                "region": rng.choices(["Americas", "Asia", "Europe"], (3, 2, 4))[0],
                "age": round(rng.triangular(45, 92, 72)),
                "diabetes": "Yes" if diabetes else "No",
                "admitted": randomised + dt.timedelta(days=admitted) if admitted <= seen else "",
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
