"""Shifts since calibration over three months or more, and the doubts that follow."""

import re
import shutil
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
    op_writes_esdvar,
    take_up,
)
from support import (
    FIVE,
    FOUR,
    by_id,
    declare,
    in_review,
    network,
    rows,
    run,
    wandering,
    write,
    write_gnss,
)

from reportgen.basics.periods import Period
from reportgen.basics.settings.method import Method
from reportgen.demo.simulator import Fault, SimulatedLink
from reportgen.history.levels import Levels
from reportgen.history.shifts import Shifts
from reportgen.records.renaming import under_new_names


@pytest.mark.parametrize(
    ("steps", "expected"),
    [
        ([(IN_APRIL, 4.0)], [True, True, True]),
        ([(MAY_1, 4.0)], [False, True, True]),
        ([(IN_APRIL, 4.0), (IN_APRIL + 3, -4.0)], [True, False, False]),
        ([(IN_APRIL, 4.0), (IN_MAY, -4.0)], [True, True, False]),
        ([(IN_APRIL, 4.0), (MAY_1, -4.0)], [True, False, False]),
        ([(IN_APRIL, 6.0), (IN_MAY, -3.0)], [True, True, True]),
    ],
    ids=["lasts", "between months", "back in April", "back in May", "back between months", "halfway back"],
)
def test_a_step_on_a_leg_lasts_until_the_leg_is_back_at_its_level(tmp_path, steps, expected):
    links = wandering(FIVE)
    links[LEG].steps = steps
    records = months(tmp_path, links)
    assert doubted(records) == expected
    assert [bool(leg.doubts) for leg in records[-1].results.legs] == [False, False, expected[-1], False]


def test_a_leg_that_creeps_back_too_slowly_for_any_month_to_see_is_settled(tmp_path):
    links = network(FIVE, 0.1)
    links[LEG].steps, links[LEG].drift_ns_per_day = [(IN_APRIL, 1.5)], (MAY_1, -0.04)
    records = months(tmp_path, links)
    assert doubted(records) == [True, True, False]


@pytest.mark.parametrize("at", [IN_APRIL, MAY_1])
def test_a_change_of_delay_that_only_gnss_shows_lasts(tmp_path, at):
    records = months(tmp_path, wandering(FIVE), gnss=True, station_delays={"OP01": [(at, 4.0)]})
    assert doubted(records) == [at < MAY_1, True, True]


@pytest.mark.parametrize("hours", [-7, -5, -3, 3, 5, 7])
def test_a_change_of_delay_a_few_tracks_from_the_months_edge_is_not_laid_at_the_receiver(tmp_path, hours):
    at = MAY_1 + hours / 24
    records = months(tmp_path, wandering(FIVE), gnss=True, station_delays={"OP01": [(at, 4.0)]})
    assert doubted(records)[1:] == [True, True]
    [step] = (f for record in records for f in record.results.findings if f.kind in ("gnss step", "receiver", "clock"))
    assert step.kind == "gnss step" and step.from_mjd <= at <= step.to_mjd


def test_a_step_of_the_receiver_between_two_months_leaves_the_values(tmp_path):
    records = months(tmp_path, wandering(FIVE), gnss=True, receiver_steps={"OP": [(MAY_1, 4.0)]})
    assert doubted(records) == [False] * 3
    assert "receiver" in [finding.kind for finding in records[1].results.findings]


@pytest.mark.parametrize(("calibrated_mjd", "later"), [(54000, True), (MAY_1, False)])
def test_a_doubt_about_a_station_passes_to_another_leg_unless_that_is_younger(tmp_path, calibrated_mjd, later):
    links = wandering(FIVE)
    links["later"] = replace(links[LEG], b="PTB05", from_mjd=MAY_1, declared=[])
    declare(links["later"], ci=250, from_mjd=calibrated_mjd)
    links[LEG].to_mjd = MAY_1
    records = months(tmp_path, links, gnss=True, station_delays={"OP01": [(IN_APRIL, 4.0)]})
    assert doubted(records) == [True, later, later]


