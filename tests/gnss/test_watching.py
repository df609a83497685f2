"""When a GNSS link counts as a check of a leg's station."""

from dataclasses import replace

import numpy as np
import pytest
from support import APRIL, FOUR, network, rows, run, write

from reportgen.basics.settings.method import Method
from reportgen.compat.old_records import up_to_date
from reportgen.demo.simulator import Simulator
from reportgen.formats.itu.catalog import Catalog
from reportgen.month.assembly import assemble
from reportgen.month.inputs import Inputs
from reportgen.project.guards.notices import no_longer_watched
from reportgen.report.downloads.leg_rows import leg_rows

DAY = np.arange(0, 30, 1 / 24)
MJD = APRIL.first_mjd + DAY
EVERY = DAY >= 0
LINKS = network(FOUR[1:], 0.2)


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    return write(tmp_path_factory.mktemp("april"), LINKS, APRIL)


@pytest.fixture(scope="module")
def catalog(data):
    return Catalog.of_paths([data])


def save(path, mjd, ns):
    path.parent.mkdir(parents=True, exist_ok=True)
    np.savetxt(path, np.c_[mjd, ns], "%.5f", ",", header="mjd,ns", comments="")


def month(root, catalog, there=EVERY, error_ns=0.0):
    ns = Simulator([]).gnss("OP", "PTB", MJD, 3.0, 0.05) + error_ns
    save(root / "data/gnss/OP-PTB.csv", MJD[there], ns[there])
    return assemble("2008-04", Inputs(catalog, root), Method(), [])


def row_of_op(record):
    return next(row for row in leg_rows(record.results) if row["loc"] == "OP01")


def daily(std_ns):
    return np.interp(DAY, np.arange(30) + 0.5, np.random.default_rng(1).normal(0, std_ns, 30))


@pytest.mark.parametrize(
    ("there", "error_ns", "why", "days"),
    [
        (EVERY, daily(0.6), None, None),
        ((DAY < 10) | (DAY >= 19), 0, None, "54567-54575"),
        ((DAY < 10) | (DAY >= 21), 0, "under two thirds", "54567-54577"),
        (DAY < 26, 0, None, "54583-54586"),
        (DAY < 24, 0, "no track of its last 5 days", "54581-54586"),
        (EVERY, daily(2.5), "too noisy", "54557-54586"),
        (EVERY, 50.0 * (DAY > 12.3), None, None),
        (EVERY, 50.0 * (DAY // 4.3 % 2), "too noisy", "54557-54586"),
    ],
    ids=["quiet", "a gap", "a long gap", "ends late", "ends early", "noisy", "one step", "keeps jumping"],
)
def test_checked_is_earned_by_coverage_and_by_noise(tmp_path, catalog, there, error_ns, why, days):
    row = row_of_op(month(tmp_path, catalog, there, error_ns))
    assert (row["state"], row["unwatched_mjd"]) == ("unchecked" if why else "checked", days)
    assert why in row["unwatched_reason"] if why else row["unwatched_reason"] is None


def test_a_drift_does_not_make_its_witness_noisy(tmp_path, catalog):
    assert row_of_op(month(tmp_path, catalog, error_ns=daily(0.5) + DAY / 5))["checked"] == "station"


def test_the_legs_own_values_check_nothing_and_align_says_what_they_are(tmp_path, data, catalog):
    own = run("links", data, "--link", "OP-PTB", "--format", "csv", cwd=tmp_path).stdout
    save(tmp_path / "data/gnss/OP-PTB.csv", *np.loadtxt(own.splitlines()[1:], delimiter=",", usecols=(3, 4)).T)
    record = assemble("2008-04", Inputs(catalog, tmp_path), Method(), [])
    assert (row_of_op(record)["state"], record.series.tw_minus_gnss) == ("unchecked", {})
    assert [p.file for p in record.provenance.problems if "two-way" in p.detail] == ["data/gnss/OP-PTB.csv"]
    assert "is no GNSS link" in run("align", data, "--link", "OP-PTB", "--gnss", "data/gnss", cwd=tmp_path).stderr


def test_align_takes_two_series_against_one_time_scale(tmp_path, data):
    scale_ns = 40 * np.sin(DAY)
    save(op := tmp_path / "OP-IGST.csv", MJD, Simulator([]).gnss("OP", "PTB", MJD, 3.0, 0.05) - scale_ns)
    save(ptb := tmp_path / "IGST-PTB.csv", MJD, scale_ns)
    align = "align", data, "--link", "OP-PTB", "--format", "csv", "--gnss", op
    [row] = rows(run(*align, "--gnss", ptb, cwd=tmp_path).stdout).values()
    assert float(row["calr_ns"]) == pytest.approx(LINKS["OP01-PTB04"].calr_ns + 3, abs=0.05)
    assert "minus IGST, which is no link" in run(*align, cwd=tmp_path, status=1).stderr


def test_a_leg_that_gnss_no_longer_watches_is_told_once(tmp_path, catalog):
    watched, not_watched = (month(tmp_path, catalog, there).results for there in (EVERY, DAY < 24))
    months = [replace(watched, month="2008-03"), not_watched, replace(not_watched, month="2008-05")]
    [], [told], [] = (list(no_longer_watched(results, months)) for results in months)
    assert (told.names, told.days) == (["OP01-PTB04"], list(range(54581, 54587)))


def test_a_record_of_format_2_with_a_wild_receiver_checks_nothing(tmp_path, catalog):
    results = month(tmp_path, catalog).results
    [leg] = (leg for leg in results.legs if leg.gnss)
    wild = replace(leg, gnss=replace(leg.gnss, u_ns=3e5))
    assert [leg.is_watched for leg in up_to_date(replace(results, format=2, legs=[leg, wild])).legs] == [True, False]
