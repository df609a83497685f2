"""New calibrations, resets of ESDVAR and confirmations: the zeros that they set, and the slips that are named."""

import re
from dataclasses import replace

import pytest
from histories import (
    DAYS,
    IN_APRIL,
    IN_MAY,
    JUNE_1,
    LEG,
    MAY_1,
    OF_OP,
    SEVEN_MONTHS,
    STARTS,
    calibrate_all,
    doubted,
    found,
    leg_of,
    months,
    of_op,
    off_the_air,
    op_writes_esdvar,
    take_up,
)
from support import (
    FIVE,
    by_id,
    declare,
    in_review,
    month_record,
    network,
    wandering,
    with_history,
    write_gnss,
)

from reportgen.basics.periods import Period
from reportgen.basics.settings.method import Method


def test_a_new_calibration_settles_it(tmp_path):
    links = wandering(FIVE)
    links[LEG].steps = [(IN_APRIL, 4.0)]
    declare(links[LEG], links[LEG].calr_ns - 4, ci=250, from_mjd=JUNE_1)
    assert doubted(months(tmp_path, links)) == [True, True, False]


@pytest.mark.parametrize(("from_mjd", "in_june"), [(JUNE_1, False), (54000, True), (None, True)])
def test_only_a_confirmation_from_after_the_step_settles_it(tmp_path, from_mjd, in_june):
    links = wandering(FIVE)
    links[LEG].steps = [(IN_APRIL, 4.0)]
    assert doubted(months(tmp_path, links, Method(legs=[{"link": LEG, "from_mjd": from_mjd}]))) == [True, True, in_june]


@pytest.mark.parametrize("made_mjd", [JUNE_1, 54000])
def test_taking_up_the_advised_calr_ends_the_doubt_under_any_date(tmp_path, made_mjd):
    links = network(FIVE, 0.1)
    links[LEG].steps = [(IN_APRIL, 6.0)]
    take_up(links[LEG], links[LEG].calr_ns - 6, JUNE_1, made_mjd)
    records = months(tmp_path, links)
    assert (doubted(records), leg_of(records[-1]).shift_ns) == ([True, True, False], pytest.approx(0, abs=0.2))


@pytest.mark.parametrize("logged_mjd", [MAY_1 + 5.3, JUNE_1])
def test_writing_the_advised_esdvar_ends_the_doubt_and_is_no_fault(tmp_path, logged_mjd):
    links = network(FIVE, 0.1)
    op_writes_esdvar(links, [(logged_mjd, 8.0)])
    records = months(tmp_path, links, gnss=True, station_delays={"OP01": [(IN_APRIL, -4.0), (logged_mjd, 4.0)]})
    assert doubted(records) == [True, logged_mjd == JUNE_1, False]
    assert [finding for record in records for finding in found(record, "esdvar")] == []
    assert leg_of(records[-1]).shift_ns == pytest.approx(0, abs=0.5)


def test_a_calibration_from_before_a_fault_does_not_end_it(tmp_path):
    links = network(FIVE, 0.1)
    links[LEG].steps = [(IN_APRIL, 4.0)]
    take_up(links[LEG], links[LEG].calr_ns + 0.2, JUNE_1, made_mjd=MAY_1 - 11)
    assert doubted(months(tmp_path, links)) == [True] * 3


@pytest.mark.parametrize("from_mjd", [MAY_1, MAY_1 + 4])
@pytest.mark.parametrize(
    ("made_for_ns", "written_ns", "slip"),
    [(0, 0, ""), (12, 12, ""), (0, 12, "kept its ESDVAR"), (12, 0, "reset its ESDVAR")],
)
def test_a_campaign_with_the_right_or_the_wrong_esdvar(tmp_path, from_mjd, made_for_ns, written_ns, slip):
    """OP01 has 12 ns of ESDVAR. The new values are right for `made_for_ns`, and it writes `written_ns` with them."""
    links = calibrate_all(network(FIVE, 0.1))
    for link in of_op(links):
        link.esdvar_ns = {"OP01": [(54000, 12.0), (from_mjd, written_ns)]}
        take_up(link, link.calr_ns + (6 - made_for_ns / 2) * (1 if link.a == "OP01" else -1), from_mjd, MAY_1 - 8)
    last = months(tmp_path, links, station_delays={"OP01": [(from_mjd, written_ns / 2 - 6)]})[-1]
    assert in_review(last) == (OF_OP if slip else [])
    assert leg_of(last).shift_ns == pytest.approx((written_ns - made_for_ns) / 2, abs=0.2)
    if slip:
        assert slip in by_id(last)["CH01-OP01"].reason
        assert leg_of(last).esdvar_to_log_ns == made_for_ns