def test_a_step_on_the_day_that_two_months_share_counts_once(tmp_path):
    days_of = {"2008-04": Period(54574, 54584), "2008-05": Period(54584, 54594), "2008-06": Period(54614, 54619)}
    links = wandering(FIVE)
    links[LEG].steps = [(54584.5, 4.0)]
    records = months(tmp_path, links, Method(months="bipm"), days_of=days_of)
    sizes_ns = [f.size_ns for record in records for f in record.results.findings if f.severity == "action"]
    assert doubted(records) == [True] * 3
    assert sizes_ns == pytest.approx([4] * len(sizes_ns), abs=0.6)
    assert [leg_of(record).shift_ns for record in records[1:]] == pytest.approx([4, 4], abs=0.6)


@pytest.mark.parametrize(
    ("station", "confirmed", "reviewed"), [("OP01", False, OF_OP), ("OP01", True, []), ("PTB04", False, [])]
)
def test_a_drift_against_gnss_that_no_single_month_shows(tmp_path, station, confirmed, reviewed):
    """0.7 ns a month, of which each month's ten days show a third. A drift at the pivot cancels in every triangle."""
    method = Method(legs=[{"link": LEG, "from_mjd": STARTS["2008-08"]}] * confirmed)
    delays = {station: [Fault(STARTS["2008-03"], 4.9, 214)]}
    records = months(tmp_path, network(FIVE, 0.1), method, gnss=True, days_of=SEVEN_MONTHS, station_delays=delays)
    assert (in_review(records[1]), in_review(records[-1])) == ([], reviewed)
    shifts = [(finding.station, abs(finding.size_ns)) for finding in found(records[-1], "shift")]
    assert shifts == [(station, pytest.approx(4.2, abs=0.6))] * (not confirmed)
    if reviewed:
        leg, rows = leg_of(records[-1]), by_id(records[-1])
        assert (leg.shift_ns, leg.esdvar_to_log_ns) == (pytest.approx(4.2, abs=0.6), pytest.approx(-8.4, abs=1.2))
        assert (rows["CH01-OP01"].shift_ns, rows["OP01-SP01"].shift_ns) == pytest.approx((-4.2, 4.2), abs=0.7)
        assert f"OP01 writes ESDVAR = −{-leg.esdvar_to_log_ns:.3f} ns" in found(records[-1], "shift")[0].text


@pytest.mark.parametrize(("key", "reviewed"), [(LEG, OF_OP), ("CH01-OP01", [])])
def test_a_slow_drift_spoils_the_new_values_only_if_it_is_a_legs(tmp_path, key, reviewed):
    links = network(FIVE, 0.1)
    links[key].drift_ns_per_day = (STARTS["2008-03"], 0.02)
    last = months(tmp_path, links, days_of=SEVEN_MONTHS)[-1]
    shifts = [(finding.links, finding.size_ns) for finding in found(last, "shift")]
    assert (shifts, in_review(last)) == ([([key], pytest.approx(3.7, abs=0.3))] * bool(reviewed), reviewed)


@pytest.mark.parametrize(
    ("of_link_ns", "of_station_ns", "in_doubt"),
    [(1.8, 0, False), (2.2, 0, True), (0, 2.2, False), (0, 2.8, True), (3, -3, False), (1, 1.9, False), (1.5, 2, True)],
)
def test_the_limits_of_a_shift_that_came_unseen(tmp_path, of_link_ns, of_station_ns, in_doubt):
    """2 ns where the loops show it, 2.5 ns where only GNSS does, and 3.2 ns for both. Parts may cancel."""
    links = calibrate_all(network(FIVE, 0.03), u_ns=5.0)
    links["OP01-SP01"].steps = [(MAY_1 + 15, of_link_ns)]
    days_of = {month: DAYS[month] for month in ("2008-04", "2008-06")}
    last = months(
        tmp_path,
        links,
        days_of=days_of,
        station_delays={"OP01": [(MAY_1 + 15, of_station_ns)]},
        gnss=True,
        receiver=None,
    )[-1]
    row = by_id(last)["OP01-SP01"]
    assert (row.status == "review", row.shift_ns) == (in_doubt, pytest.approx(of_link_ns + of_station_ns, abs=0.15))


