"""What closure alone cannot see, on noise that wanders: direct calibrations, a leg's own series, and GNSS."""

import numpy as np
import pytest
from support import (
    APRIL,
    FIVE,
    SEVEN,
    blamed,
    declare,
    edit_lines,
    in_review,
    month_record,
    network,
    wandering,
    write_gnss,
)

from reportgen.demo.simulator import Fault

AT = 54571.3
OF_OP = ["CH01-OP01", "IT02-OP01", "OP01-SP01"]


def all_direct(links, seed=0):
    """Each link gets an honest direct calibration of 0.5 ns."""
    random = np.random.default_rng(seed)
    for ci, link in enumerate(links.values(), 300):
        link.declared = []
        declare(link, round(link.calr_ns + random.normal(0, 0.5), 3), u_ns=0.5, ci=ci)
    return links


@pytest.mark.parametrize("seed", range(4))
def test_a_healthy_month_at_twice_the_wander_doubts_nothing(tmp_path, seed):
    links = wandering(SEVEN, level=2)
    record = month_record(tmp_path, all_direct(links, seed) if seed % 2 else links, seed=seed, clock_walk_ns=0.1)
    assert {row.status for row in record.results.links} == {"confirmed" if seed % 2 else "new"}
    assert [finding for finding in record.results.findings if finding.severity == "action"] == []


@pytest.mark.parametrize(("key", "reviewed"), [("CH01-SP01", 1), ("OP01-PTB04", 5)])
def test_the_odd_direct_calibration_is_named(tmp_path, key, reviewed):
    links = all_direct(wandering(SEVEN))
    links[key].calr_ns -= 4
    record = month_record(tmp_path, links)
    [finding] = (finding for finding in blamed(record) if finding.severity == "action")
    assert (finding.kind, finding.links, finding.size_ns) == ("contradicted", [key], pytest.approx(4, abs=1))
    assert "sign" not in finding.text
    assert in_review(record) == finding.touches and len(finding.touches) == reviewed
    row = next(row for row in record.results.links if row.status == "review")
    assert f"by {abs(finding.size_ns):.2f} ns (limit " in row.reason


@pytest.mark.parametrize(
    ("key", "cal_type"),
    [("CH01-SP01", "TRIANGLE CLOSURE"), ("CH01-SP01", "PORT ES REL"), ("OP01-PTB04", "PORT ES REL")],
)
def test_a_calr_with_the_wrong_sign_is_called_that(tmp_path, key, cal_type):
    links = all_direct(wandering(FIVE))
    declare(links[key], -links[key].calr_ns, cal_type, ci=400, from_mjd=54001)
    [finding] = (finding for finding in blamed(month_record(tmp_path, links)) if finding.severity == "action")
    assert f"The sign of the CALR of {key.replace('-', '–')} seems to be reversed." in finding.text


def test_two_legs_of_one_laboratory_that_disagree_are_both_doubted(tmp_path):
    links = wandering((*FIVE, "PTB05"))
    links = {key: link for key, link in links.items() if "PTB05" not in key or key == "OP01-PTB05"}
    links["OP01-PTB05"].calr_ns += 8
    record = month_record(tmp_path, links)
    assert in_review(record) == OF_OP
    assert [leg.id for leg in record.results.legs if leg.doubts] == ["OP01-PTB04", "OP01-PTB05"]


@pytest.mark.parametrize(("delay_changed", "reviewed"), [(True, []), (False, OF_OP)])
def test_a_change_of_esdvar_on_all_links_is_a_fault_only_if_they_jump(tmp_path, delay_changed, reviewed):
    links = wandering(FIVE)
    for link in (link for link in links.values() if "OP01" in (link.a, link.b)):
        link.esdvar_ns = {"OP01": [(54000, 8.0), (AT, 0.0)]}
    record = month_record(tmp_path, links, station_delays={} if delay_changed else {"OP01": [(AT, -4.0)]})
    assert in_review(record) == reviewed
    assert [(f.kind, f.station) for f in blamed(record)] == ([] if delay_changed else [("esdvar", "OP01")])


@pytest.mark.parametrize("lab", ["OP", "PTB"])
def test_a_stepped_clock_blames_no_track(tmp_path, lab):
    record = month_record(tmp_path, wandering(FIVE), clock_steps={lab: [(AT, 100.0)]})
    [finding] = blamed(record)
    assert (finding.kind, in_review(record), record.provenance.bad_tracks) == ("clock", [], [])
    assert f"All links of {lab} jump by +" in finding.text and "its station's delay" in finding.text
    assert abs(finding.size_ns) == pytest.approx(100, abs=1)


