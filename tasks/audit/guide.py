"""The bundle's page for an inspector who does not have Stagewise."""

from schemas.ledger import Analysed, Corrected
from schemas.plan import Plan
from tasks.audit.log import read_log
from tasks.record import paths
from tasks.record.history import History
from tasks.record.ledger import FORMAT, current_user, now
from tasks.report.typesetting import Bullets, Notice, Section, Table, draw_document, fmt

_CONTENTS = (
    ("open/", "Every version of the open reports, as HTML and PDF, with their tables as CSV"),
    ("closed/*.pdf, *.html", "Every version of the closed reports"),
    (paths.LEDGER, "Who did what, when and why: one JSON object a line"),
    ("closed/stages/", "Each stage's results as JSON, with any correction beside the original"),
    ("closed/reviews/", "The same for each safety review, if any was held"),
    ("closed/objects/", "Each plan, data file and template as used, and any altered report, named by its SHA-256"),
    ("closed/certificates/", "The outcome of each rerun, if any was made"),
    (f"{paths.SOFTWARE}/", "Stagewise's source as a wheel, and every package's version, from version 0.3.0 on"),
    (paths.PLAN, "A copy of the plan in force"),
    ("requirements.txt", "The software versions of the latest meeting; requirements/ has those of each"),
    ("SHA256SUMS", "The fingerprint of every other file"),
)
_CHECKS = (
    "Files: in this folder, run “sha256sum -c SHA256SUMS” (on macOS, “shasum -a 256 -c SHA256SUMS”). Do it first, "
    "since a rerun adds a line to the ledger.",
    'Ledger: take a line, delete its member "hash":"…", with the comma after it, and keep the line end. The '
    "SHA-256 of what remains is that hash, and the next line holds it as “previous”. Each line's “files” gives the "
    "SHA-256 of the files it added.",
    "Outside copy: every report prints the ledger's head at its time of issue. Take that from a report which the "
    "board holds, and find it among the hashes here. Only this step shows that the ledger was not rebuilt or "
    "shortened before that point.",
    "Numbers: with Stagewise and the versions in requirements.txt, run “stagewise verify .” and "
    "“stagewise rerun . --direct”; on read-only media, add “--certificate FILE”. Without it, copy a data file from "
    "closed/objects/ under its original name, below, and analyse it as the plan says.",
    "Software of the day: “stagewise rerun . --as-recorded --direct” rebuilds the software that made each result and "
    "report, and runs it. That is code from this bundle, so check the outside copy first. It needs the Python that "
    "requirements/ names. The processor and the system's libraries cannot be rebuilt.",
)
_WHEELS = (f"{paths.BUNDLED}/", "The wheels of all that software, for the kind of system that made this bundle")
_OFFLINE = (
    "With no network: in a new Python environment, “pip install --no-index --find-links packages -r "
    "packages/requirements.txt” installs Stagewise. A rerun takes its packages from the same folder."
)


def inspector_page(plan: Plan, history: History, *, recorded: bool, with_packages: bool = False) -> bytes:
    """`recorded` says whether the last entry is this export's own."""
    last = history.entries[-1]
    exported = f"{fmt.time(last.time)}, by {last.user}"
    if not recorded:
        exported = f"{fmt.time(now())}, by {current_user()}, from a read-only copy whose ledger could not note it"
    log = [(str(line.seq), line.time, line.user, line.what, line.hash[:16]) for line in read_log(history, closed=True)]
    sections = [
        Section(
            "contents",
            "What this bundle holds",
            [
                Notice("This bundle is unblinded: it holds each subject's arm and the results by arm."),
                Table("contents", "Files", ["Where", "What"], [*_CONTENTS, *[_WHEELS] * with_packages], text_columns=2),
            ],
        ),
        Section("checks", "How to check it", [Bullets([*_CHECKS, *[_OFFLINE] * with_packages])]),
        Section("inputs", "What each stage was computed from", [_inputs(history)]),
        Section(
            "log",
            "The ledger in words",
            [Table("log", "Entries", ["No.", "When (UTC)", "Who", "What", "Hash begins"], log, text_columns=4)],
        ),
    ]
    facts = [
        ("Trial", plan.trial.id),
        ("Exported", exported),
        ("Record format", str(FORMAT)),
        ("Ledger head", history.head),
    ]
    return draw_document(plan.trial.title, sections, "Monitoring record: a guide for inspection", facts, "CLOSED")


def _inputs(history: History) -> Table:
    rows = []
    for entry in history.of(Analysed):
        past = entry.event
        stage = (
            f"{past.stage or past.meeting.title}{', corrected' if isinstance(past, Corrected) else ''} ({past.cutoff})"
        )
        files = {(paths.PLAN, past.plan): None}
        files |= {(file.name, file.sha256): None for table in past.tables.values() for file in table.files}
        rows += [(stage, name, fingerprint) for name, fingerprint in files]
    return Table(
        "inputs", "Inputs", ["Stage (cut-off)", "Original name", "Name in closed/objects/"], rows, text_columns=3
    )
