"""Files that would give a wrong CALR must not give it as fit to implement."""

import re
from dataclasses import replace

import numpy as np
import pytest
from support import (
    APRIL,
    AROUND_THE_CHANGE,
    CHANGE,
    FIVE_DAYS,
    FOUR,
    blamed,
    by_id,
    changing,
    declare,
    edit_lines,
    month_record,
    network,
    rows,
    run,
    write,
)

from reportgen.basics.periods import Period
from reportgen.basics.settings.method import Method
from reportgen.calibration.comparison import compare, verdict
from reportgen.records.results import Reference
from reportgen.report.summary import verdict_of

END = APRIL.last_mjd + 1


def texts(record):
    return " ".join(finding.text for finding in blamed(record))


def left_over(root, dated=54000):
    links = changing(root)
    for key in ("OP01-PTB04", "PTB04-SP01"):
        calr_ns, cal = links[key].declared[0][1]
        links[f"new {key}"].declared = links[key].declared = [(54000, (calr_ns, replace(cal, mjd=dated)))]
    return links


def test_a_legs_calr_left_over_on_a_new_channel(tmp_path):
    record = month_record(tmp_path, left_over(tmp_path), AROUND_THE_CHANGE)
    assert (by_id(record)["OP01-SP01"].status, by_id(record)["OP01-SP01"].doubted) == ("review", True)
    assert "has on LI 12 the CALR that it had on LI 10" in texts(record)


def statuses(root):
    tables = sorted(root.glob("public/reports/*/calr.csv"))
    return [rows(path.read_text())["OP01", "SP01"]["status"] for path in tables]


@pytest.mark.parametrize(("at", "expected"), [(END - 3, ["review"] * 3), (END, ["new", "review", "review"])])
def test_it_stays_in_doubt_in_later_months(tmp_path, at, expected):
    links = left_over(tmp_path)
    for key, link in links.items():
        setattr(link, "from_mjd" if key.startswith("new") else "to_mjd", at)
    for days in (Period(END - 6, END + 3), Period(END + 31, END + 34)):
        write(tmp_path / "data", links, days)
    run("issue", "2008-06", cwd=tmp_path)
    assert "has on LI 12 the CALR that it had on LI 10" in run("build", cwd=tmp_path).stderr
    assert statuses(tmp_path) == expected
    # The record holds what it took from the earlier months.
    for path in tmp_path.glob("data/*/TW*54.5*"):
        path.unlink()
    assert "recomputed from the raw files, and equal" in run("verify", cwd=tmp_path).stdout


@pytest.mark.parametrize("how", ["settings", "CAL line"])
def test_a_calr_can_be_confirmed_for_a_new_channel(tmp_path, how):
    links, entries = left_over(tmp_path), []
    for key in ("OP01-PTB04", "PTB04-SP01"):
        if how == "settings":
            entries.append(f'[[legs]]\nlink = "{key}"\nli = 12\ncalr_ns = {links[key].calr_ns}\nu_ns = 1.0\n')
        else:
            links[f"new {key}"].declared = []
            declare(links[f"new {key}"], links[key].calr_ns, from_mjd=CHANGE)
    (tmp_path / "reportgen.toml").write_text("".join(entries))
    for days in (FIVE_DAYS, Period(END, END + 3)):
        write(tmp_path / "data", links, days)
    run("build", cwd=tmp_path)
    assert statuses(tmp_path) == ["new", "new"]


@pytest.mark.parametrize(
    ("change", "dated"),
    [({"mjd": CHANGE + 2}, 54000), ({"mjd": CHANGE - 1, "days": 60}, 54570), ({"mjd": CHANGE}, None)],
)
def test_it_is_bridged_whatever_the_dates(tmp_path, change, dated):
    links = left_over(tmp_path, dated)
    link = by_id(month_record(tmp_path, links, AROUND_THE_CHANGE, Method(satellite_changes=[change])))["OP01-SP01"]
    assert (link.status, link.calr_ns) == ("new", pytest.approx(links["new OP01-SP01"].calr_ns, abs=0.15))


