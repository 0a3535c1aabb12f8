"""A trial's course, played through the command line. To add a command, add a function to `COMMANDS`."""

import copy
import hashlib
import json
import re
import shutil
from dataclasses import dataclass, replace

from typer.testing import CliRunner

from flows.cli import build_app
from tests.generated import truth
from tests.generated.plans import Trial, as_toml, plan_of, renamed
from tests.generated.reference import count_progress
from tests.generated.truth import ARMS, CONTROL, TREATMENT, date
from tests.support.trials import ledger, write_rows

# The first meeting's day, the days between two, and a day by which the whole course is over.
FIRST_DAY, INTERVAL, LAST_DAY = 85, 25, 400
_EXCHANGED = {TREATMENT: CONTROL, CONTROL: TREATMENT}
_RENAMED = ("SCORE", "GRADE", "RESPONSE", "PERIOD_B", "AVAL", "SEEN", "SITE", "WARD", "ELIGIBLE", "WEEK", "TERM")
_RENAMED += ("FITNESS",)
# What the plan gets wrong until the erratum.
SLIPS = {
    "codes": {"arms": {"treatment": CONTROL, "control": TREATMENT}},
    "filter": {"tables": {"subjects": {"where": {"ELIGIBLE": ["Y", "N"]}}}},
}


@dataclass(frozen=True)
class Case:
    """Its repr is all that is needed to play it again."""

    trial: Trial
    course: tuple
    slip: str | None = None


class Play:
    """One run of a case. A twin has its arms `dealt` anew, the compared two `exchanged`, or every export `late`."""

    def __init__(self, case, folder, *, dealt=False, exchanged=False, late=False):
        self.case, self.trial, self.folder, self.late = case, case.trial, folder, late
        self.codes = _EXCHANGED if exchanged else {}
        self.subjects = _subjects(self.trial, dealt)
        # With two arms a late look overruns the maximum. With more, reaching it would tell the compared arms' count.
        day, spare = (150, 0) if self.trial.arms == 2 else (LAST_DAY, 1)
        self.maximum = count_progress(self.trial, self.subjects, day) + spare
        self.day, self.slip, self.names, self.edits = FIRST_DAY - INTERVAL, case.slip, {}, []
        self.console = []
        # The true subjects behind each export, by its files' fingerprints; and behind each meeting as it should stand.
        self.exports, self.meetings = {}, {}
        (folder / "closed/inputs").mkdir(0o700, parents=True)
        for command in case.course:
            COMMANDS[command](self)

    def copy(self):
        """For further commands, which other tests of this run must not see."""
        other = copy.copy(self)
        other.folder, other.console = (
            shutil.copytree(self.folder, self.folder.with_name(f"{self.folder.name}-copy")),
            [],
        )
        return other

    def deliver(self, *edits):
        """Put the plan and today's export in place."""
        plan = plan_of(self.trial, self.maximum, SLIPS.get(self.slip, {}), *self.edits, *edits)
        (self.folder / "plan.toml").write_text(as_toml(renamed(plan, self.names)), encoding="utf-8")
        arms = [{"ARM": self.codes.get(own.arm, own.arm)} for own in self.subjects]
        for name, table in plan["tables"].items():
            if name == "list":
                rows = [{"NUMBER": f"R{900 - number}"} | arm for number, arm in enumerate(arms)]
            else:
                rows = truth.export(name, self.subjects, LAST_DAY if self.late else self.day)
            if name == "subjects" and "list" not in plan["tables"]:
                rows = [row | arm for row, arm in zip(rows, arms, strict=False)]
            write_rows(self.folder / table["file"], renamed(rows, self.names))
        files = (self.folder / table["file"] for table in plan["tables"].values())
        self.exports[frozenset(hashlib.sha256(file.read_bytes()).hexdigest() for file in files)] = self.subjects

    def run(self, command, *options, refusal=None):
        """Whether it was done. Only a refusal that matches `refusal` may keep it from that."""
        arguments = [command, str(self.folder), *map(str, options)]
        result = CliRunner().invoke(build_app(command), arguments, catch_exceptions=False)
        fault = self.folder / "closed/diagnostics/fault.txt"
        expected = result.exit_code == 0 or (result.exit_code == 2 and refusal and re.search(refusal, result.output))
        assert expected, f"{arguments}: {result.output}{fault.read_text() if fault.exists() else ''}\n{self.case}"
        self.console.append(f"{command}: {result.exit_code}\n{result.output.replace(str(self.folder), 'DIR')}")
        return result.exit_code == 0

    def meet(self, command, *options, after=INTERVAL, refusal=None):
        self.day += after
        self.deliver()
        self.run(command, "--cutoff", date(self.day), *options, "--direct", refusal=refusal)
        for entry in self.entries("look", "review"):
            self.meetings.setdefault(meeting_of(entry), self.subjects)

    def revise(self):
        self.subjects = truth.revise(self.subjects, ARMS[: self.trial.arms], f"{self.trial.seed} {len(self.console)}")

    def entries(self, *actions):
        return [entry for entry in ledger(self.folder) if entry["action"] in actions]

    def results(self, entry):
        return json.loads((self.folder / entry["details"]["results"]).read_bytes())

    def subjects_named_by(self, entry):
        return self.exports[frozenset(file["sha256"] for file in entry["details"]["tables"].values())]