@pytest.mark.parametrize(
    ("planted", "kind", "words", "reviewed"),
    [
        ({"station_delays": {"OP01": [(AT, 3.0)]}}, "gnss step", "The delay of the two-way station of OP", OF_OP),
        ({"station_delays": {"OP01": [Fault(54560, 5.0, 25)]}}, "gnss drift", "or its GNSS receiver", OF_OP),
        ({"receiver_steps": {"OP": [(AT, 4.0)]}}, "receiver", "The GNSS receiver of OP", []),
        ({"receiver_steps": {"PTB": [(AT, -15.0)]}}, "receiver", "The GNSS receiver of PTB", []),
        ({"clock_steps": {"OP": [(AT, 20.0)]}}, "clock", "The clock of OP stepped by +", []),
    ],
)
def test_gnss_tells_station_receiver_and_clock_apart(tmp_path, planted, kind, words, reviewed):
    write_gnss(tmp_path, FIVE, APRIL, **planted)
    record = month_record(tmp_path, wandering(FIVE), **planted)
    [finding] = blamed(record)
    assert (finding.kind, in_review(record)) == (kind, reviewed)
    assert words in finding.text


@pytest.mark.parametrize("is_reversed", [True, False])
def test_a_reversed_series_is_set_aside_but_a_drift_against_quiet_clocks_is_not(tmp_path, is_reversed):
    clocks = {"clock_steps": {"OP": [(54000, 40.0), Fault(APRIL.first_mjd, -3.0, 30)]}, "clock_scale": 0}
    write_gnss(tmp_path, FIVE, APRIL, **clocks)
    if is_reversed:
        (tmp_path / "data/gnss/OP-PTB.csv").rename(tmp_path / "data/gnss/PTB-OP.csv")
    drift = {} if is_reversed else {"OP01": [Fault(APRIL.first_mjd, 6.0, 30)]}
    record = month_record(tmp_path, wandering(FIVE), station_delays=drift, **clocks)
    assert in_review(record) == ([] if is_reversed else OF_OP)
    assert any("has the opposite sign" in finding.text for finding in blamed(record)) == is_reversed


def test_a_constant_offset_of_gnss_is_reported_and_no_fault(tmp_path):
    write_gnss(tmp_path, FIVE, APRIL, offset_ns=7.0)
    record = month_record(tmp_path, wandering(FIVE))
    assert blamed(record) == []
    assert [leg.gnss.mean_ns for leg in record.results.legs] == pytest.approx([-7] * 4, abs=0.7)


def test_false_locks_that_pull_the_mean_put_it_in_doubt(tmp_path):
    links = wandering(FIVE)
    links["CH01-OP01"].outliers = [(APRIL.first_mjd + 0.2 + i / 2, 8.0) for i in range(60)]
    record = month_record(tmp_path, links)
    assert in_review(record) == ["CH01-OP01"]
    assert "pull the mean by up to 1.3" in record.results.links[1].reason


def test_tracks_at_one_hour_of_the_day_do_not_average_out_the_wave(tmp_path):
    record = month_record(tmp_path, wandering(FIVE), tracks_per_day=24)
    assert in_review(record) == []
    edit_lines(tmp_path / "data", lambda f: None if {*f[:2]} == {"CH01", "OP01"} and f[4][:2] != "06" else f)
    assert in_review(month_record(tmp_path, {})) == ["CH01-OP01"]


def test_pages_are_told_nothing_about_the_settings_file(tmp_path):
    links = wandering(FIVE)
    declare(links["OP01-PTB04"], u_ns=None, from_mjd=54100)
    [finding] = blamed(month_record(tmp_path, links))
    assert "[[legs]]" in finding.advice and "[[legs]]" not in finding.text


def test_links_that_are_too_noisy_to_show_a_jump_with_esdvar_go_with_one_that_shows_it(tmp_path):
    links = network(FIVE, 0.05)
    for key, link in links.items():
        if "OP01" in key:
            link.esdvar_ns = {"OP01": [(54000, 3.0), (AT, 0.0)]}
            link.noise_ns = 0.05 if key == "OP01-SP01" else 0.8
    record = month_record(tmp_path, links, station_delays={"OP01": [(AT, -1.5)]})
    assert [(f.station, len(f.links)) for f in record.results.findings if f.kind == "esdvar"] == [("OP01", 4)]