def test_it_is_doubted_once_the_files_around_the_change_are_gone(tmp_path):
    later = Period(54587, 54592)
    record = month_record(tmp_path, left_over(tmp_path), later, Method(satellite_changes=[{"mjd": CHANGE}]), "2008-05")
    assert by_id(record)["OP01-SP01"].status == "review"
    assert "whose files are missing" in texts(record)


def test_an_undeclared_change_says_what_to_do_and_the_old_channel_is_not_counted(tmp_path):
    record = month_record(tmp_path, changing(tmp_path), AROUND_THE_CHANGE)
    assert "[[satellite_changes]]" in blamed(record)[0].advice
    assert [link.id for link in record.results.links if link.superseded] == ["OP01-SP01-10"]
    assert verdict_of(record.results).counts == {"review": 0, "new": 0, "confirmed": 0, "insufficient": 3}


def test_a_jump_in_the_gnss_series_spoils_the_bridge(tmp_path):
    links = changing(tmp_path)
    path = tmp_path / "data/gnss/OP-PTB.csv"
    mjd, ns = np.loadtxt(path, delimiter=",", skiprows=1).T
    np.savetxt(path, np.c_[mjd, ns + 8 * (mjd > CHANGE + 4)], "%.5f", ",", header="mjd,ns", comments="")
    (tmp_path / "data/gnss/notes.txt").write_text("From the receiver on the roof")
    record = month_record(tmp_path, links, AROUND_THE_CHANGE, Method(satellite_changes=[{"mjd": CHANGE}]))
    assert [link.id for link in record.results.links if link.doubted] == ["OP01-PTB04", "OP01-SP01"]
    assert float(re.search(r"TW − GNSS steps by (\S+) ns", texts(record))[1]) == pytest.approx(8, abs=0.3)


@pytest.mark.parametrize("tracks", [1, 2])
def test_a_reset_of_esdvar_in_the_last_tracks(tmp_path, tracks):
    links, at = network(noise_ns=0.1), END - tracks / 12
    links["CH01-OP01"].esdvar_ns, links["CH01-OP01"].steps = {"CH01": [(54000, 12.5), (at, 0.0)]}, [(at, -6.25)]
    record = month_record(tmp_path, links)
    assert [link.id for link in record.results.links if link.doubted] == ["CH01-OP01"]
    assert "CH01–OP01 jumped by −6.25 ns with a change of ESDVAR" in texts(record)


def test_a_late_change_of_esdvar_that_the_readings_match_is_no_doubt(tmp_path):
    links = network(noise_ns=0.1)
    links["CH01-OP01"].esdvar_ns = {"CH01": [(54000, 12.5), (END - 3 / 12, 20.0)]}
    link = by_id(month_record(tmp_path, links))["CH01-OP01"]
    assert (link.status, link.calr_reset_ns) == ("new", pytest.approx(links["CH01-OP01"].calr_ns + 10, abs=0.03))


@pytest.mark.parametrize(
    ("at", "by_ns", "doubted"), [(END - 2 / 12, 3.0, ["CH01-OP01", "IT02-OP01"]), (54572, 0.8, [])]
)
def test_a_leg_recalibrated_within_the_month(tmp_path, at, by_ns, doubted):
    links = network(noise_ns=0.1)
    leg = links["OP01-PTB04"]
    declare(leg, leg.calr_ns + by_ns)
    leg.declared[-1] = (at, leg.declared[-1][1])
    record = month_record(tmp_path, links)
    assert [link.id for link in record.results.links if link.doubted] == doubted
    [finding] = (finding for finding in record.results.findings if finding.links == ["OP01-PTB04"])
    assert (finding.kind, finding.size_ns) == ("leg changed", pytest.approx(by_ns))


def test_mistakes_under_legs_are_reported(tmp_path):
    links = network()
    entries = [
        {"link": "PTB-OP", "li": 10, "calr_ns": links["OP01-PTB04"].calr_ns, "u_ns": 1},
        {"link": "CH-PTB", "li": 11},
    ]
    told = texts(month_record(tmp_path, links, FIVE_DAYS, Method(legs=entries)))
    assert all(
        text in told
        for text in ("sign is the opposite", "CH-PTB on LI 11 was chosen as a leg, but", "only 5 of the month's 30")
    )