def test_a_kept_esdvar_is_named_though_the_old_calibration_was_too_wide_for_any_other_miss(tmp_path):
    """The limit is 3.3 × √(2² + 0.5²) = 6.8 ns, and half of ESDVAR is 6 ns."""
    links = network(FIVE, 0.1)
    links[LEG].declared = []
    declare(links[LEG], u_ns=2.0)
    op_writes_esdvar(links, [(54000, 12.0)])
    take_up(links[LEG], links[LEG].calr_ns + 6, MAY_1)
    assert doubted(months(tmp_path, links)) == [False, True, True]


def test_a_late_reset_ends_the_doubt_about_a_kept_esdvar(tmp_path):
    links = network(FIVE, 0.1)
    op_writes_esdvar(links, [(54000, 12.0), (MAY_1 + 6.3, 0.0)])
    take_up(links[LEG], links[LEG].calr_ns + 6, MAY_1)
    records = months(tmp_path, links, station_delays={"OP01": [(MAY_1 + 6.3, -6.0)]})
    assert doubted(records) == [False, False, False]


@pytest.mark.parametrize(("mended", "in_june"), [("", True), ("in the files", False), ("by confirming", False)])
def test_a_slip_in_the_digits_of_a_new_leg_is_named(tmp_path, mended, in_june):
    links = network(FIVE, 0.1)
    take_up(links[LEG], links[LEG].calr_ns + 4, MAY_1, made_mjd=MAY_1 - 8)
    if mended == "in the files":
        take_up(links[LEG], links[LEG].calr_ns, JUNE_1, made_mjd=MAY_1 - 8)
    method = Method(legs=[{"link": LEG, "from_mjd": JUNE_1}] * (mended == "by confirming"))
    records = months(tmp_path, links, method)
    assert doubted(records) == [False, True, in_june]
    assert [finding.size_ns for finding in found(records[1], "recalibration")] == [pytest.approx(4, abs=0.2)]
    expected_ns = float(re.search(r"gives \+(\S+) ns at OP01", found(records[1], "recalibration")[0].text)[1])
    assert expected_ns == pytest.approx(links[LEG].calr_ns, abs=0.2)


def test_a_campaign_that_the_network_bears_out_is_only_a_warning(tmp_path):
    """OP01 had moved by 5 ns before the data begin."""
    links = calibrate_all(network(FIVE, 0.1))
    for link in of_op(links):
        take_up(link, link.calr_ns + (5 if link.a == "OP01" else -5), MAY_1)
    records = months(tmp_path, links, station_delays={"OP01": [(54100, -5.0)]})
    assert doubted(records) == [False] * 3
    assert [[finding.severity for finding in found(record, "recalibration")] for record in records] == [
        [],
        ["warning"],
        [],
    ]


def test_a_calr_by_closure_keeps_the_shift_that_its_leg_had(tmp_path):
    """It is made in May, from a leg that is 4 ns too high, which comes back before June."""
    links = network(FIVE, 0.1)
    links[LEG].steps = [(IN_APRIL, 4.0), (MAY_1 + 20, -4.0)]
    take_up(links["OP01-SP01"], links["OP01-SP01"].calr_ns + 4, MAY_1 + 2, cal_type="TRIANGLE CLOSURE", u_ns=5.0)
    last = months(tmp_path, links)[-1]
    assert (in_review(last), by_id(last)["OP01-SP01"].shift_ns) == (["OP01-SP01"], pytest.approx(4, abs=0.2))


def test_small_shifts_of_its_legs_do_not_doubt_a_calr_by_closure(tmp_path):
    """Each leg is 0.9 ns off, which moves the new value by 1.8 ns and leaves the one in force right."""
    links = calibrate_all(network(FIVE, 0.1), u_ns=1.4, cal_type="TRIANGLE CLOSURE")
    links[LEG].steps, links["CH01-PTB04"].steps = [(MAY_1 + 20, 0.9)], [(MAY_1 + 20, -0.9)]
    last = months(tmp_path, links)[-1]
    assert "in force" in [evidence.kind for evidence in last.results.evidence]
    assert in_review(last) == []


