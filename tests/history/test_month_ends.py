"""Steps between one month's last tracks and the next month's first."""

import numpy as np
import pytest
from histories import DAYS, LEG, MAY_1, OF_OP, SEVEN_MONTHS, STARTS, calibrate_all, months, op_writes_esdvar, take_up
from support import FIVE, in_review, network

from reportgen.basics.periods import Period

APRIL_AND_MAY = {month: DAYS[month] for month in ("2008-04", "2008-05")}
MOVES = ("step", "gnss step", "receiver", "clock", "esdvar")


def moves(record):
    return [evidence for evidence in record.results.evidence if evidence.kind in MOVES]


def may(root, links=None, *, days_of=APRIL_AND_MAY, **planted):
    """The last month of a quiet network, whose GNSS links have no noise."""
    return months(root, links or network(FIVE, 0.03), receiver=None, days_of=days_of, **planted)[-1]


@pytest.mark.parametrize("gnss", [False, True])
@pytest.mark.parametrize(
    ("lab", "station", "leg", "error_ns"),
    [("OP", "OP01", LEG, 1.5), ("SP", "SP01", "PTB04-SP01", -1.5), ("PTB", "PTB04", LEG, -1.5)],
)
def test_a_step_of_a_clock_is_laid_at_its_laboratory_and_is_certain_only_with_gnss(
    tmp_path, lab, station, leg, error_ns, gnss
):
    record = may(tmp_path, gnss=gnss, clock_steps={lab: [(MAY_1, 1.5)]})
    [step] = moves(record)
    assert (step.kind, step.stations, step.undecided, in_review(record)) == ("clock", [station], not gnss, [])
    assert step.errors[leg] == pytest.approx(error_ns, abs=0.2)


def test_a_jump_that_gnss_shares_by_less_than_half_may_be_the_stations(tmp_path):
    record = may(tmp_path, gnss=True, clock_steps={"OP": [(MAY_1, 0.5)]}, station_delays={"OP01": [(MAY_1, 0.85)]})
    assert [(step.kind, step.undecided) for step in moves(record)] == [("clock", True)]


@pytest.mark.parametrize(("size_ns", "kinds"), [(0.8, []), (1.3, ["gnss step"])])
def test_a_step_of_a_station_counts_from_one_nanosecond(tmp_path, size_ns, kinds):
    record = may(tmp_path, gnss=True, station_delays={"OP01": [(MAY_1, size_ns)]})
    assert ([step.kind for step in moves(record)], in_review(record)) == (kinds, OF_OP if kinds else [])


@pytest.mark.parametrize(("days_away", "reviewed"), [(8, OF_OP), (14, [])])
def test_a_step_is_measured_across_ten_days_at_most(tmp_path, days_away, reviewed):
    """1.5 ns is beyond the limit for a measured step, and within that for any other shift."""
    links = network(FIVE, 0.03)
    links[LEG].steps = [(MAY_1, 1.5)]
    days_of = APRIL_AND_MAY | {"2008-05": Period(MAY_1 + days_away, MAY_1 + days_away + 9)}
    assert in_review(may(tmp_path, links, days_of=days_of)) == reviewed


def test_a_link_that_was_off_before_has_not_stepped(tmp_path):
    links = network(FIVE, 0.03)
    links[LEG].steps = [(STARTS["2008-03"] + 20, 1.5)]
    record = may(tmp_path, links, days_of={"2008-03": SEVEN_MONTHS["2008-03"]} | APRIL_AND_MAY)
    assert (moves(record), in_review(record)) == ([], [])


def day_by_day(rms_ns):
    """The steps that give each day of both months a level of its own."""
    levels_ns = np.random.default_rng(0).normal(0, rms_ns, 62)
    return list(zip(range(MAY_1 - 30, MAY_1 + 31), np.diff(levels_ns), strict=True))


