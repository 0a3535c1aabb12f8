"""The appendices on methods, and on what the report was made from."""

from markupsafe import Markup

from schemas.plan import Plan
from tasks.report.audiences import BlindData
from tasks.report.sections.synopsis import TESTS
from tasks.report.typesetting import Block, Section, Table


def _topic(name: str, text: str) -> Markup:
    return Markup("<p><b>{}.</b> {}</p>").format(name, text)


def methods(plan: Plan) -> Section:
    design = plan.design
    information = f"the number of {plan.unit}s analysed, over the {design.max_subjects:,} planned"
    if design.timing == "information":
        information = "the estimated information (the inverse of the estimate’s variance), over that planned"
    within = ", within each stratum" if plan.primary.strata else ""
    clustered = plan.subjects.cluster or plan.primary.replicates
    together = f" The standard error allows for the values of one {plan.unit} being alike." if clustered else ""
    topics = {
        "Data cut": (
            "A subject counts if randomised on or before the cut-off, and a record if dated on or before it or not "
            "dated at all. Efficacy is analysed by arm as randomised, in the subjects who have an outcome."
        ),
        "Effect": (
            f"Every subject of one arm is compared with every subject of the other{within}. The estimate is the share "
            "of these pairs in which the one does better, ties counting half; 0.5 (50%) means that neither arm tends "
            "to do better. "
            "The win odds are the estimate divided by 1 less the estimate, the net benefit is wins less losses, and "
            f"the win ratio is wins over losses. The test is the {TESTS[design.test]}.{together}"
        ),
        "Boundaries": (
            f"The information fraction is {information}. It sets how much of the false-positive rate (alpha) may have "
            "been spent by a look; the boundary is the value of the statistic that spends just that, given the earlier "
            "boundaries. The final look spends all that is left. A past look’s boundary never changes. The test "
            "statistic, z, measures the evidence: it is 0 when the estimate is at its null value, and grows with the "
            "size of the effect and of the trial."
        ),
        "Repeated intervals and p-values": (
            "A repeated confidence interval takes its width from the look’s boundary, so that the intervals of all "
            "looks hold the true value together with the stated confidence, whenever the trial stops. The repeated "
            "p-value is the least overall alpha at which the look would cross. A nominal p-value makes no allowance "
            "for repeated looks."
        ),
        "Conditional power": (
            "This is the chance of crossing the efficacy boundary at one of the remaining planned looks, given the "
            "data so far and an assumed effect from now on."
        ),
        "Adjusted inference": (
            "Once a boundary is crossed or the trial ends, the p-value, the median-unbiased estimate and its interval "
            "allow for the looks taken, by the stage-wise ordering. They belong to the first crossing."
        ),
    }
    if plan.safety:
        topics["Adverse events"] = (
            "Percentages count subjects, not time at risk, so an arm whose subjects leave sooner has less time to "
            "report events. The interval for a difference in risk is Newcombe’s, from the two Wilson intervals."
        )
    return Section("methods", "Methods", [_topic(name, text) for name, text in topics.items()], "B")


def provenance(blind: BlindData) -> Section:
    inputs = [[f"{entry.role}: {entry.name}", entry.sha256] for entry in blind.inputs]
    own = sorted(blind.software, key=lambda name: (not name.startswith("stagewise"), name))
    software = "; ".join(f"{name} {blind.software[name]}" for name in own)
    blocks: list[Block] = [
        Table("inputs", "Inputs and their fingerprints", ["Input", "SHA-256"], inputs, text_columns=2),
        Markup("<p><b>Head of the ledger.</b> <code>{}</code></p>").format(blind.head),
        "This fingerprint stands for the trial’s whole record up to this report. Keep the report: given the "
        "fingerprint, “stagewise verify --head” shows that the record has not been rebuilt or shortened since.",
        Markup('<p class="note"><b>Software.</b> {}</p>').format(software),
    ]
    return Section("provenance", "Inputs, software and the record", blocks, "C")