@pytest.mark.parametrize("key", ["CH01-IT02", "PTB04-SP01"])
def test_small_shifts_do_not_make_the_direct_calibrations_contradict_one(tmp_path, key):
    links = network(FIVE, 0.1)
    for link in links.values():
        link.declared = []
    calibrate_all(links, u_ns=0.3)[key].steps = [(MAY_1 + 20, 1.8)]
    last = months(tmp_path, links)[-1]
    assert "contradicted" in [evidence.kind for evidence in last.results.evidence]
    assert (in_review(last), found(last, "contradicted")) == ([], [])


def test_a_contradicted_leg_stays_in_doubt_when_nothing_tests_it(tmp_path):
    links = calibrate_all(network(FIVE, 0.1))
    take_up(links[LEG], links[LEG].calr_ns + 6, 54100)
    for key, link in list(links.items()):
        if "PTB04" not in key:
            links[f"later {key}"], link.to_mjd = replace(link, li=12, from_mjd=JUNE_1, declared=[]), JUNE_1
    assert doubted(months(tmp_path, links)) == [True] * 3


def test_a_calr_that_the_coordinator_gives_is_not_held_against_the_old_one(tmp_path):
    links = network(FIVE, 0.05)
    given = Method(legs=[{"link": LEG, "li": 10, "calr_ns": links[LEG].calr_ns + 7, "u_ns": 1}])
    records = [
        month_record(tmp_path / month, links, days, given if month > "2008-04" else Method(), month)
        for month, days in DAYS.items()
    ]
    assert doubted(with_history(records, given)) == [False] * 3


def test_links_that_a_recalibrated_leg_has_left_behind_get_a_calr_and_no_esdvar(tmp_path):
    """OP01 moved by 4 ns, and its leg alone was calibrated anew. An edit of ESDVAR would now spoil the leg."""
    links = calibrate_all(network(FIVE, 0.05), u_ns=5.0)
    take_up(links[LEG], links[LEG].calr_ns - 4, JUNE_1)
    last = months(tmp_path, links, station_delays={"OP01": [(IN_APRIL, 4.0)]}, gnss=True, receiver=None)[-1]
    assert sorted((finding.links, finding.station) for finding in found(last, "shift")) == [
        ([key], None) for key in OF_OP
    ]


def test_confirming_a_leg_clears_the_stations_other_links_as_far_as_they_share_its_shift(tmp_path):
    """OP's receiver moves by 4 ns unseen. OP01–SP01 was calibrated after that, and IT02–OP01 has 3 ns of its own."""
    links = calibrate_all(network(FIVE, 0.05), u_ns=5.0)
    links["IT02-OP01"].steps = [(STARTS["2008-03"] + 20, 3.0)]
    take_up(links["OP01-SP01"], links["OP01-SP01"].calr_ns, STARTS["2008-04"], u_ns=5.0)
    days_of = dict(list(SEVEN_MONTHS.items())[:3])
    for month, days in days_of.items():
        write_gnss(tmp_path / month, FIVE, days, receiver=None, receiver_steps={"OP": [(STARTS["2008-03"] + 20, 4.0)]})
    method = Method(legs=[{"link": LEG, "from_mjd": STARTS["2008-05"]}])
    _, april, may = months(tmp_path, links, method, days_of=days_of)
    assert "CH01-OP01" in in_review(april)
    assert [by_id(may)[key].shift_ns for key in OF_OP] == pytest.approx([0, 3, 0], abs=0.2)
    assert in_review(may) == ["IT02-OP01"]


def test_confirming_a_leg_leaves_the_other_legs_what_the_pivot_has_moved(tmp_path):
    method = Method(legs=[{"link": LEG, "from_mjd": JUNE_1}])
    last = months(
        tmp_path, network(FIVE, 0.05), method, station_delays={"PTB04": [(MAY_1 + 20, 3.0)]}, gnss=True, receiver=None
    )[-1]
    assert [leg.shift_ns for leg in last.results.legs] == pytest.approx([-3, -3, 0, -3], abs=0.2)


