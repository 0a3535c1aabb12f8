"""The appendices on methods, and on what the report was made from."""

from markupsafe import Markup

from tasks.report.audiences import BlindData
from tasks.report.kinds import kind_of
from tasks.report.sections.covariates import covariate_method
from tasks.report.typesetting import Block, Section, Table, Wording

_say, _say_of_record = Wording("sections/methods"), Wording("sections/provenance")


def methods(blind: BlindData) -> Section:
    plan, progress = blind.plan, blind.plan.progress
    information = f"the number of {progress.plural} analysed, over the {progress.maximum:,} planned"
    if plan.design.timing == "information":
        information = "the estimated information (the inverse of the estimate’s variance), over that planned"
    efficacy: list[Block] = [
        (_say("effect"), kind_of(plan).method),
        covariate_method(plan),
        _say("boundaries", information=information),
        _say("repeated_inference"),
        _say("conditional_power"),
        _say("adjusted_inference"),
    ]
    topics = [_say("data_cut"), *([_say("review")] if blind.meeting.kind == "review" else efficacy)]
    topics.append(_say("adverse_events") if plan.safety else None)
    return Section("methods", "Methods", topics, "B")


def provenance(blind: BlindData) -> Section:
    inputs = [[f"{entry.role}: {entry.name}", entry.sha256] for entry in blind.inputs]
    own = sorted(blind.software, key=lambda name: (not name.startswith("stagewise"), name))
    software = "; ".join(f"{name} {blind.software[name]}" for name in own)
    blocks: list[Block] = [
        Table("inputs", "Inputs and their fingerprints", ["Input", "SHA-256"], inputs, text_columns=2),
        Markup("<p><b>Head of the ledger.</b> <code>{}</code></p>").format(blind.head),
        _say_of_record("head"),
        Markup('<p class="note"><b>Software.</b> {}</p>').format(software),
    ]
    return Section("provenance", "Inputs, software and the record", blocks, "C")