@pytest.mark.parametrize(("each_ns", "reviewed"), [(1.6, []), (1.9, ["OP01-SP01"])])
def test_two_stations_that_are_each_within_the_limit_count_from_three_and_a_half(tmp_path, each_ns, reviewed):
    days_of = {month: DAYS[month] for month in ("2008-04", "2008-06")}
    delays = {"OP01": [(MAY_1 + 15, each_ns)], "SP01": [(MAY_1 + 15, -each_ns)]}
    records = months(tmp_path, network(FIVE, 0.03), gnss=True, receiver=None, days_of=days_of, station_delays=delays)
    assert in_review(records[-1]) == reviewed


@pytest.mark.parametrize("at", [IN_APRIL, MAY_1 - 0.2])
def test_a_measured_step_counts_from_one_nanosecond(tmp_path, at):
    links = calibrate_all(network(FIVE, 0.1), u_ns=0.8)
    links["CH01-OP01"].steps = [(at, -1.5)]
    records = months(tmp_path, links)
    assert [in_review(record) for record in records[1:]] == [["CH01-OP01"]] * 2
    [finding] = found(records[-1], "shift")
    right_ns = float(re.search(r"CALR = (\S+) ns at CH01", finding.text)[1].replace("−", "-"))
    assert right_ns == pytest.approx(links["CH01-OP01"].calr_ns + 1.5, abs=0.15)
    assert float(re.search(r"and (\S+) ns at OP01", finding.text)[1].replace("−", "-")) == -right_ns
    assert finding.from_mjd == pytest.approx(at, abs=1.5)
    assert "Or they take up the new CALR" in finding.text


def test_logging_a_stations_part_is_no_step_of_a_leg_whose_own_part_had_hidden_it(tmp_path):
    links = network(FIVE, 0.1)
    links[LEG].drift_ns_per_day = (MAY_1 - 12, -0.035)
    delays = {"OP01": [(MAY_1 + 20, 2.0), (JUNE_1 + 6.3, -2.0)]}
    for month, days in (days_of := DAYS | {"2008-06": Period(JUNE_1, JUNE_1 + 9)}).items():
        write_gnss(tmp_path / month, FIVE, days, receiver=None)
    op_writes_esdvar(links, [(JUNE_1 + 6.3, -4.0)])
    last = months(tmp_path, links, days_of=days_of, station_delays=delays)[-1]
    assert (in_review(last), leg_of(last).doubts, leg_of(last).shift_ns) == ([], [], pytest.approx(-1.65, abs=0.25))


def test_with_one_triangle_a_shift_may_be_any_of_its_links(tmp_path):
    links = network(("CH01", "OP01", "PTB04"), 0.1)
    links[LEG].steps = [(MAY_1 + 20, 2.4)]
    last = months(tmp_path, links)[-1]
    [finding] = found(last, "shift")
    assert (in_review(last), len(finding.links), abs(finding.size_ns)) == (
        ["CH01-OP01"],
        3,
        pytest.approx(2.4, abs=0.2),
    )
    [evidence] = (evidence for evidence in last.results.evidence if evidence.kind == "loop shift")
    assert evidence.errors == pytest.approx({"CH01-OP01": 2.4, LEG: 2.4, "CH01-PTB04": -2.4}, abs=0.2)


@pytest.mark.parametrize(("measured_ns", "unseen_ns", "in_june"), [(1.5, 0, True), (4.0, -2.6, False)])
def test_with_one_triangle_the_limit_of_a_step_holds_while_the_level_bears_it_out(
    tmp_path, measured_ns, unseen_ns, in_june
):
    """The clocks are too noisy for a link's own tracks to show which one has stepped."""
    links = network(("CH01", "OP01", "PTB04"), 0.1)
    links[LEG].steps = [(IN_APRIL, measured_ns), (MAY_1 + 20, unseen_ns)]
    records = months(tmp_path, links, clock_walk_ns=30.0)
    assert [bool(in_review(record)) for record in records] == [True, True, in_june]