def meeting_of(entry):
    return next((kind, number) for kind in ("stage", "review") if (number := entry["details"].get(kind)))


def _subjects(trial, dealt):
    arms = ARMS[: trial.arms] + (TREATMENT,) * ("lopsided" in trial.features)
    true, anew = (
        truth.deal(arms, seed, by_ward=trial.endpoint.clusters) for seed in (trial.seed, f"{trial.seed} anew")
    )
    subjects = [truth.simulate(number, arm, trial.benefit, trial.seed) for number, arm in enumerate(true)]
    # The doses go with the arm, and all else stays with the subject.
    return [
        replace(own, arm=arm, dosed=arm != CONTROL or "undosed" not in trial.features)
        for own, arm in zip(subjects, anew if dealt else true, strict=True)
    ]


def review(play):
    play.meet("review")


def look(play):
    play.meet("look", refusal="The trial has ended")


def final(play, after=INTERVAL):
    play.meet("look", "--final", "--reason", "No funds", after=after, refusal="The trial has ended|A look happens once")


def final_on_the_same_day(play):
    final(play, after=0)


def final_on_revised_data(play):
    play.revise()
    final(play, after=1)


def correct_the_first(play, place=0):
    kind, number = meeting = list(play.meetings)[place]
    play.revise()
    play.deliver()
    play.run("correct", f"--{kind}", number, "--reason", "Data cleaning", "--direct")
    play.meetings[meeting] = play.subjects


def correct_the_last(play):
    correct_the_first(play, -1)


def amend(play):
    play.edits.append({"trial": {"title": f"A simulated trial, retitled on day {play.day}"}, "design": {"power": 0.9}})
    play.deliver()
    play.run("amend", "--reason", "The sponsor asked")


def rename(play):
    play.names = {column: f"{play.names.get(column, column)}_X" for column in _RENAMED}
    play.deliver()
    play.run("amend", "--reason", "A new data centre")


def amend_the_data(play):
    play.deliver({"tables": {"subjects": {"date": "SCREENED"}}})
    assert not play.run("amend", "--reason", "A renaming", refusal="changes the data of the primary analysis")
    play.deliver()


def erratum(play):
    play.slip = None
    play.deliver()
    play.run("amend", "--erratum", "--reason", "A slip of the pen", "--direct")


COMMANDS = {
    command.__name__: command
    for command in (
        review, look, final, final_on_the_same_day, final_on_revised_data, correct_the_first, correct_the_last, amend,
        rename, amend_the_data, erratum,
    )
}  # fmt: skip
