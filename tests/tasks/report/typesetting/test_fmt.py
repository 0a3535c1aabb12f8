"""Rounding never changes what a number says."""

from hypothesis import example, given
from hypothesis import strategies as st

from tasks.report.typesetting import fmt

chances = st.floats(0, 1)
nudges = st.sampled_from([sign * 10.0**-power for sign in (1, -1) for power in range(1, 13)])


def read(text):
    return float(text.replace("−", "-").replace(",", "").removesuffix("%"))


@given(chances)
@example(0.0)
@example(0.00004)
@example(0.00049)
@example(0.9996)
def test_a_pvalue_is_never_zero_or_one(p):
    for text in (fmt.pvalue(p), fmt.against(p, 0.025)[0]):
        assert text in ("<0.0001", ">0.999") or 0 < read(text) < 1


@given(st.floats(1e-12, 0.4), nudges)
def test_a_pvalue_stays_on_its_side_of_the_level(level, nudge):
    p = level * (1 + nudge)
    shown, needed = map(read, fmt.against(p, level))
    assert (shown < needed, shown > needed) == (p < level, p > level)


@given(st.floats(-8, 8), nudges)
def test_a_statistic_stays_on_its_side_of_the_bound(bound, nudge):
    digits = fmt.digits_apart(bound + nudge, bound)
    assert (read(fmt.number(bound + nudge, digits)) - read(fmt.number(bound, digits))) * nudge > 0


@given(nudges)
def test_a_limit_stays_on_its_side_of_no_difference(nudge):
    limits = (0.5 + nudge, 0.8)
    assert (read(fmt.interval(limits, clear_of=[0.5]).split()[0]) - 0.5) * nudge > 0
    assert (read(fmt.percent_interval(limits, clear_of=[0.5]).split()[0]) - 50) * nudge > 0


def test_a_share_is_none_or_all_only_if_it_is():
    shares = [fmt.share(part, 20_000) for part in (0, 1, 19_999, 20_000)]
    assert shares == ["0", "1 (<0.1%)", "19,999 (>99.9%)", "20,000 (100.0%)"]


@given(st.lists(st.text("ab ", min_size=1, max_size=40), unique=True, max_size=5), st.integers(4, 20))
def test_different_labels_never_look_alike(labels, most):
    assert len(set(fmt.told_apart(labels, most))) == len(labels)
