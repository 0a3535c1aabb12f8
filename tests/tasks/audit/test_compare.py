"""What a rerun under other software may find changed."""

import pytest

from tasks.record.compare import field_differences


@pytest.mark.parametrize(
    ("stored", "fresh", "exact", "differs"),
    [
        ({"second_test": None}, {"second_test": {"z": 1.0}}, False, False),
        ({"second_test": None}, {"second_test": {"z": 1.0}}, True, True),
        ({"second_test": {"z": 1.0}}, {"second_test": None}, False, True),
        ({"second_test": {"z": 1.0}}, {"second_test": {"z": 2.0}}, False, True),
        ({"second_test": None}, {}, False, True),
        ({"bound": None}, {"bound": 2.0}, False, True),
    ],
)
def test_only_a_second_test_where_there_was_none_counts_as_added(stored, fresh, exact, differs):
    assert bool(list(field_differences({"primary": stored}, {"primary": fresh}, exact=exact))) == differs
