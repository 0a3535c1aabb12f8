"""What the design report adds for a plan with covariates."""

from schemas.plan import Plan
from schemas.results.design import DesignSummary
from tasks.report.typesetting import Table, fmt


def saving_table(plan: Plan, summary: DesignSummary) -> Table | None:
    saving, outlook = summary.covariates, summary.outlook
    if saving is None or outlook is None:
        return None
    needed = [size.looks[-1] for size in (outlook.required, saving.unadjusted_required)]
    counted, spared = plan.progress.plural, needed[1] - needed[0]
    rows = [
        ["Power as planned", *(fmt.percent(size.power) for size in (outlook.planned, saving.unadjusted_planned))],
        [f"{counted.capitalize()} for {fmt.level(summary.target_power)} power", *map(fmt.count, needed)],
    ]
    note = (
        f"With {fmt.counted(saving.columns, 'column')} and a correlation of {saving.correlation:g} with the outcome, "
        f"the covariates {'save' if spared > 0 else 'cost'} {fmt.counted(abs(spared), plan.progress.noun)}."
    )
    if not saving.correlation:
        note += " To count on a gain, add covariate_correlation to [design.assumptions]."
    return Table("covariates", "What the covariates save", ["", "Adjusted", "Unadjusted"], rows, note)