@pytest.mark.parametrize(
    ("rms_ns", "size_ns", "is_found"), [(0, 0.8, False), (0, 1.2, True), (0.8, 1.3, False), (0.8, 4.0, True)]
)
def test_a_step_of_a_link_has_to_reach_one_nanosecond_and_stand_out(tmp_path, rms_ns, size_ns, is_found):
    """The link is 1.5 ns higher in the last half of April than in the first, which is no step at its end."""
    links = network(FIVE, 0.03)
    links["CH01-OP01"].steps = [*day_by_day(rms_ns), (MAY_1, size_ns)]
    links["CH01-OP01"].steps += [(MAY_1 - 22 + day, 0.15) for day in range(10)]
    days_of = {"2008-04": Period(MAY_1 - 30, MAY_1 - 1), "2008-05": Period(MAY_1, MAY_1 + 14)}
    steps = [step for step in moves(may(tmp_path, links, days_of=days_of)) if step.from_mjd < MAY_1]
    assert [step.links for step in steps] == [["CH01-OP01"]] * is_found


def test_clocks_that_wander_have_not_stepped(tmp_path):
    assert moves(may(tmp_path, clock_walk_ns=10.0)) == []


def test_a_laboratory_whose_clock_steps_beside_the_pivots_is_named_too(tmp_path):
    record = may(tmp_path, clock_steps={"PTB": [(MAY_1, 2.0)], "OP": [(MAY_1, 8.0)]})
    assert [step.stations for step in moves(record)] == [["OP01"], ["PTB04"]]


@pytest.mark.parametrize(("size_ns", "is_found"), [(1.5, False), (9.0, True)])
def test_a_step_against_gnss_has_to_stand_out_from_the_receivers_usual_ones(tmp_path, size_ns, is_found):
    record = may(
        tmp_path, gnss=True, receiver_steps={"OP": day_by_day(0.5)}, station_delays={"OP01": [(MAY_1, size_ns)]}
    )
    assert ("gnss step" in [step.kind for step in moves(record)]) == is_found


@pytest.mark.parametrize(
    ("written_ns", "jump_ns", "kind"), [(8.0, -3.0, "clock"), (2.0, -3.0, "esdvar"), (6.4, -1.5, "esdvar")]
)
def test_a_jump_is_laid_at_esdvar_only_if_that_was_edited(tmp_path, written_ns, jump_ns, kind):
    links = calibrate_all(network(FIVE, 0.03))
    op_writes_esdvar(links, [(54000, 8.0), (MAY_1, written_ns)])
    [step] = moves(may(tmp_path, links, station_delays={"OP01": [(MAY_1, jump_ns)]}))
    assert (step.kind, step.errors[LEG]) == (kind, pytest.approx(jump_ns, abs=0.2))


def test_a_jump_that_is_as_large_as_the_edit_of_esdvar_gets_its_exact_size(tmp_path):
    links = network(FIVE, 0.2)
    op_writes_esdvar(links, [(54000, 8.0), (MAY_1, 2.0)])
    [step] = moves(may(tmp_path, links, station_delays={"OP01": [(MAY_1, -3.0)]}))
    assert step.errors[LEG] == -3


def test_a_reset_that_comes_with_a_new_calr_is_no_jump(tmp_path):
    links = network(FIVE, 0.03)
    op_writes_esdvar(links, [(54000, 8.0), (MAY_1, 0.0)])
    take_up(links[LEG], links[LEG].calr_ns + 4, MAY_1, MAY_1 - 8)
    assert moves(may(tmp_path, links, station_delays={"OP01": [(MAY_1, -4.0)]})) == []


def test_a_step_is_measured_from_the_last_days_before_it(tmp_path):
    """The link rises by 0.07 ns a day, and the medians on either side lie five days apart."""
    links = network(FIVE, 0.03)
    links["CH01-OP01"].drift_ns_per_day = (MAY_1 - 22, 0.07)
    links["CH01-OP01"].steps = [(MAY_1, 3.0)]
    days_of = {"2008-04": Period(MAY_1 - 30, MAY_1 - 1), "2008-05": DAYS["2008-05"]}
    [step] = moves(may(tmp_path, links, days_of=days_of))
    assert step.size_ns == pytest.approx(3.2, abs=0.25)


def test_a_jump_across_a_long_outage_is_not_laid_at_a_clock(tmp_path):
    days_of = APRIL_AND_MAY | {"2008-05": Period(MAY_1 + 14, MAY_1 + 23)}
    assert moves(may(tmp_path, days_of=days_of, clock_scale=0.0, clock_steps={"OP": [(MAY_1, 50.0)]})) == []