def test_a_step_on_the_day_of_a_calibration_is_no_return(tmp_path):
    links = calibrate_all(network(FIVE, 0.1))
    old = links["CH01-OP01"]
    old.to_mjd = MAY_1 + 4
    links["later"] = replace(old, li=12, from_mjd=old.to_mjd, to_mjd=60000, steps=[(MAY_1 + 4.4, 5.0)], declared=[])
    take_up(links["later"], old.calr_ns, old.to_mjd)
    _, may, june = months(tmp_path, links)
    assert found(may, "returned") == []
    assert (by_id(may)["CH01-OP01"].status, by_id(june)["CH01-OP01"].status) == ("review", "review")


@pytest.mark.parametrize(
    ("esdvar_ns", "delay_ns", "gnss", "in_june"),
    [(0.0, -6.0, False, True), (4.0, 0.0, False, False), (0.0, 0.0, True, False), (0.0, -6.0, True, True)],
    ids=["reset", "logged", "logged, as GNSS shows", "reset, as GNSS shows"],
)
def test_an_esdvar_that_goes_to_zero_in_a_long_outage_is_taken_for_a_reset(
    tmp_path, esdvar_ns, delay_ns, gnss, in_june
):
    links = network(FIVE, 0.1)
    op_writes_esdvar(links, [(54000, 12.0), (MAY_1 + 15, esdvar_ns)])
    off_the_air(links, "OP01", MAY_1, JUNE_1)
    records = months(tmp_path, links, gnss=gnss, station_delays={"OP01": [(MAY_1 + 15, delay_ns)]})
    assert doubted(records) == [False, False, in_june]
    if in_june:
        assert leg_of(records[-1]).esdvar_to_log_ns == pytest.approx(12, abs=1)


def test_a_reset_that_other_links_showed_does_not_count_again_when_a_link_returns(tmp_path):
    """A campaign is measured on 2 May, and CH01 resets its ESDVAR with it on the 5th, while OP01 is off the air."""
    links = calibrate_all(network(FIVE, 0.1))
    for link in (link for link in links.values() if link.a == "CH01"):
        link.esdvar_ns = {"CH01": [(54000, 8.0), (MAY_1 + 4, 0.0)]}
        take_up(link, link.calr_ns + 4, MAY_1 + 4, made_mjd=MAY_1 + 1)
    off_the_air(links, "OP01", MAY_1, JUNE_1)
    last = months(tmp_path, links, station_delays={"CH01": [(MAY_1 + 4, -4.0)]})[-1]
    assert (in_review(last), by_id(last)["CH01-OP01"].shift_ns) == ([], pytest.approx(0, abs=0.2))


def test_a_direct_calibration_after_a_known_shift_contradicts_no_sound_leg(tmp_path):
    links = network(FIVE, 0.05)
    take_up(links["CH01-OP01"], links["CH01-OP01"].calr_ns + 4, JUNE_1)
    for ci, leg in enumerate((links[LEG], links["CH01-PTB04"]), 170):
        leg.declared = []
        declare(leg, u_ns=0.5, ci=ci)
    last = months(tmp_path, links, station_delays={"OP01": [(MAY_1 + 20, 4.0)]}, gnss=True, receiver=None)[-1]
    assert "contradicted" in [evidence.kind for evidence in last.results.evidence]
    assert in_review(last) == ["IT02-OP01", "OP01-SP01"]


@pytest.mark.parametrize(("written_ns", "reviewed"), [(0.0, []), (12.0, OF_OP)])
def test_links_that_a_campaign_calibrates_for_the_first_time_share_a_forgotten_reset(tmp_path, written_ns, reviewed):
    links = network(FIVE, 0.1)
    for link in of_op(links):
        link.esdvar_ns = {"OP01": [(54000, 12.0), (MAY_1, written_ns)]}
        take_up(link, link.calr_ns + (6 if link.a == "OP01" else -6), MAY_1, MAY_1 - 8)
    last = months(tmp_path, links, station_delays={"OP01": [(MAY_1, written_ns / 2 - 6)]})[-1]
    assert in_review(last) == reviewed
    assert by_id(last)["OP01-SP01"].shift_ns == pytest.approx(written_ns / 2, abs=0.2)


