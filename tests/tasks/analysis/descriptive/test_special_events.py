"""The test of the time to a first event of special interest, against scipy's log-rank test."""

from pytest import approx
from scipy import stats

from tests.support.safety import event, reviewed, subject

CUTOFF = 60
# Each subject's days with a rash. All are dosed on day 1 and followed to the cut-off.
RASHES = {
    "verum": [[3, 40], [8], [8], [15], [22, 23], [41], [], []],
    "sham": [[15], [50], [70], [], [], [], [], [], []],
}


def test_it_is_the_two_sided_log_rank_test_of_first_onsets():
    named = [(f"{arm}{n}", arm, days) for arm, own in RASHES.items() for n, days in enumerate(own)]
    subjects = [subject(name, arm) for name, arm, _ in named]
    events = [event(name, day) for name, _, days in named for day in days] + [event("sham8", 2, "Nausea")]
    (found,) = reviewed({"subjects": subjects, "events": events}, CUTOFF).by_arm.special_tests

    def followed(own):
        first = [days[0] for days in own if days and days[0] <= CUTOFF]
        return stats.CensoredData(first, right=[CUTOFF] * (len(own) - len(first)))

    expected = stats.logrank(*map(followed, RASHES.values()))
    assert (found.chi_square, found.pvalue) == approx((expected.statistic**2, expected.pvalue))
