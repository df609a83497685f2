"""`reportgen links`."""

import csv

import numpy as np
import pytest
from support import SEVEN, declare, network, run, write

from reportgen.demo.simulator import Simulator


def table(folder, *flags):
    return list(csv.DictReader(run("links", folder, "--format", "csv", *flags, cwd=folder).stdout.splitlines()))


def errors_ns(rows, column):
    mjd, clocks = np.array([float(row["mjd"]) for row in rows]), Simulator([])
    true_ns = clocks.clock_ns(rows[0]["loc"], mjd) - clocks.clock_ns(rows[0]["rem"], mjd)
    return np.array([float(row[column] or "nan") for row in rows]) - true_ns


def test_every_link_gives_the_clocks_difference_and_says_which_calr_it_took(tmp_path):
    links = network()
    declare(links["CH01-IT02"], links["CH01-IT02"].calr_ns + 0.5, "TRIANGLE CLOSURE")
    rows = table(write(tmp_path, links))
    assert len(rows) == 6 * 60
    for key, source, status, off_ns in (
        ("CH01-PTB04", "files", "leg", 0),
        ("CH01-IT02", "files", "confirmed", 0.5),
        ("CH01-OP01", "triangle closure", "new", 0),
    ):
        own = [row for row in rows if f"{row['loc']}-{row['rem']}" == key]
        assert {(row["calr_from"], row["status"]) for row in own} == {(source, status)}
        assert float(own[0]["calr_ns"]) == pytest.approx(links[key].calr_ns + off_ns, abs=0.001)
        assert errors_ns(own, "ns") == pytest.approx(off_ns, abs=0.003)


def test_one_link_comes_in_the_direction_asked_for_and_is_quieter_from_the_network(tmp_path):
    rows = table(write(tmp_path, network(SEVEN, 0.4)), "--link", "ptb-op")
    assert {(row["loc"], row["rem"]) for row in rows} == {("PTB04", "OP01")}
    alone_ns, network_ns = errors_ns(rows, "ns"), errors_ns(rows, "network_ns")
    assert (alone_ns.mean(), np.nanmean(network_ns)) == pytest.approx((0, 0), abs=0.2)
    # Seven stations leave √(2/7) of the noise, and interpolation a little less.
    assert np.nanstd(network_ns) < 0.65 * alone_ns.std()


def test_a_link_that_is_not_there_is_named(tmp_path):
    done = run("links", write(tmp_path, network()), "--link", "OP-NIST", cwd=tmp_path, status=1)
    assert "The data has no link OP-NIST" in done.stderr
