"""Those who were screened, and why some were not randomised. They have no arm, so both reports show the same."""

from collections.abc import Iterator

from tasks.report.typesetting import Row, Table, Wording, fmt
from tasks.report.views.audiences import BlindData

_MOST_REASONS = 10
_say = Wording("sections/flow")


def screening_table(blind: BlindData) -> Table | None:
    found, planned, randomised = blind.pooled.screening, blind.plan.screening, blind.pooled.subjects.randomised
    if not (found and planned):
        return None
    screened = randomised + found.failed + found.waiting

    def rows(most: int) -> Iterator[Row]:
        yield Row(["Screened", fmt.count(screened)], "strong")
        yield Row(["Failed screening", fmt.share(found.failed, screened)])
        reasons = found.reasons if planned.reason else ()
        rare = reasons[most:] if len(reasons) > most + 1 else ()
        for reason, count in reasons[: len(reasons) - len(rare)]:
            yield Row([reason or "No reason given", fmt.share(count, screened)], "indent")
        if rare:
            others = sum(count for _, count in rare)
            yield Row(
                [f"{fmt.count(len(rare))} other reasons (see the CSV file)", fmt.share(others, screened)], "indent"
            )
        yield Row(["Neither failed nor randomised", fmt.share(found.waiting, screened)])
        yield Row(["Randomised", fmt.share(randomised, screened)])

    undated = found.undated_failures
    note = _say("screening_note"), _say("undated_failures", failures=fmt.counted(undated, "failure")) if undated else ""
    shown, everything = list(rows(_MOST_REASONS)), list(rows(len(found.reasons)))
    return Table("screening", "Screening", ["People", "Number"], shown, note, full_rows=everything)
