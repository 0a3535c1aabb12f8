"""Laboratory values, vital signs and ECG, as stored."""

from schemas.base import Model, unless_absent

AT_BASELINE = ("low", "normal", "high", "unknown")
AFTERWARDS = ("low", "normal", "high", "low and high")


class Outliers(Model):
    """`subjects` passed the threshold after baseline, `of` those who could be judged."""

    # A key of the plan's `limits`; or "high" or "low", with no threshold, for the normal range.
    kind: str
    threshold: float | None
    subjects: int
    of: int


class Change(Model):
    """The mean change from baseline at a visit, with its 95% interval."""

    visit: str
    # The median over all arms.
    day: float
    n: int
    mean: float | None
    ci: tuple[float, float] | None


class MeasuredTest(Model):
    test: str
    unit: str
    # Those with a value after baseline.
    subjects: int
    outliers: tuple[Outliers, ...]
    # Only an arm has these two. Subjects by `AT_BASELINE` and then by `AFTERWARDS`; empty without a normal range.
    shifts: tuple[tuple[int, ...], ...] = ()
    changes: tuple[Change, ...] = ()


class LiverPlot(Model):
    # Those with both an enzyme and bilirubin after baseline.
    subjects: int
    upper_right: int
    cases: int
    # Peak enzyme and peak bilirubin, in multiples of the upper limit, and whether it is a case. Of points that would
    # be drawn in one place, one is kept.
    points: tuple[tuple[float, float, bool], ...]


class Measured(Model):
    """One `[[measurements]]` section, for all subjects or for those who received one treatment."""

    label: str
    subjects: int
    results: int
    # Of those results: written like "<5"; without a date; without a normal range, though the plan names one.
    bounded: int
    undated: int
    without_range: int
    tests: tuple[MeasuredTest, ...]
    liver: LiverPlot | None = None
    # The visits with a result that have no place among any test's `changes`. Only an arm has them.
    visits_left_out: tuple[str, ...] | None = unless_absent()
