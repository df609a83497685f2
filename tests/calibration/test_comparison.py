import pytest

from reportgen.calibration.comparison import compare, one_direction
from reportgen.records.results import Reference

VALUE = Reference("CH01", "OP01", 100.0, 4.0, li=10)


@pytest.mark.parametrize(("off_ns", "agrees"), [(5, True), (-5, True), (5.001, False), (-5.001, False)])
def test_a_reference_agrees_within_the_root_sum_of_squares_in_its_own_direction(off_ns, agrees):
    [row], _ = compare([Reference("OP", "CH", -100 + off_ns, 3.0)], [("CH01-OP01", VALUE)], {})
    assert (row.calr_ns, row.difference_ns, row.tolerance_ns, row.agrees) == (-100, off_ns, 5, agrees)


def test_a_reference_without_li_is_not_compared_with_a_channel_that_was_left():
    left = Reference("CH01", "OP01", 50.0, 4.0, li=8, superseded=True)
    [row], _ = compare([Reference("CH", "OP", 100, 3.0)], [("CH01-OP01", VALUE), ("CH01-OP01-8", left)], {})
    assert row.link == "CH01-OP01"


def test_a_value_from_the_second_stations_side_is_turned_round():
    assert one_direction([Reference("OP01", "CH01", -100.0, 4.0, li=10)], "table") == [VALUE]
