"""An endpoint that is tested may have `covariates`: baseline columns, for which its test is then adjusted."""

import re
from collections.abc import Iterator

from schemas.plan.drawn.blinding import is_at_baseline
from schemas.plan.drawn.origins import Origin, origin_of
from schemas.plan.drawn.roles import row_date
from schemas.plan.endpoints import Endpoint, as_number
from schemas.plan.kinds import kind_of
from schemas.plan.model import Plan

# Those whose level has been measured with covariates.
ADJUSTABLE_TESTS = ("log_win_odds", "brunner_munzel_t", "score", "logrank", "corrected_logrank", "win_ratio")
# CDISC's copies of the arm.
_ARM_COPY = re.compile(r"trt(\d\d)?[pa]n?|(act)?arm(cd)?", re.IGNORECASE)
_BEFORE_TREATMENT = re.compile(r"base|screen|pre(?![a-z])|(?<![0-9])0$", re.IGNORECASE)


def covariate_problems(plan: Plan) -> Iterator[str]:
    """Every name in the plan must resolve."""
    for name, endpoint in plan.endpoints.items():
        if endpoint.covariates:
            yield from (f"endpoints.{name}: {problem}." for problem in _problems(plan, name))
    assumed = plan.design.assumptions
    if assumed and (assumed.covariate_correlation or assumed.covariate_columns) and not plan.adjusting_columns():
        yield "design.assumptions speaks of covariates, but the primary endpoint has no `covariates`; add them."


def _problems(plan: Plan, name: str) -> Iterator[str]:
    tests = plan.tests_of(name)
    if not tests:
        yield "`covariates` adjust the test at the looks, and this endpoint has none; remove them"
        return
    yield from filter(None, map(why_not_adjustable, dict.fromkeys(tests)))
    if kind_of(plan, name).has_replicates:
        yield (
            "`covariates` cannot be combined with `replicates` or subjects.cluster, since the adjustment takes each "
            "value to be independent; remove `covariates`"
        )
    if plan.design.timing == "information":
        yield (
            '`covariates` cannot be combined with timing = "information", since the false-positive rate of the two '
            "together has not been measured; remove `timing` and `max_information`"
        )
    for column in plan.endpoints[name].covariates:
        if what := why_not_baseline(plan, column):
            yield f"`covariates` names {column!r}, which {what}"


def why_not_adjustable(test: str) -> str:
    if test in ADJUSTABLE_TESTS:
        return ""
    return (
        f"`covariates` cannot be combined with test = {test!r}, which has not been shown to hold its false-positive "
        "rate once adjusted; for ranks choose 'log_win_odds', and for two levels 'score'"
    )


def why_not_baseline(plan: Plan, column: str) -> str:
    """What is wrong, and its mend."""
    own, mend = origin_of(plan, column), "Only what was known before randomisation may stand there; remove it"
    if any(name.casefold() in plan.arm_columns or _ARM_COPY.fullmatch(name) for name in (column, *own.columns)):
        return f"holds the arms. {mend}"
    for key, name in _course_of_trial(plan):
        if own.shares_cells(origin_of(plan, name)):
            return f"is also {key}. {mend}"
    # Dated rows are held against each subject's randomisation when they are read.
    dated = any(
        name.casefold() == column.casefold() and row_date(plan, name) and plan.tables["subjects"].date
        for name in plan.columns
    )
    for endpoint, name, outcome in _outcomes(plan):
        same = name.casefold() == column.casefold() and plan.endpoints[endpoint].table == "subjects"
        if same or (own.may_share_cells(outcome) and not own.is_drawn):
            return f"is an outcome, that of endpoints.{endpoint}. {mend}"
        if own.may_share_cells(outcome) and not (dated or is_at_baseline(own)):
            return (
                f"may be read from the same cells as the outcome of endpoints.{endpoint}; pick its rows and the "
                'outcome\'s by one column, as with where = { VISIT = "SCREENING" } and { VISIT = "WEEK 24" }'
            )
    return ""


def _course_of_trial(plan: Plan) -> Iterator[tuple[str, str]]:
    for key in ("disposition", "disposition_date", "first_dose", "last_dose", "on_treatment", "death_date", "died"):
        named = getattr(plan.subjects, key) or ()
        yield from ((f"subjects.{key}", column) for column in ([named] if isinstance(named, str) else named))
    for name, own in plan.endpoints.items():
        if own.contact_column:
            yield f"the last contact of endpoints.{name}", own.contact_column


def _outcomes(plan: Plan) -> Iterator[tuple[str, str, Origin]]:
    for name, own in plan.endpoints.items():
        later = slice(1 if _starts_at_baseline(own) else 0, None)
        where = own.where | ({own.visit: own.visits[later]} if own.visit and own.visits else {})
        for column in filter(
            None, (own.column, *own.columns[later], own.time, own.flag, *own.event_columns, *own.ending_columns)
        ):
            yield name, column, origin_of(plan, column, own.table or "subjects", where)


def _starts_at_baseline(endpoint: Endpoint) -> bool:
    """Whether its first visit is known to come before treatment."""
    if not (codes := endpoint.visit_codes):
        return False
    time = endpoint.times[0] if endpoint.times else as_number(codes[0])
    return endpoint.summary == "change" or (time is not None and time <= 0) or bool(_BEFORE_TREATMENT.search(codes[0]))
