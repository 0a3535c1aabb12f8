"""What the open report keeps back of the deviations and of the imputed outcomes."""

from schemas.plan.direction.words import vital_status_of
from schemas.plan.overlap import primary_reads
from schemas.results.conduct import Deviations
from schemas.results.description import Pooled
from tasks.report.views.audiences import BlindData, Withheld


def without_telling_conduct(blind: BlindData, pooled: Pooled, withheld: Withheld) -> Pooled:
    group = pooled.subjects
    # An export may fill in the outcomes of the dead, or those of the subjects who stopped their doses.
    hidden = {"imputed": None} if withheld.deaths or withheld.dosed else {}
    kept = {
        "completeness": tuple(own.model_copy(update=hidden) for own in group.completeness),
        "deviations": open_deviations(blind, withheld),
    }
    return pooled.model_copy(update={"subjects": group.model_copy(update=kept)})


def open_deviations(blind: BlindData, withheld: Withheld) -> Deviations | None:
    found, planned = blind.pooled.subjects.deviations, blind.plan.deviations
    # A missed dose can befall only the dosed, and a rescue treatment may be the primary outcome.
    if not (found and planned) or withheld.dosed or primary_reads(blind.plan, planned.table):
        return None
    if withheld.deaths and any(vital_status_of(own.category) for own in found.categories):
        return found.model_copy(update={"categories": ()})
    return found
