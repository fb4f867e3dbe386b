from hypothesis import given
from hypothesis import strategies as st

from nordcurve.grouping import positions_by


@given(st.lists(st.integers(0, 30)))
def test_each_position_stands_once_with_all_of_its_kind_and_in_order(numbers):
    kinds = [number % 4 for number in numbers]
    expected = [[at for at, k in enumerate(kinds) if k == kind] for kind in dict.fromkeys(kinds)]
    assert positions_by(numbers, lambda number: number % 4) == expected