@pytest.mark.parametrize("cal_type", ["PORT ES REL", "TRIANGLE CLOSURE"])
def test_a_link_may_take_up_its_value_a_month_after_the_reset(tmp_path, cal_type):
    """The campaign is of April. OP01 resets its ESDVAR on 1 May, and OP01–SP01 gets its value on 1 June."""
    links = network(FIVE, 0.1)
    op_writes_esdvar(links, [(54000, 12.0), (MAY_1, 0.0)])
    take_up(links[LEG], links[LEG].calr_ns + 6, MAY_1, MAY_1 - 8)
    take_up(links["OP01-SP01"], links["OP01-SP01"].calr_ns + 6, JUNE_1, MAY_1 - 8, cal_type=cal_type)
    last = months(tmp_path, links, station_delays={"OP01": [(MAY_1, -6.0)]})[-1]
    assert (in_review(last), by_id(last)["OP01-SP01"].shift_ns) == ([], pytest.approx(0, abs=0.2))


def test_a_link_that_is_new_since_the_reset_knows_of_it_from_the_stations_other_links(tmp_path):
    links = network(FIVE, 0.1)
    op_writes_esdvar(links, [(54000, 12.0), (MAY_1, 0.0)])
    take_up(links[LEG], links[LEG].calr_ns + 6, MAY_1, MAY_1 - 8)
    links["CH01-OP01"].from_mjd = JUNE_1
    take_up(links["CH01-OP01"], links["CH01-OP01"].calr_ns - 6, JUNE_1, MAY_1 - 8)
    last = months(tmp_path, links, station_delays={"OP01": [(MAY_1, -6.0)]})[-1]
    assert (in_review(last), by_id(last)["CH01-OP01"].shift_ns) == ([], pytest.approx(0, abs=0.2))


def test_an_esdvar_that_is_too_small_to_tell_is_not_said_to_be_kept(tmp_path):
    """The new value misses by 1.5 ns, which is half of ESDVAR, but the limit is 3.3 × √(1² + 0.5²) = 3.7 ns."""
    links = network(FIVE, 0.1)
    op_writes_esdvar(links, [(54000, 3.0)])
    take_up(links[LEG], links[LEG].calr_ns + 1.5, MAY_1)
    assert doubted(months(tmp_path, links)) == [False] * 3


@pytest.mark.parametrize("off_ns", [0.0, 6.0])
def test_a_later_value_of_the_campaign_shares_the_slip_only_if_it_misses_alike(tmp_path, off_ns):
    links = calibrate_all(network(FIVE, 0.1))
    op_writes_esdvar(links, [(54000, 12.0)])
    take_up(links[LEG], links[LEG].calr_ns + 6, MAY_1, MAY_1 - 8)
    take_up(links["OP01-SP01"], links["OP01-SP01"].calr_ns + off_ns, JUNE_1, MAY_1 - 8)
    assert by_id(months(tmp_path, links)[-1])["OP01-SP01"].shift_ns == pytest.approx(off_ns, abs=0.2)


def test_a_new_campaigns_value_is_held_to_its_own_date(tmp_path):
    """It is dated before the step of 6 ns, and differs from the old value by as much. So its digits are wrong."""
    links = network(FIVE, 0.1)
    links[LEG].steps = [(IN_MAY, 6.0)]
    take_up(links[LEG], links[LEG].calr_ns - 6, JUNE_1, made_mjd=MAY_1 - 8)
    [finding] = found(months(tmp_path, links)[-1], "recalibration")
    assert finding.size_ns == pytest.approx(-6, abs=0.2)


@pytest.mark.parametrize(("days_away", "in_may"), [(7, False), (14, True)])
def test_an_esdvar_that_goes_to_zero_without_a_jump_is_a_reset_only_after_ten_days_away(tmp_path, days_away, in_may):
    links = network(FIVE, 0.1)
    op_writes_esdvar(links, [(54000, 12.0), (MAY_1 + 5, 0.0)])
    off_the_air(links, "OP01", MAY_1 + 4, MAY_1 + 4 + days_away)
    days_of = {"2008-04": DAYS["2008-04"], "2008-05": Period(MAY_1, MAY_1 + 24)}
    assert doubted(months(tmp_path, links, days_of=days_of)) == [False, in_may]


def test_an_edit_of_esdvar_five_days_after_a_new_calr_is_no_part_of_it(tmp_path):
    """It logs a true change of the delay, so nothing moves."""
    links = network(FIVE, 0.1)
    op_writes_esdvar(links, [(MAY_1 + 6, 8.0)])
    take_up(links[LEG], links[LEG].calr_ns + 0.2, MAY_1 + 1)
    last = months(tmp_path, links)[-1]
    assert (in_review(last), leg_of(last).shift_ns) == ([], pytest.approx(0, abs=0.2))