def test_a_drift_that_a_month_has_measured_counts_once(tmp_path):
    links = network(FIVE, 0.05)
    links[LEG].steps = [(MAY_1 - 11 + tenth / 10, 0.03) for tenth in range(100)]
    april, _, june = months(tmp_path, links)
    assert len(found(april, "drift")) == 1
    assert (in_review(june), leg_of(june).shift_ns) == (OF_OP, pytest.approx(3, abs=0.4))


def test_the_new_calr_is_not_offered_as_a_remedy_while_it_is_in_doubt_itself(tmp_path):
    links = calibrate_all(network(FIVE, 0.1), u_ns=0.8)
    links["CH01-OP01"].steps = [(MAY_1 - 3, 3.0)]
    [april] = months(tmp_path, links, days_of={"2008-04": DAYS["2008-04"]})
    [finding] = found(april, "shift")
    assert "new CALR, which rests on the legs" not in finding.text


@pytest.mark.parametrize(("station", "leg", "error_ns"), [("OP01", LEG, 4.0), ("SP01", "PTB04-SP01", -4.0)])
def test_a_jump_with_esdvar_is_named_as_the_witness_and_counts_once_under_gnss(tmp_path, station, leg, error_ns):
    links = network(FIVE, 0.05)
    for link in links.values():
        link.esdvar_ns = {station: [(IN_APRIL, 8.0)]}
    last = months(tmp_path, links, station_delays={station: [(IN_APRIL, 4.0)]}, gnss=True, receiver=None)[-1]
    [finding] = found(last, "shift")
    assert (finding.links, finding.size_ns) == ([leg], pytest.approx(error_ns, abs=0.2))
    assert "A jump that came with an edit of ESDVAR shows it" in finding.text
    assert leg_of(last, leg).esdvar_to_log_ns == pytest.approx(0, abs=0.4)


@pytest.mark.parametrize(("esdvar_ns", "shift_ns"), [(-8.0, 0.0), (-5.2, -2.6)])
def test_without_gnss_a_jump_is_the_stations_only_once_esdvar_takes_it_back(tmp_path, esdvar_ns, shift_ns):
    """OP01's links jump by 4 ns, which may be its clock. An edit of two thirds that size is a fault of its own."""
    links = network(FIVE, 0.05)
    op_writes_esdvar(links, [(IN_MAY, esdvar_ns)])
    last = months(tmp_path, links, station_delays={"OP01": [(IN_APRIL, 4.0), (IN_MAY, esdvar_ns / 2)]})[-1]
    assert leg_of(last).shift_ns == pytest.approx(shift_ns, abs=0.2)


def test_a_shift_outlasts_its_gnss_link_and_another_receiver(tmp_path):
    links, delays = network(FIVE, 0.1), {"OP01": [(IN_APRIL, 4.0)]}
    write_gnss(tmp_path / "2008-04", FIVE, DAYS["2008-04"], station_delays=delays)
    write_gnss(tmp_path / "2008-06", FIVE, DAYS["2008-06"], offset_ns=-4.0)
    (tmp_path / "2008-06/data/gnss/OP-PTB.csv").rename(tmp_path / "2008-06/data/gnss/OP01-PTB04.csv")
    for path in (tmp_path / "2008-06/data/gnss").glob("*-PTB.csv"):
        path.unlink()
    assert doubted(months(tmp_path, links, station_delays=delays)) == [True] * 3


def test_a_shift_is_carried_across_a_bridge(tmp_path):
    links = network(FIVE, 0.1)
    old = links[LEG]
    old.steps, old.to_mjd = [(IN_APRIL, 4.0)], JUNE_1
    links["later"] = replace(old, li=12, calr_ns=55.5, from_mjd=JUNE_1, to_mjd=60000, steps=[], declared=[])
    take_up(links["later"], 55.5 + 4, JUNE_1, cal_type="CAL 103 BRIDGED")
    records = months(tmp_path, links)
    assert (doubted(records), leg_of(records[-1]).shift_ns) == ([True] * 3, pytest.approx(4, abs=0.2))


