"""The edits that a link's lines have had over the months."""

from dataclasses import replace

import pytest
from histories import DAYS, JUNE_1, MAY_1, months, take_up
from support import by_id, network

from reportgen.history.timelines import esdvar_edits, timelines


def test_only_an_esdvar_that_goes_to_zero_is_a_reset(tmp_path):
    links = network()
    links["CH01-OP01"].esdvar_ns = {"OP01": [(54000, 8.0), (MAY_1, 6.0), (JUNE_1, 0.0)]}
    take_up(links["CH01-OP01"], links["CH01-OP01"].calr_ns, MAY_1 + 3)
    lines = timelines([record.results for record in months(tmp_path, links)])
    edits = [(line.pair, point.month, cause) for line in lines for point, cause in line.edits]
    assert edits == [("CH01-OP01", "2008-05", "recalibration"), ("CH01-OP01", "2008-06", "ESDVAR reset")]


@pytest.mark.parametrize(
    ("archive_format", "now_ns", "is_edited"), [(1, 40.001, False), (1, 40.002, True), (3, 40, True)]
)
def test_only_format_1_may_hold_half_of_the_esdvar_of_s_6(tmp_path, archive_format, now_ns, is_edited):
    [april] = months(tmp_path, network(), days_of={"2008-04": DAYS["2008-04"]})
    old = replace(by_id(april)["CH01-OP01"], s=6, esdvar_rem_ns=20.0)
    edits = esdvar_edits(old, replace(old, esdvar_rem_ns=now_ns), replace(april.results, format=archive_format))
    assert edits == [("OP01", 20, now_ns)] * is_edited
