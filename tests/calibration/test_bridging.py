import math

import numpy as np
import pytest
from support import (
    AROUND_THE_CHANGE,
    CHANGE,
    GNSS_OFFSET_NS,
    blamed,
    by_id,
    changing,
    declare,
    month_record,
    network,
    rows,
    run,
    write,
)

from reportgen.basics.periods import Period
from reportgen.basics.settings.method import Method
from reportgen.calibration import bridging
from reportgen.demo.gnss_files import cggtts_files
from reportgen.demo.simulator import CODE_ONLY, Simulator

METHOD = Method(satellite_changes=[{"mjd": CHANGE}])


@pytest.fixture
def files(tmp_path):
    write(tmp_path / "data", changing(tmp_path), AROUND_THE_CHANGE)
    return tmp_path


def result(files, command, link, gnss, *flags):
    done = run(command, "data", "--link", link, "--gnss", f"data/gnss/{gnss}", *flags, "--format", "csv", cwd=files)
    [row] = rows(done.stdout).values()
    return row


@pytest.mark.parametrize(("link", "loc", "sign"), [("OP-PTB", "OP01", 1), ("PTB04-OP01", "PTB04", -1)])
def test_bridge_and_align_in_either_direction(files, link, loc, sign):
    bridged = result(files, "bridge", link, "OP-PTB.csv", "--at", CHANGE)
    assert (bridged["loc"], float(bridged["calr_ns"])) == (loc, pytest.approx(sign * 55.5, abs=0.08))
    assert float(bridged["u_ns"]) == pytest.approx(math.sqrt(1 + 1 + 0.2**2 / 96 + 0.2**2 / 156), abs=0.001)
    aligned = result(files, "align", link, "OP-PTB.csv", "--from", "2008-04-24")
    assert float(aligned["calr_ns"]) == pytest.approx(sign * (55.5 + GNSS_OFFSET_NS), abs=0.06)
    assert (aligned["u_ns"], aligned["gnss_correction_ns"]) == ("5.000", "")
    before = result(files, "align", link, "OP-PTB.csv", "--to", CHANGE, "--u-gnss", 2)
    assert float(before["gnss_correction_ns"]) == pytest.approx(-sign * GNSS_OFFSET_NS, abs=0.06)
    assert (before["u_ns"], float(before["u_correction_ns"])) == ("2.000", pytest.approx(1, abs=0.01))


def test_what_is_unclear_is_refused(files):
    def refusal(command, link, gnss, *flags):
        return run(command, "data", "--link", link, "--gnss", gnss, *flags, cwd=files, status=1).stderr

    table = "data/gnss/OP-PTB.csv"
    assert "choose one with --from and --to" in refusal("align", "OP-PTB", table)
    assert "not of SP-PTB" in refusal("bridge", "SP-PTB", table, "--at", CHANGE)
    assert "no track before MJD 54000" in refusal("bridge", "OP-PTB", table, "--at", 54000)
    assert "has no CALR before" in refusal("bridge", "OP-SP", "data/gnss/OP-SP.csv", "--at", CHANGE)
    assert "sign reversed" in refusal("bridge", "OP-PTB", table, "--at", CHANGE, "--gnss-direction", "PTB-OP")
    header = "# TFEXVER = '0.3'\n# COLUMNS = [{label = 'MJD'}, {label = 'x', unit = 'si:nanosecond'}]\n"
    (files / "data/gnss/x.tfex").write_text(header + (files / table).read_text()[7:].replace(",", " "))
    assert "Add --gnss-direction OP-PTB" in refusal("bridge", "OP-PTB", "data/gnss/x.tfex", "--at", CHANGE)
    told = result(files, "bridge", "OP-PTB", "x.tfex", "--at", CHANGE, "--gnss-direction", "OP-PTB")
    assert float(told["calr_ns"]) == pytest.approx(55.5, abs=0.08)


@pytest.mark.parametrize("files_keep", ["nothing", "the LI", "the old CALR"])
def test_a_change_of_satellite_from_the_settings(tmp_path, files_keep):
    links = changing(tmp_path, 10 if files_keep == "the LI" else 12)
    if files_keep == "the old CALR":
        links["new OP01-PTB04"].declared = links["OP01-PTB04"].declared
    method = Method(satellite_changes=[{"mjd": CHANGE, "renumber": [[10, 12]]}]) if files_keep == "the LI" else METHOD
    record = month_record(tmp_path, links, AROUND_THE_CHANGE, method)
    got = by_id(record)
    assert {key: link.calr_ns for key, link in got.items()} == pytest.approx(
        {"OP01-SP01-10": links["OP01-SP01"].calr_ns}
        | {key: links[f"new {key}"].calr_ns for key in ("OP01-PTB04", "OP01-SP01", "PTB04-SP01")},
        abs=0.15,
    )
    leg = got["OP01-PTB04"]
    assert (leg.method, leg.cal_type, leg.status) == (
        "bridged",
        "CAL 101 BRIDGED",
        "review" if files_keep == "the old CALR" else "new",
    )
    assert got["OP01-SP01"].u_ns == pytest.approx(2, abs=0.002)
    [row] = record.results.comparisons
    assert (row.link, row.reference.method, row.difference_ns) == (
        "OP01-SP01",
        "bridged by GNSS",
        pytest.approx(0, abs=0.15),
    )


