"""Drawing reports from a trial's stored results, and reading them back."""

import csv
import datetime as dt
import io
import random
import tomllib
from dataclasses import dataclass
from functools import cached_property

import pytest
import tinyhtml5
from pypdf import PdfReader

from schemas.plan import Plan
from schemas.report_version import Fingerprint, ReportVersion, Version
from schemas.results import StageResults
from tasks.report import draw_pdf, draw_report, gather_assets
from tests.support.quick import draw_quickly
from tests.support.trials import CUTOFFS, PLAN, look, make_trial, simulated_subjects, write_rows

ISSUED = dt.datetime(2025, 3, 4, 5, 6, tzinfo=dt.UTC)
SAFETY = """
[tables.events]
file = "events.csv"
id = "id"
date = "onset"

[safety]
table = "events"
term = "term"
body_system = "system"
severity = "grade"
severity_levels = ["Mild", "Moderate", "Severe"]
serious = "serious"
fatal = "fatal"
"""
AWKWARD = '</text></svg><script>x</script> $x^2$ &amp; {{ 7 * 7 }} "quoted", and a long tail about route and schedule'
SYSTEMS = {"Rash": "Skin", "Itch": "Skin", "Nausea": "Gut", "Bleeding": "Gut", "Headache": "Nerves"}


def simulated_events(subjects, systems=SYSTEMS, seed=2):
    rng = random.Random(seed)
    return [
        {
            "id": subject["id"],
            "onset": (dt.date.fromisoformat(subject["randomised"]) + dt.timedelta(rng.randint(0, 40))).isoformat(),
            "term": (term := rng.choice(list(systems))),
            "system": systems[term],
            "grade": rng.choice(["Mild", "Mild", "Moderate", "Severe", ""]),
            "serious": rng.choice("YNNN"),
            "fatal": rng.choice("YNNNNNNNNNNN"),
        }
        for subject in subjects
        for _ in range(rng.randint(0, 3))
    ]


def safety_trial(folder, rows=None, *, plan=PLAN, design="", events=None):
    """The small trial with adverse events. `design` is appended to the plan's [design] section."""
    rows = rows or simulated_subjects()
    make_trial(folder, rows, plan=plan, extra=design + SAFETY)
    write_rows(folder / "events.csv", events or simulated_events(rows))
    return folder


def take_looks(folder, cutoffs=CUTOFFS[:2], *last_options):
    """Record the looks without drawing, and return the last one's results."""
    with pytest.MonkeyPatch.context() as patch:
        draw_quickly(patch)
        for cutoff in cutoffs:
            look(folder, cutoff, *(last_options if cutoff == cutoffs[-1] else ()))
    return results_of(folder, len(cutoffs))


def results_of(folder, stage):
    return StageResults.model_validate_json((folder / f"closed/stages/{stage}/results.json").read_bytes())


def plan_of(folder):
    return Plan.model_validate(tomllib.loads((folder / "plan.toml").read_text(encoding="utf-8")))


def draw(folder, results, audience="closed", **edition):
    """A report whose clock and fingerprints are fixed, so that two can be compared byte for byte."""
    plan = plan_of(folder)
    fixed = {
        "version": 1,
        "issued": ISSUED,
        "author": "The trial statistician",
        "head": "ab" * 32,
        "inputs": (Fingerprint(role="plan", name="plan.toml", sha256="cd" * 32),),
        "software": {"stagewise": "1.0"},
        "versions": (Version(version=1, time=ISSUED, reason=None),),
    }
    assets = gather_assets(folder, plan, results.meeting)
    return Drawn(draw_report(audience, plan, results, ReportVersion(**fixed | edition), assets))


def text_of(element):
    return " ".join("".join(element.itertext()).split())


@dataclass
class Drawn:
    files: dict[str, bytes]

    @cached_property
    def html(self):
        return next(content for name, content in self.files.items() if name.endswith(".html"))

    @cached_property
    def tree(self):
        return tinyhtml5.parse(self.html.decode(), namespace_html_elements=False)

    @cached_property
    def pdf(self):
        return draw_pdf(self.html, ISSUED)

    @cached_property
    def reader(self):
        return PdfReader(io.BytesIO(self.pdf))

    @cached_property
    def pages(self):
        return [" ".join(page.extract_text().split()) for page in self.reader.pages]

    def text(self, section=None):
        return text_of(self.tree.find(f".//section[@id='{section}']" if section else "body"))

    def table(self, name):
        """Each row's cells by its first cell, the headings included."""
        rows = self.tree.findall(f".//div[@data-table='{name}']//tr")
        return {text_of(row[0]): [text_of(cell) for cell in row[1:]] for row in rows if row.get("class") != "title"}

    def csv(self, name):
        content = next(content for path, content in self.files.items() if path.endswith(f"-tables/{name}.csv"))
        return list(csv.reader(io.StringIO(content.decode("utf-8-sig"), newline="")))