def test_a_step_of_the_pivots_second_station_is_laid_there_and_cancels(tmp_path):
    asia = network(("NIM01", "PTB03", "TL01"), 0.1)
    stations, delays = (*FIVE, "NIM01", "TL01"), {"PTB03": [(IN_APRIL, 3.0)]}
    for month, days in DAYS.items():
        write_gnss(tmp_path / month, stations, days, receiver=None)
    records = months(tmp_path, network(FIVE, 0.1) | asia, station_delays=delays)
    assert doubted(records) == [False] * 3
    assert {f.station for record in records for f in record.results.findings if f.severity == "action"} == {"PTB03"}
    assert [leg.loc for leg in records[-1].results.legs if leg.doubts] == ["NIM01", "TL01"]


def test_the_uncertainty_today_counts_the_shift_and_the_years_unwatched(tmp_path):
    """The legs are of MJD 54000, and the data end on MJD 54622. GNSS has watched 27 of those 623 days."""
    links = network(FIVE, 0.0)
    links[LEG].steps = [(MAY_1 + 20, 1.5)]
    last, years = months(tmp_path, links, gnss=True, receiver=None)[-1], (623 - 27) / 365.25
    assert leg_of(last).u_now_ns == pytest.approx((1 + 1.5**2 + 0.25 * years) ** 0.5, abs=0.03)
    assert by_id(last)["CH01-IT02"].u_now_ns == pytest.approx((2 + 0.25 * 2 * years) ** 0.5, abs=0.01)
    assert leg_of(last).unwatched_years == pytest.approx(years, abs=0.002)


@pytest.mark.parametrize(
    ("delay_steps", "expected"),
    [([(MAY_1, -4.0)], [False, True, True]), ([(IN_APRIL, 4.0), (MAY_1, -4.0)], [False] * 3)],
)
def test_a_change_of_esdvar_between_months_is_a_fault_unless_it_logs_an_earlier_jump(tmp_path, delay_steps, expected):
    links = wandering(FIVE)
    for link in (link for link in links.values() if "OP01" in (link.a, link.b)):
        link.esdvar_ns = {"OP01": [(54000, 8.0), (MAY_1, 0.0)]}
    assert doubted(months(tmp_path, links, station_delays={"OP01": delay_steps})) == expected


def test_the_doubt_is_carried_from_the_archive_alone_and_sealed_with_the_month(tmp_path):
    links = wandering(FIVE)
    links[LEG].steps = [(IN_APRIL, 4.0)]
    write(tmp_path / "data", links, DAYS["2008-04"])
    run("issue", "2008-04", cwd=tmp_path)
    shutil.rmtree(tmp_path / "data")
    write(tmp_path / "data", links, DAYS["2008-05"])
    assert "confirm it under [[legs]]" in run("issue", "2008-05", cwd=tmp_path).stderr
    run("build", cwd=tmp_path)
    row = rows((tmp_path / "public/reports/2008-05/calr.csv").read_text())["OP01", "CH01"]
    assert (row["status"], float(row["shift_ns"])) == ("review", pytest.approx(4, abs=0.7))
    assert "2008-05 r1: record whole; recomputed from the raw files, and equal" in run("verify", cwd=tmp_path).stdout


def test_a_new_calr_is_behind_by_what_its_link_stepped_within_the_month(tmp_path):
    """The link rises by 4 ns for the last half of its days, so that the mean CALR is 2 ns too high at the end."""
    links = network(FIVE, 0.05)
    links["CH01-IT02"].steps = [(MAY_1 - 6, 4.0)]
    [april] = months(tmp_path, links, days_of={"2008-04": DAYS["2008-04"]})
    assert by_id(april)["CH01-IT02"].shift_ns == pytest.approx(2, abs=0.2)
    assert leg_of(april).esdvar_to_log_ns is None


