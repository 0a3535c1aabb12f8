"""The letters of a mask are drawn at random."""

from collections import Counter
from types import SimpleNamespace

from scipy import stats

from schemas.plan.trial import Arms
from tasks.looks.report_versions.masking import masking_key


def draw_key():
    files = {}
    record = SimpleNamespace(
        history=SimpleNamespace(of=lambda kind: []), commit=lambda event, new: files.update(new), fetch=files.get
    )
    key = masking_key(record, Arms(treatment="t", control="c", other=("low", "high")))
    return "".join(key[arm] for arm in ("c", "t", "low", "high"))


def test_every_order_is_as_likely_as_another():
    """The draw takes no seed, so a sound one fails here once in a billion runs."""
    drawn = Counter(draw_key() for _ in range(800))
    assert set(drawn) == {"ABCD", "BACD", "ABDC", "BADC"}
    assert stats.chisquare(list(drawn.values())).pvalue > 1e-9