@pytest.mark.parametrize(("esdvar_ns", "miss_ns"), [(12.0, 10.5), (40.0, 25.0)])
def test_a_miss_that_half_of_esdvar_does_not_explain_is_a_slip_in_the_digits(tmp_path, esdvar_ns, miss_ns):
    """What is left over is beyond the limit of 3.7 ns."""
    links = network(FIVE, 0.1)
    op_writes_esdvar(links, [(54000, esdvar_ns)])
    take_up(links[LEG], links[LEG].calr_ns + miss_ns, MAY_1)
    last = months(tmp_path, links)[-1]
    assert found(last, "shift") == []
    assert [finding.size_ns for finding in found(last, "recalibration")] == [pytest.approx(miss_ns, abs=0.2)]


def test_a_later_value_that_is_known_less_well_shares_the_campaigns_slip(tmp_path):
    """Its miss of 6 ns would say nothing by itself."""
    links = calibrate_all(network(FIVE, 0.1), u_ns=5.0)
    op_writes_esdvar(links, [(54000, 12.0)])
    take_up(links[LEG], links[LEG].calr_ns + 6, MAY_1, MAY_1 - 8)
    take_up(links["OP01-SP01"], links["OP01-SP01"].calr_ns + 6, JUNE_1, MAY_1 - 8, u_ns=5.0)
    assert by_id(months(tmp_path, links)[-1])["OP01-SP01"].shift_ns == pytest.approx(6, abs=0.2)


def test_a_first_calr_is_held_against_the_value_by_closure_without_its_legs_shift(tmp_path):
    """The leg is 3 ns too high. OP01 keeps an ESDVAR of 12 ns with a value for OP01–SP01 that was made for none."""
    links = network(FIVE, 0.05)
    links[LEG].steps = [(MAY_1 - 10.5, 3.0)]
    op_writes_esdvar(links, [(54000, 12.0)])
    take_up(links["OP01-SP01"], links["OP01-SP01"].calr_ns + 6, JUNE_1)
    assert by_id(months(tmp_path, links)[-1])["OP01-SP01"].shift_ns == pytest.approx(6, abs=0.2)


@pytest.mark.parametrize(("key", "sign"), [("OP01-SP01", 1), ("CH01-OP01", -1)])
def test_a_calr_by_closure_rests_on_the_legs_calibration_of_its_own_date(tmp_path, key, sign):
    """It is made in May from a leg that is 4 ns too high, and taken up in June, after the leg's recalibration."""
    links = network(FIVE, 0.1)
    links[LEG].steps = [(IN_APRIL, 4.0)]
    take_up(links[LEG], links[LEG].calr_ns - 4, JUNE_1)
    take_up(links[key], links[key].calr_ns + sign * 4, JUNE_1 + 1, MAY_1 + 2, cal_type="TRIANGLE CLOSURE", u_ns=5.0)
    assert by_id(months(tmp_path, links)[-1])[key].shift_ns == pytest.approx(sign * 4, abs=0.2)


@pytest.mark.parametrize(("is_calibrated_anew", "reviewed"), [(False, OF_OP), (True, [])])
def test_only_the_old_channels_calr_is_left_over_on_a_new_one(tmp_path, is_calibrated_anew, reviewed):
    links = network(FIVE, 0.05)
    old = links[LEG]
    old.to_mjd = MAY_1
    links["later"] = replace(old, li=12, calr_ns=55.5, from_mjd=MAY_1, to_mjd=60000, declared=list(old.declared))
    if is_calibrated_anew:
        take_up(links["later"], 55.5, MAY_1)
    assert in_review(months(tmp_path, links)[-1]) == reviewed


def test_a_confirmation_ends_the_doubt_about_a_kept_esdvar(tmp_path):
    links = network(FIVE, 0.05)
    op_writes_esdvar(links, [(54000, 12.0)])
    take_up(links[LEG], links[LEG].calr_ns + 6, MAY_1)
    confirmed = Method(legs=[{"link": LEG, "from_mjd": JUNE_1}])
    assert doubted(months(tmp_path, links, confirmed)) == [False, True, False]