def test_the_bridge_holds_in_later_months_until_the_files_take_it_up(tmp_path):
    links = changing(tmp_path)
    declare(links["new PTB04-SP01"], cal_type="CAL 103 BRIDGED", u_ns=2.0, from_mjd=54587)
    april = month_record(tmp_path, links, AROUND_THE_CHANGE, METHOD)
    may = month_record(tmp_path, links, AROUND_THE_CHANGE, METHOD, "2008-05")
    assert by_id(may)["OP01-PTB04"].calr_ns == by_id(april)["OP01-PTB04"].calr_ns
    assert by_id(may)["OP01-SP01"].calr_ns == pytest.approx(links["new OP01-SP01"].calr_ns, abs=0.15)
    assert {leg.id: leg.origin for leg in may.results.legs} == {"OP01-PTB04": "bridge", "PTB04-SP01": "files"}
    assert any(file.name.endswith("TWOP54.575") for file in may.provenance.inputs)


def test_a_leg_without_a_series_is_named_and_gives_no_value(tmp_path):
    record = month_record(tmp_path, changing(tmp_path, series=["OP-PTB"]), AROUND_THE_CHANGE, METHOD)
    assert by_id(record)["OP01-SP01"].calr_ns is None
    assert "PTB04–SP01 could not be bridged" in blamed(record)[0].text


def test_a_direct_calibration_in_the_files_is_compared_without_more_input(tmp_path):
    links = network()
    declare(links["CH01-OP01"], links["CH01-OP01"].calr_ns + 0.5, "PORT ES REL", 1.5, 300)
    declare(links["CH01-IT02"], cal_type="TRIANGLE CLOSURE", ci=301)
    [row] = month_record(tmp_path, links).results.comparisons
    assert (row.link, row.reference.method, row.difference_ns, row.tolerance_ns) == (
        "CH01-OP01",
        "PORT ES REL",
        0.5,
        2.5,
    )


def test_a_reversed_series_bridges_nothing(tmp_path):
    links = changing(tmp_path, series=["OP-PTB", "PTB-SP"])
    (tmp_path / "data/gnss/PTB-SP.csv").rename(tmp_path / "data/gnss/SP-PTB.csv")
    record = month_record(tmp_path, links, AROUND_THE_CHANGE, METHOD)
    assert by_id(record)["OP01-SP01"].calr_ns is None
    assert any("SP-PTB.csv runs against PTB04–SP01" in finding.advice for finding in blamed(record))


def test_cggtts_files_bridge_a_leg_and_a_change_of_delays_puts_that_in_doubt(tmp_path):
    links = changing(tmp_path, series=["OP-PTB"])
    for lab in ("SP", "PTB"):
        (tmp_path / "data/gnss" / lab).mkdir()
        for name, text in cggtts_files(Simulator([]), lab, AROUND_THE_CHANGE):
            changed = lab == "SP" and name >= f"GZSP01{CHANGE / 1000:.3f}"
            (tmp_path / "data/gnss" / lab / name).write_text(text.replace("INT DLY = 0", f"INT DLY = {changed:d}"))
    record = month_record(tmp_path, links, AROUND_THE_CHANGE, METHOD)
    leg = by_id(record)["PTB04-SP01"]
    assert (leg.calr_ns, leg.status) == (pytest.approx(links["new PTB04-SP01"].calr_ns, abs=1.5), "review")
    assert f"changes its receiver, equipment or kind of file near MJD {CHANGE}.0" in leg.reason
    assert {file.kind for file in record.provenance.inputs if "gnss/SP/GZSP0154.58" in file.name} == {"gnss"}


def test_two_copies_of_a_day_that_a_bridge_rests_on_are_told_in_later_months(tmp_path):
    links = changing(tmp_path)
    day = (write(tmp_path / "data", links, AROUND_THE_CHANGE) / "op/TWOP54.575").read_text()
    calr = f"{links['OP01-PTB04'].calr_ns:.3f}"
    (tmp_path / "data/TWOP54.575").write_text(day.replace(calr, calr.replace("101", "105")))
    may = month_record(tmp_path, links, AROUND_THE_CHANGE, METHOD, "2008-05")
    assert "copies" in {problem.kind for problem in may.provenance.problems}
    assert [by_id(may)[key].status for key in ("OP01-PTB04", "PTB04-SP01")] == ["review", "new"]


def test_a_change_that_is_entered_ahead_of_time_raises_no_alarm(tmp_path):
    record = month_record(tmp_path, network(), Period(54572, CHANGE - 2), METHOD)
    assert [finding.kind for finding in blamed(record)] == ["days"]


def code_only_difference(seed):
    """TW − GNSS over ten days, which is zero in the long run."""
    mjd = 58000 + 10 * seed + np.arange(120) / 12
    values_ns = Simulator([], seed, clock_scale=0).gnss("OP", "PTB", mjd, receiver=CODE_ONLY)
    return bridging.Offset(mjd * 86400, values_ns, n_left_out=0, gnss_mean_ns=0)


def test_a_code_only_links_wander_is_no_alarm_and_is_in_the_uncertainty():
    parts = [code_only_difference(seed) for seed in range(40)]

    def n_alarms(step_ns):
        added_ns = step_ns * (np.arange(120) > 70)
        return sum(bool(bridging.unsteadiness(p.t_s, p.values_ns + added_ns, METHOD.thresholds)) for p in parts)

    assert n_alarms(0) <= 1
    assert n_alarms(5) >= 39
    assert sum(abs(part.mean_ns) < 2 * part.u_mean_ns for part in parts) >= 36
    assert sum(abs(part.mean_ns) < 2 * part.eps_ns for part in parts) < 30
