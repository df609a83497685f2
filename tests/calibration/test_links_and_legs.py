"""From lines typed by hand to links, their calibrations, and the legs that they make."""

import pytest
from support import line, parse

from reportgen.basics.periods import ALL_TIME, Period
from reportgen.basics.settings.method import Method, SatelliteChange
from reportgen.calibration.legs import chain_legs, confirmed_mjd, find_legs
from reportgen.calibration.links import form_network
from reportgen.calibration.results import CalibratedNetwork, disagreement, edits_of, in_force
from reportgen.calibration.satellite import Bridging, predates
from reportgen.calibration.triangles import close_all
from reportgen.formats.itu import reader
from reportgen.formats.sources import Source
from reportgen.records.results import Calibration

DAY = 54557


def cal(ci, cal_type="PORT ES REL", u_ns=1.0):
    return f"* CAL {ci} TYPE: {cal_type} MJD: 54000 EST. UNCERT.: {'9999.999' if u_ns is None else u_ns} ns"


def track(a, b, hour=0, calr_ns=None, ci=101, raw_ns=0, **fields):
    """Both stations' lines, so many hours after the start of DAY."""
    fields |= {"mjd": DAY + hour // 24, "sttime": f"{hour % 24:02d}0000"}
    own, other = ({} if calr_ns is None else {"ci": ci, "s": 1, "calr": sign * calr_ns} for sign in (1, -1))
    return [line(a, b, tw=f"{0.26 + 2e-9 * raw_ns:.12f}", **fields, **own), line(b, a, **fields, **other)]


def tracks(a, b, hours, *arguments, **fields):
    return [text for hour in hours for text in track(a, b, hour, *arguments, **fields)]


def network_of(*texts, period=ALL_TIME):
    return form_network(parse(*texts), period, Method())


def link_of_files(*files):
    sources = [Source(f"file {number}", "\n".join(texts).encode()) for number, texts in enumerate(files)]
    [link] = form_network(reader.read(sources), ALL_TIME, Method()).links
    return link


def legs_of(*texts, **method):
    network, method = network_of(*texts), Method(**method)
    legs = find_legs(network, method, {})
    return legs + chain_legs(network, method, legs)


def calibrated(*texts, min_closures=2):
    network, method = network_of(*texts), Method(thresholds={"min_closures": min_closures})
    legs = find_legs(network, method, {})
    return CalibratedNetwork(network, method, Bridging(), legs, close_all(network, legs, method, None))


def test_a_period_has_its_first_and_last_day_and_no_other():
    [link] = network_of(*tracks("CH01", "OP01", [23, 24, 47, 48]), period=Period(DAY + 1, DAY + 1)).links
    assert (link.t_s // 86400).tolist() == [DAY + 1, DAY + 1]


def test_the_epoch_allows_for_both_sides_lengths():
    [link] = network_of(line("CH01", "OP01", ntl=100), line("OP01", "CH01", ntl=300)).links
    assert link.t_s.tolist() == [DAY * 86400 + 100]


def test_a_calr_that_the_other_side_calls_uncalibrated_is_not_in_force():
    [link] = network_of(line("CH01", "OP01", s=1, calr=7), line("OP01", "CH01", s=9, calr=-7)).links
    assert in_force(link) == (None, None)


@pytest.mark.parametrize(("other_ns", "is_opposite"), [(-7.001, True), (-7.002, False)])
def test_two_calr_values_may_differ_by_their_last_digit_only(other_ns, is_opposite):
    lines = parse(cal(101), line("CH01", "OP01", s=1, ci=101, calr=7), line("OP01", "CH01", s=1, ci=101, calr=other_ns))
    network = form_network(lines, ALL_TIME, Method())
    assert {problem.kind for problem in network.problems} == (set() if is_opposite else {"calr"})
    assert [side.calr_ns for side in disagreement(network.links[0], lines)] == ([] if is_opposite else [7, other_ns])


@pytest.mark.parametrize(("first_hour", "is_superseded"), [(49, True), (31, True), (1, False)])
def test_channels_that_are_used_side_by_side_for_over_a_day_do_not_follow_each_other(first_hour, is_superseded):
    network = network_of(*tracks("CH01", "OP01", [0, 48]), *tracks("CH01", "OP01", [first_hour, 50], li=12))
    assert [network.is_superseded(link) for link in network.links] == [is_superseded, False]


def test_a_cal_line_of_triangle_closure_outweighs_the_other_sides_larger_uncertainty():
    own, other = track("CH01", "PTB04", calr_ns=5)
    link = link_of_files([cal(101, "GPS", 5.0), own], [cal(101, "TRIANGLE CLOSURE", 2.0), other])
    assert link.calibration_at(0).type == "TRIANGLE CLOSURE"


def test_a_corrected_cal_line_holds():
    days = ([cal(101, u_ns=u_ns), *track("CH01", "PTB04", hour, 5)] for hour, u_ns in ((0, 3.0), (24, 0.8)))
    assert link_of_files(*days).calibration_at(0).u_ns == 0.8


def test_another_calr_under_the_same_ci_is_another_calibration_and_an_edit():
    first, second = [cal(101, u_ns=3.0), *track("CH01", "PTB04", 0, 5)], [cal(101), *track("CH01", "PTB04", 24, 6)]
    assert [(index, each.u_ns) for index, each in link_of_files(first, second).calibrations] == [(0, 3), (1, 1)]
    [edit] = edits_of(network_of(*first, *second))
    assert (edit.field, edit.old, edit.new, int(edit.mjd)) == ("CALR", 5, 6, DAY + 1)


@pytest.mark.parametrize(("n_without", "in_force_ns"), [(0, 6), (5, 6), (6, None)])
def test_the_last_calr_is_in_force_until_six_tracks_go_without(n_without, in_force_ns):
    texts = [*track("CH01", "OP01", 0, 5), *track("CH01", "OP01", 1, 6)]
    [link] = network_of(*texts, *tracks("CH01", "OP01", range(2, 2 + n_without))).links
    assert in_force(link)[0] == in_force_ns


@pytest.mark.parametrize("cal_type", ["TRIANGLE CLOSURE", "UNCALIBRATED"])
def test_a_leg_has_only_its_directly_calibrated_tracks(cal_type):
    not_direct = [cal(102, cal_type), *track("CH01", "PTB04", 0, 9, ci=102)]
    assert legs_of(*not_direct) == []
    [leg] = legs_of(*not_direct, cal(101), *track("CH01", "PTB04", 1, 5))
    assert leg.value_ns.tolist() == [5]


def test_a_calr_in_the_settings_owes_nothing_to_the_files_and_holds_for_its_own_channel():
    texts = [cal(101), line("CH01", "PTB04", ci=101, s=1, calr=5), line("PTB04", "CH01", ci=101, s=1, calr=5)]
    old, new = legs_of(*texts, *track("CH01", "PTB04", 1, 7, li=12), legs=[{"link": "CH-PTB", "li": 10, "calr_ns": 8}])
    assert (old.value_ns.tolist(), old.calibration, old.link.tracks["calr_mismatch_ns"][0]) == ([8], Calibration(), 0)
    assert (new.value_ns.tolist(), new.origin) == ([7], "files")


def test_entries_for_a_leg_hold_from_their_dates_in_any_order():
    entries = [{"link": "CH-PTB", "li": 10, "from_mjd": DAY + days, "calr_ns": days} for days in (2, 1)]
    [leg] = legs_of(cal(101), *tracks("CH01", "PTB04", [0, 24, 48], 5), legs=entries)
    assert leg.value_ns.tolist() == [5, 1, 2]
    confirmed = [confirmed_mjd(leg.link.ends, 10, DAY + days, Method(legs=entries)) for days in (0, 1, 2)]
    assert confirmed == [0, DAY + 1, DAY + 2]


@pytest.mark.parametrize(
    ("u_ns", "through"),
    [((1, 1, 1, 2), "CH01"), ((5, 1, 1, 2), "OP01"), ((None, 1, 1, 2), "OP01"), ((1, None, 1, 2), "OP01")],
    ids=["nearer", "least in all", "leg without u", "link without u"],
)
def test_a_chain_takes_the_way_with_the_least_variance(u_ns, through):
    ends = [("CH01", "PTB04"), ("CH01", "TL01"), ("OP01", "PTB04"), ("OP01", "TL01")]
    texts = [cal(ci, u_ns=each_ns) for ci, each_ns in enumerate(u_ns, 101)]
    texts += [text for ci, pair in enumerate(ends, 101) for text in tracks(*pair, range(24), 5, ci)]
    assert [leg.next_station for leg in legs_of(*texts) if leg.station == "TL01"] == [through]


def two_legs(hours):
    """UTC(CH) − UTC(PTB) is 5 ns and UTC(SP) − UTC(PTB) is −3 ns, so that CH − SP is 8 ns."""
    return [cal(101), *tracks("CH01", "PTB04", hours, 5), *tracks("PTB04", "SP01", hours, 3)]


def test_legs_are_given_from_their_laboratorys_side_and_enter_with_their_signs():
    result = calibrated(*two_legs([0, 1]), *tracks("CH01", "SP01", [0, 1]))
    assert [(leg.loc, leg.calr_ns) for leg in result.leg_rows] == [("CH01", 5), ("SP01", -3)]
    assert [(row.calr_ns, row.terms) for row in result.rows] == [(8, {"CH01-PTB04": 1, "PTB04-SP01": 1})]


@pytest.mark.parametrize(("hours", "n"), [([0, 3], 2), ([0, 4], 0)])
def test_legs_are_interpolated_across_three_hours_at_most(hours, n):
    assert [row.n for row in calibrated(*two_legs(hours), *tracks("CH01", "SP01", [1, 2])).rows] == [n]


@pytest.mark.parametrize(
    ("off_ns", "is_kept", "is_marked"), [(3, True, False), (9.9, True, True), (10.1, False, False)]
)
def test_a_closure_is_marked_beyond_5_sigmas_and_left_out_beyond_10_ns(off_ns, is_kept, is_marked):
    """The median is 0, and the median distance from it 1 ns, so that 5 robust sigmas are 7.4 ns."""
    raws_ns = [-1, -1, -1, 0, 0, 0, 1, 1, off_ns]
    texts = [text for hour, raw_ns in enumerate(raws_ns) for text in track("CH01", "SP01", hour, raw_ns=raw_ns)]
    triangle = calibrated(*two_legs(range(9)), *texts).triangles["CH01-SP01"]
    assert (triangle.kept[-1], triangle.marked[-1]) == (is_kept, is_marked)


def test_of_equal_legs_the_one_with_more_tracks_serves():
    legs = [*tracks("CH02", "PTB04", range(3), 5), *tracks("CH03", "PTB04", range(4), 5)]
    [row] = calibrated(cal(101), *legs, *tracks("CH01", "PTB04", [1, 2])).rows
    assert row.leg_loc == "CH03-PTB04"


@pytest.mark.parametrize(("mjd", "is_old"), [(None, True), (DAY - 1, True), (DAY, False)])
def test_a_calibration_of_the_day_of_a_change_of_satellite_is_of_the_new_channel(mjd, is_old):
    assert predates(Calibration(mjd=mjd), SatelliteChange(mjd=DAY + 0.5)) == is_old