def test_a_leg_whose_station_comes_after_the_pivot_in_the_alphabet_is_given_from_its_side(tmp_path):
    last = months(
        tmp_path, network(FIVE, 0.05), station_delays={"SP01": [(MAY_1 + 20, 3.0)]}, gnss=True, receiver=None
    )[-1]
    leg = leg_of(last, "PTB04-SP01")
    assert (leg.shift_ns, leg.esdvar_to_log_ns, by_id(last)["OP01-SP01"].shift_ns) == pytest.approx(
        (3, -6, -3), abs=0.2
    )


def test_a_laboratory_on_a_chain_is_watched_against_the_next_one(tmp_path):
    """OP01 moves, and TL01 reaches the pivot through it. The two legs' shifts cancel in TL01's values."""
    links = network(FIVE, 0.05) | {"OP01-TL01": SimulatedLink("OP01", "TL01", 33.0, noise_ns=0.05)}
    links["CH01-TL01"] = SimulatedLink("CH01", "TL01", -71.0, noise_ns=0.05)
    declare(links["OP01-TL01"], ci=180)
    for month, days in DAYS.items():
        write_gnss(tmp_path / month, (*FIVE, "TL01"), days, receiver=None)
    last = months(tmp_path, links, station_delays={"OP01": [(MAY_1 + 20, 3.0)]})[-1]
    assert (leg_of(last, "OP01-TL01").shift_ns, by_id(last)["CH01-TL01"].shift_ns) == pytest.approx((-3, 0), abs=0.2)


def test_a_laboratory_without_gnss_does_not_move_when_the_pivot_does(tmp_path):
    for month, days in DAYS.items():
        write_gnss(tmp_path / month, FOUR, days, receiver=None)
    last = months(tmp_path, network(FIVE, 0.05), station_delays={"PTB04": [(MAY_1 + 20, 3.0)]})[-1]
    assert in_review(last) == []
    assert [leg.shift_ns for leg in last.results.legs] == pytest.approx([-3] * 4, abs=0.2)


def test_a_leg_stays_off_when_the_network_shrinks_to_one_triangle(tmp_path):
    links = network(FIVE, 0.05)
    links[LEG].steps = [(STARTS["2008-03"] + 20, 3.0)]
    for link in links.values():
        link.to_mjd = STARTS["2008-05"] if {"IT02", "SP01"} & {link.a, link.b} else link.to_mjd
    last = months(tmp_path, links, days_of=dict(list(SEVEN_MONTHS.items())[:3]))[-1]
    assert (leg_of(last).shift_ns, leg_of(last, "CH01-PTB04").shift_ns) == pytest.approx((3, 0), abs=0.3)


def test_another_receiver_or_channel_continues_what_gnss_shows(tmp_path):
    """In May OP's series comes from another file, 5 ns apart. In June its leg is on a channel that is 20 ns longer."""
    links = network(FIVE, 0.05)
    links[LEG].to_mjd = JUNE_1
    links["later"] = replace(
        links[LEG], li=12, calr_ns=links[LEG].calr_ns + 20, from_mjd=JUNE_1, to_mjd=60000, declared=[]
    )
    take_up(links["later"], links["later"].calr_ns, JUNE_1, cal_type="CAL 103 BRIDGED")
    for month, days in DAYS.items():
        write_gnss(tmp_path / month, ("OP01",), days, offset_ns=5.0 * (month > "2008-04"), receiver=None)
        if month > "2008-04":
            (tmp_path / month / "data/gnss/OP-PTB.csv").rename(tmp_path / month / "data/gnss/OP-PTB-new.csv")
    assert [leg_of(record).shift_ns for record in months(tmp_path, links)] == pytest.approx([0] * 3, abs=0.2)


def test_a_shift_that_came_unseen_is_carried_to_the_next_channel(tmp_path):
    links = network(FIVE, 0.05)
    old = links[LEG]
    old.steps, old.to_mjd = [(STARTS["2008-03"] + 20, 3.0)], STARTS["2008-05"]
    links["later"] = replace(old, li=12, calr_ns=55.5, from_mjd=old.to_mjd, to_mjd=60000, steps=[], declared=[])
    days_of = dict(list(SEVEN_MONTHS.items())[:3])
    take_up(links["later"], 55.5 + 3, old.to_mjd, cal_type="CAL 103 BRIDGED")
    assert leg_of(months(tmp_path / "bridged", links, days_of=days_of)[-1]).shift_ns == pytest.approx(3, abs=0.2)
    links["later"].declared = []
    take_up(links["later"], 55.5, old.to_mjd, made_mjd=54000)
    assert leg_of(months(tmp_path / "direct", links, days_of=days_of)[-1]).shift_ns == pytest.approx(0, abs=0.2)


