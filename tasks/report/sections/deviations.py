"""Protocol deviations, by arm as randomised."""

from collections.abc import Iterator, Sequence

from schemas.results.conduct import Deviated
from tasks.report.typesetting import Row, Section, Table, Wording, fmt
from tasks.report.views.audiences import BlindData, SubjectGroup, randomised_headings

_MOST_CATEGORIES = 10
_say = Wording("sections/deviations")


def deviations(blind: BlindData, columns: Sequence[SubjectGroup]) -> Section | None:
    """The last column is that of all subjects. It sets the order, which so says nothing of any arm."""
    planned, pooled = blind.plan.deviations, blind.pooled.subjects.deviations
    if planned is None:
        return None
    if pooled is None:
        return Section("deviations", "Protocol deviations", [_say("withheld")])
    found = [own for column in columns if (own := column.subjects.deviations)]
    by_category = [{own.category: own for own in group.categories} for group in found]
    kinds = {"Any major deviation": True} if planned.major else {}
    kinds["Any deviation"] = False

    def cells(counts: Sequence[Deviated | None], *, major: bool) -> Iterator[str]:
        for own, column in zip(counts, columns, strict=True):
            subjects, rows = _counts(own, major=major)
            yield f"{fmt.share(subjects, column.subjects.randomised)} [{fmt.count(rows)}]" if rows else "0"

    def rows(most: int | None) -> Iterator[Row]:
        for label, major in kinds.items():
            yield Row([label, *cells([group.total for group in found], major=major)], "strong")
            sizes = {own.category: _counts(own, major=major) for own in pooled.categories if planned.category}
            commonest = sorted((name for name in sizes if any(sizes[name])), key=sizes.__getitem__, reverse=True)
            for name in commonest[:most]:
                counts = [group.get(name) for group in by_category]
                yield Row([name or "No category", *cells(counts, major=major)], "indent")

    shown, everything = list(rows(_MOST_CATEGORIES)), list(rows(None))
    note = (
        _say("cells"),
        _say("many_categories", most=_MOST_CATEGORIES) if len(shown) < len(everything) else "",
        _say("undated", deviations=fmt.counted(pooled.undated, "deviation")) if pooled.undated else "",
        _say("categories_withheld") if pooled.total.deviations and not pooled.categories else "",
    )
    headings = ["Subjects with", *randomised_headings(columns)]
    none = "No protocol deviation is recorded by the cut-off."
    table = Table("deviations", "Protocol deviations", headings, shown, note, full_rows=everything, if_none=none)
    return Section("deviations", "Protocol deviations", [table])


def _counts(own: Deviated | None, *, major: bool) -> tuple[int, int]:
    """Subjects, and deviations."""
    if own is None:
        return 0, 0
    return (own.major_subjects, own.major_deviations) if major else (own.subjects, own.deviations)
