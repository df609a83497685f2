"""Stored months, which have to outlast the rules that they were issued under."""

import csv
import shutil
from dataclasses import replace

import pytest
from support import CHANGE, REPOSITORY, changing, declare, hashes, rows, run, write

from reportgen.archive import store
from reportgen.basics.periods import Period


@pytest.fixture
def old(tmp_path):
    """Issued by version 0.1. OP11's leg states no uncertainty, TL has only a chain, and CH01–OP01 is 1 ns off."""
    shutil.unpack_archive(REPOSITORY / "tests/frozen/format-1-other-rules.tar.gz", tmp_path, filter="data")
    return tmp_path


def assert_only_columns_are_added(published, rebuilt):
    then, now = (list(csv.reader(path.read_text().splitlines())) for path in (published, rebuilt))
    assert [row[: len(then[0])] for row in now] == then


def test_a_month_of_version_0_1_verifies_with_notes_and_publishes_the_rows_it_was_issued_with(old):
    told = run("verify", cwd=old).stdout
    assert "2008-04 r1: record whole; recomputed from the raw files, and equal" in told
    for note in (
        "CH01-OP01 was issued as review; today's rules make it confirmed",
        "through CH01-PTB04 and OP11-PTB04; today's rules give",
        "CH01-TL01 was issued with no value; today's rules give 88.",
        "OP01-TL01 is a leg by today's rules",
    ):
        assert any(line.startswith("  note: ") and note in line for line in told.splitlines())
    run("build", cwd=old)
    assert_only_columns_are_added(old / "published.csv", old / "public/reports/2008-04/calr.csv")


def test_format_2_opens_whole(tmp_path):
    """Simulated: OP's leg steps by 4 ns in April, CALR(CH01, TL01) is −88 ns by a chain, and CH has GNSS 2.5 ns off."""
    shutil.unpack_archive(REPOSITORY / "tests/frozen/format-2.tar.gz", tmp_path, filter="data")
    sealed = hashes(tmp_path / "archive")
    run("build", cwd=tmp_path)
    assert "2 recomputed, 0 failed" in run("verify", cwd=tmp_path).stdout
    assert hashes(tmp_path / "archive") == sealed
    assert_only_columns_are_added(tmp_path / "published.csv", tmp_path / "public/history/history.csv")
    links, legs = (rows((tmp_path / f"public/reports/2008-05/{name}.csv").read_text()) for name in ("calr", "legs"))
    assert float(links["CH01", "TL01"]["calr_ns"]) == pytest.approx(-88, abs=0.1)
    assert (links["CH01", "OP01"]["status"], legs["OP01", "PTB04"]["state"]) == ("review", "in doubt")
    assert float(legs["CH01", "PTB04"]["tw_minus_gnss_ns"]) == pytest.approx(-2.5, abs=0.3)


def reseal(root, **changes):
    """With hashes that fit, as a forger would."""
    folder = root / "archive/2008-04/r1"
    record = store.load(folder).record()
    links = [replace(record.results.links[0], **changes), *record.results.links[1:]]
    shutil.rmtree(folder)
    store.save(replace(record, results=replace(record.results, links=links)), folder)


def test_a_changed_number_is_no_matter_of_rules(old):
    reseal(old, calr_ns=-101.0)
    assert "differs: CH01-OP01 calr_ns is -101.0 in the record" in run("verify", cwd=old, status=1).stdout


def test_a_status_that_this_version_would_not_give_fails_its_own_month(project):
    run("issue", "2008-04", cwd=project)
    reseal(project, status="confirmed")
    assert "differs: CH01-IT02 status is confirmed in the record and new" in run("verify", cwd=project, status=1).stdout


def test_a_month_on_which_an_earlier_change_of_satellite_had_no_bearing_verifies(tmp_path):
    """OP's leg keeps its channel and its old calibration, and SP's has been calibrated anew."""
    links = changing(tmp_path)
    del links["new OP01-PTB04"]
    links["OP01-PTB04"].to_mjd = 99000
    declare(links["new PTB04-SP01"], ci=300, from_mjd=CHANGE)
    (tmp_path / "reportgen.toml").write_text(f"[[satellite_changes]]\nmjd = {CHANGE}\ndays = 3\n")
    for days in (Period(CHANGE - 3, CHANGE + 2), Period(54590, 54594)):
        write(tmp_path / "data", links, days)
    run("issue", "2008-05", cwd=tmp_path)
    assert (
        "2008-05 r1: record whole; recomputed from the raw files, and equal\n1 issued"
        in run("verify", cwd=tmp_path).stdout
    )