def test_the_history_goes_on_under_a_name_that_turns_a_link_round(tmp_path):
    links = network(FIVE, 0.05)
    links[LEG].steps = [(STARTS["2008-03"] + 20, 3.0)]
    march, april = months(tmp_path, links, days_of=dict(list(SEVEN_MONTHS.items())[:2]))
    renamed = [under_new_names(record.results, {"OP01": "ZOP01"}, {}) for record in (march, april)]
    levels = Levels.over(renamed, Method().thresholds)
    for results in renamed:
        levels.add(results)
    assert Shifts(levels, Method()).in_force["PTB04-ZOP01"].shift_ns == pytest.approx(-3, abs=0.2)


def test_a_new_value_that_its_legs_last_hours_have_hardly_reached_is_not_said_to_have_shifted(tmp_path):
    links = network(FIVE, 0.05)
    links[LEG].steps = [(MAY_1 - 1.5, 3.0)]
    [april] = months(tmp_path, links, days_of={"2008-04": DAYS["2008-04"]})
    row = by_id(april)["OP01-SP01"]
    assert row.shift_ns == pytest.approx(3 * 1.5 / 12, abs=0.15)
    assert "stepped by" in row.reason and "has shifted" not in row.reason


@pytest.mark.parametrize(("unseen_ns", "reviewed"), [(4.0, []), (0.0, OF_OP)])
def test_a_leg_that_is_contradicted_by_its_own_shift_doubts_no_direct_calibration(tmp_path, unseen_ns, reviewed):
    """The leg is 4 ns off. If it was so from the start, the station's other links may be the wrong ones."""
    links = network(FIVE, 0.05)
    for link in links.values():
        link.declared = []
    calibrate_all(links)[LEG].steps = [(MAY_1 + 20, unseen_ns), (54100, 4 - unseen_ns)]
    last = months(tmp_path, links)[-1]
    assert (in_review(last), bool(leg_of(last).doubts), leg_of(last).check.holds) == (reviewed, True, False)


@pytest.mark.parametrize(("unseen_ns", "reviewed"), [(0.0, []), (2.4, ["CH01-OP01"])])
def test_with_one_triangle_only_what_came_after_the_calibration_counts(tmp_path, unseen_ns, reviewed):
    """The leg has stepped by 3 ns, and the loop has shifted by 3 ns unseen, before both legs are calibrated in May."""
    links = network(("CH01", "OP01", "PTB04"), 0.05)
    links[LEG].steps = [(STARTS["2008-03"] + 4.3, 3.0), (STARTS["2008-05"] + 20, unseen_ns)]
    links["CH01-OP01"].steps = [(STARTS["2008-03"] + 20, 3.0)]
    take_up(links[LEG], links[LEG].calr_ns - 3, STARTS["2008-05"])
    take_up(links["CH01-PTB04"], links["CH01-PTB04"].calr_ns, STARTS["2008-05"])
    last = months(tmp_path, links, days_of=dict(list(SEVEN_MONTHS.items())[:4]))[-1]
    assert in_review(last) == reviewed
    assert [abs(each.size_ns) for each in found(last, "shift")] == [pytest.approx(2.4, abs=0.2)] * len(reviewed)


def test_with_one_triangle_a_step_that_a_leg_has_shown_is_not_laid_at_the_loop_too(tmp_path):
    links = network(("CH01", "OP01", "PTB04"), 0.05)
    links[LEG].steps = [(IN_APRIL, 4.0)]
    assert [finding.links for finding in found(months(tmp_path, links)[-1], "shift")] == [[LEG]]


