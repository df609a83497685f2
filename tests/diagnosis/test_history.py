"""What earlier months add to a month's evidence."""

import shutil
from dataclasses import replace

import pytest
from support import FIVE, declare, in_review, month_record, network, rows, run, wandering, write, write_gnss

from reportgen.basics.periods import Period, period_of
from reportgen.basics.settings.method import Method
from reportgen.demo.simulator import Change
from reportgen.diagnosis.history import carried_into, with_carried

MAY_1, JUNE_1 = 54587, 54618
# The last days of April, and the first of May and June.
DAYS = {
    "2008-04": Period(MAY_1 - 12, MAY_1 - 1),
    "2008-05": Period(MAY_1, MAY_1 + 9),
    "2008-06": Period(JUNE_1, JUNE_1 + 4),
}
STARTS = {f"2008-0{n}": period_of(f"2008-0{n}", "calendar").first_mjd for n in range(3, 10)}
SEVEN_MONTHS = {month: Period(first_mjd, first_mjd + 9) for month, first_mjd in STARTS.items()}
IN_APRIL, IN_MAY = MAY_1 - 5.7, MAY_1 + 4.3
LEG, OF_OP = "OP01-PTB04", ["CH01-OP01", "IT02-OP01", "OP01-SP01"]


def months(root, links, method=None, gnss=False, days_of=DAYS, **planted):
    method, records = method or Method(), []
    for month, days in days_of.items():
        if gnss:
            write_gnss(root / month, FIVE, days, **planted)
        record = month_record(root / month, links, days, method, month, **planted)
        records.append(with_carried(record, carried_into(record.results, [r.results for r in records], method)))
    return records


def doubted(records):
    assert all(in_review(record) in ([], OF_OP) for record in records)
    return [bool(in_review(record)) for record in records]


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


@pytest.mark.parametrize(
    ("station", "confirmed", "reviewed"), [("OP01", False, OF_OP), ("OP01", True, []), ("PTB04", False, [])]
)
def test_a_drift_against_gnss_that_no_single_month_shows(tmp_path, station, confirmed, reviewed):
    """0.7 ns a month, of which each month's ten days show a third. A drift at the pivot cancels in every triangle."""
    method = Method(legs=[{"link": LEG, "from_mjd": STARTS["2008-08"]}] * confirmed)
    delays = {station: [Change(STARTS["2008-03"], 4.9, 214)]}
    records = months(tmp_path, network(FIVE, 0.1), method, gnss=True, days_of=SEVEN_MONTHS, station_delays=delays)
    assert (in_review(records[1]), in_review(records[-1])) == ([], reviewed)
    found = [finding for finding in records[-1].results.findings if finding.kind == "slow gnss drift"]
    assert [(f.station, abs(f.size_ns)) for f in found] == [(station, pytest.approx(4.2, abs=1))] * (not confirmed)


@pytest.mark.parametrize(
    ("key", "kind", "size_ns", "reviewed"), [(LEG, "slow leg drift", 3.7, OF_OP), ("CH01-OP01", "slow drift", -3.7, [])]
)
def test_a_slow_drift_spoils_the_new_values_only_if_it_is_a_legs(tmp_path, key, kind, size_ns, reviewed):
    links = network(FIVE, 0.1)
    links[key].drift_ns_per_day = (STARTS["2008-03"], 0.02)
    last = months(tmp_path, links, days_of=SEVEN_MONTHS)[-1]
    found = [(f.kind, f.links, f.size_ns) for f in last.results.findings if "drift" in f.kind]
    assert (found, in_review(last)) == ([(kind, [key], pytest.approx(size_ns, abs=0.3))], reviewed)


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
    assert (row["status"], row["reason"].startswith("the leg OP01–PTB04 is still in doubt by ")) == ("review", True)
    assert "2008-05 r1: record whole; recomputed from the raw files, and equal" in run("verify", cwd=tmp_path).stdout