def test_a_calr_under_legs_is_not_set_against_files_that_have_none(tmp_path):
    links = network()
    links["OP01-PTB04"].declared = []
    entry = {"link": "OP-PTB", "li": 10, "calr_ns": links["OP01-PTB04"].calr_ns, "u_ns": 1}
    record = month_record(tmp_path, links, FIVE_DAYS, Method(legs=[entry]))
    assert [finding.kind for finding in blamed(record)] == ["days"]


def test_a_leg_with_too_few_tracks_gives_way_to_another(tmp_path):
    links = network((*FOUR, "IT01"))
    links["IT02-PTB04"].to_mjd = 54558
    link = by_id(month_record(tmp_path, links, FIVE_DAYS))["IT02-OP01"]
    assert (link.leg_loc, link.calr_ns) == ("IT01-PTB04", links["IT02-OP01"].calr_ns)


def test_one_last_line_withdraws_no_calr_and_uneven_values_are_not_confirmed(tmp_path):
    links = network()
    for key in ("CH01-OP01", "CH01-IT02"):
        declare(links[key], cal_type="TRIANGLE CLOSURE")

    def change(f):
        if f[:2] == ["CH01", "OP01"] and f[3] == "54561" and f[4] > "22":
            f[13] = "9"
        if {*f[:2]} == {"CH01", "IT02"}:
            f[14] = str(float(f[14]) + 10)
        return f

    edit_lines(write(tmp_path / "data", links), change)
    got = by_id(month_record(tmp_path, {}))
    assert (got["CH01-OP01"].status, got["CH01-IT02"].status, got["CH01-IT02"].doubted) == (
        "confirmed",
        "review",
        False,
    )


def test_a_reference_meets_the_channel_in_use_and_a_reversed_sign_is_pointed_out():
    values = [("old", Reference("OP01", "SP01", -498, 2, li=10)), ("new", Reference("OP01", "SP01", 69, 2, li=12))]
    rows, _ = compare([Reference("SP", "OP", 69.4, 1), Reference("OP", "SP", -498, 1, li=10)], values, {})
    assert [(row.link, row.agrees) for row in rows] == [("new", False), ("old", True)]
    assert "With its sign reversed, the reference SP–OP would agree" in verdict(rows)


@pytest.mark.parametrize(("steps", "status"), [([], "new"), ([(54581.5, 6.0)], "review")])
def test_tracks_after_a_leg_changes_its_channel_are_still_looked_at(tmp_path, steps, status):
    links = network(noise_ns=0.1)
    links["later"] = replace(links["CH01-PTB04"], li=12, calr_ns=55.5, from_mjd=54575, declared=[])
    declare(links["later"], from_mjd=54575)
    links["CH01-PTB04"].to_mjd, links["CH01-OP01"].steps = 54575, steps
    record = month_record(tmp_path, links)
    assert (by_id(record)["CH01-OP01"].status, by_id(record)["CH01-IT02"].status) == (status, "new")
    assert [finding.size_ns for finding in blamed(record)] == pytest.approx([ns for _, ns in steps], abs=0.1)


def test_closures_that_end_early_for_lack_of_a_leg_are_pointed_out(tmp_path):
    links = network(noise_ns=0.1)
    links["CH01-PTB04"].to_mjd = links["CH01-IT02"].to_mjd = 54575
    assert "the closures of CH01–OP01 end early" in texts(month_record(tmp_path, links))


def test_a_reference_is_not_set_against_a_channel_that_was_left():
    values = [("old", Reference("OP01", "SP01", -498, 2, li=10, superseded=True))]
    rows, unmatched = compare([Reference("OP", "SP", 69.4, 1), Reference("OP", "SP", -498, 1, li=10)], values, {})
    assert ([row.reference.li for row in rows], len(unmatched)) == ([10], 1)