def test_a_watched_station_that_has_not_moved_is_told_the_esdvar_that_it_has(tmp_path):
    links = network(FIVE, 0.0)
    op_writes_esdvar(links, [(54000, 12.0)])
    [april] = months(tmp_path, links, gnss=True, receiver=None, days_of={"2008-04": DAYS["2008-04"]})
    assert leg_of(april).esdvar_to_log_ns == pytest.approx(12, abs=0.05)


@pytest.mark.parametrize("is_calibrated_anew", [False, True])
def test_the_witness_is_what_shows_the_shift_since_the_calibration(tmp_path, is_calibrated_anew):
    """GNSS shows a step of OP01 in May. A jump with ESDVAR before its last calibration has no part in that."""
    links, delays = network(FIVE, 0.05), [(IN_MAY, 4.0)]
    if is_calibrated_anew:
        delays.append((MAY_1 - 9.7, 4.0))
        op_writes_esdvar(links, [(MAY_1 - 9.7, 8.0)])
        take_up(links[LEG], links[LEG].calr_ns - 4, MAY_1 - 4)
    [finding] = found(months(tmp_path, links, gnss=True, station_delays={"OP01": delays})[-1], "shift")
    assert "GNSS shows it. The limit is 1.00 ns, since a step was measured." in finding.text


def test_an_edit_of_esdvar_in_one_links_lines_moves_that_link_alone(tmp_path):
    links = calibrate_all(network(FIVE, 0.05), u_ns=5.0)
    links["CH01-OP01"].esdvar_ns, links["CH01-OP01"].steps = {"CH01": [(IN_APRIL, 8.0)]}, [(IN_APRIL, 4.0)]
    last = months(tmp_path, links)[-1]
    assert (in_review(last), leg_of(last, "CH01-PTB04").shift_ns) == (["CH01-OP01"], pytest.approx(0, abs=0.2))


def test_a_small_jump_with_esdvar_lasts(tmp_path):
    """The edit is worth 0.8 ns, and the links jump by 1.4 ns with it."""
    links = network(FIVE, 0.03)
    op_writes_esdvar(links, [(IN_APRIL, 1.6)])
    last = months(tmp_path, links, station_delays={"OP01": [(IN_APRIL, 1.4)]})[-1]
    assert (in_review(last), leg_of(last).shift_ns) == (OF_OP, pytest.approx(1.4, abs=0.2))


def test_a_new_calr_that_has_shifted_alike_is_not_offered_as_a_remedy(tmp_path):
    links = calibrate_all(network(FIVE, 0.05), u_ns=5.0)
    links["CH01-OP01"].steps = links[LEG].steps = [(MAY_1 + 20, 3.0)]
    findings = found(months(tmp_path, links)[-1], "shift")
    assert sorted(finding.links for finding in findings) == [["CH01-OP01"], [LEG]]
    assert not any("new CALR, which rests on the legs" in finding.text for finding in findings)


def test_a_step_that_leaves_the_leg_beyond_its_limit_is_no_return(tmp_path):
    links = network(FIVE, 0.05)
    links[LEG].steps = [(IN_APRIL, 9.0), (IN_MAY, -6.0)]
    _, may, _ = months(tmp_path, links)
    assert (found(may, "returned"), len(found(may, "step"))) == ([], 1)


def test_a_link_that_is_off_keeps_its_shift_when_another_joins_its_only_loop(tmp_path):
    """The leg has shifted by 1.5 ns. In May the network is one triangle, and in June OP01–SP01 is new to it."""
    links = network(FIVE, 0.03)
    links[LEG].steps = [(STARTS["2008-03"] + 20, 1.5)]
    for link in links.values():
        link.to_mjd = STARTS["2008-05"] if "IT02" in (link.a, link.b) else link.to_mjd
    links["CH01-SP01"].to_mjd, links["OP01-SP01"].from_mjd = STARTS["2008-05"], STARTS["2008-06"]
    last = months(tmp_path, links, days_of=dict(list(SEVEN_MONTHS.items())[:4]))[-1]
    assert [leg.shift_ns for leg in last.results.legs] == pytest.approx([0, 1.5, 0], abs=0.2)
