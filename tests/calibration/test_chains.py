"""Laboratories that reach the pivot only through others."""

import math

import GTC
import pytest
from support import FIVE_DAYS, FOUR, by_id, declare, edit_lines, month_record, network, rows, run, write

from reportgen.demo.simulator import SimulatedLink


def with_links(links, **calibrations):
    """`calibrations` gives the type and uncertainty of each further link by its ends, or None if it has none."""
    for ci, (ends, calibration) in enumerate(calibrations.items(), 400):
        a, b = ends.split("_")
        link = links[f"{a}-{b}"] = SimulatedLink(a, b, ci - 433.25, noise_ns=0.1)
        if calibration:
            declare(link, None, *calibration, ci)
    return links


def test_values_uncertainties_and_covariances_along_chains_against_gtc(tmp_path):
    portable = "PORT ES REL"
    links = with_links(
        network(FOUR, 0.1),
        OP01_TL01=(portable, 0.6),
        IT02_TL01=(portable, 3.0),
        KRIS01_TL01=(portable, 0.4),
        CH01_TL01=None,
        CH01_KRIS01=None,
        KRIS01_OP01=None,
    )
    record = month_record(tmp_path, links, FIVE_DAYS)
    errors = {station: GTC.ureal(0, 1.0) for station in FOUR[:3]}
    errors["TL01"] = errors["OP01"] + GTC.ureal(0, 0.6)
    errors["KRIS01"] = errors["TL01"] + GTC.ureal(0, 0.4)
    rows = record.results.links
    values = [errors[row.loc] - errors[row.rem] + GTC.ureal(0, row.std_ns / math.sqrt(row.n)) for row in rows]
    assert len(rows) == 7
    for i, row in enumerate(rows):
        assert row.calr_ns == pytest.approx(links[row.id].calr_ns, abs=0.1)
        assert row.u_ns == pytest.approx(values[i].u, abs=0.0006)
        expected = [GTC.get_covariance(values[i], other) for other in values[: i + 1]]
        assert record.series.covariance_ns2[i] == pytest.approx(expected, abs=1e-4)
    got = by_id(record)
    assert (got["CH01-KRIS01"].status, got["CH01-KRIS01"].chain) == ("new", ["OP01-TL01", "OP01-PTB04"])
    assert got["IT02-TL01"].status == "confirmed"


def test_in_a_chain_of_gnss_calibrations_the_receiver_in_the_middle_cancels(tmp_path):
    """Each receiver is good to 1 ns, so that a link aligned to two of them is good to √2 ns."""
    links = with_links(network(FOUR), OP01_TL01=("GPS", 1.414), CH01_TL01=None, PTB04_TL01=None)
    declare(links["OP01-PTB04"], None, "GPS", 1.414, 300, 54100)
    got = by_id(month_record(tmp_path, links, FIVE_DAYS))
    ptb, op, tl = (GTC.ureal(0, 1.0) for _ in range(3))
    chain, portable = (tl - op) + (op - ptb), GTC.ureal(0, 1.0)
    assert got["PTB04-TL01"].u_ns == pytest.approx(chain.u, abs=0.01)
    assert got["CH01-TL01"].u_ns == pytest.approx((portable - chain).u, abs=0.01)


@pytest.mark.parametrize(
    ("calibration", "told"),
    [
        (None, "a direct calibration of TL01–OP01 would give it one"),
        (("TRIANGLE CLOSURE", 2.0), "the CALR of TL01–OP01 is itself from triangle closure"),
    ],
)
def test_the_reason_names_the_calibration_that_would_open_a_way(tmp_path, calibration, told):
    row = by_id(month_record(tmp_path, with_links(network(), OP01_TL01=calibration), FIVE_DAYS))["OP01-TL01"]
    assert (row.status, row.calr_ns) == ("insufficient", None)
    assert told in row.reason


def test_a_calr_that_only_one_side_gives_is_named(tmp_path):
    write(tmp_path, with_links(network(), OP01_TL01=("GPS", 2.0)))
    edit_lines(tmp_path, lambda f: [*f[:12], "999", "9", "999999999", *f[15:]] if f[0] == "TL01" else f)
    row = rows(run("calibrate", ".", "--format", "csv", cwd=tmp_path).stdout)["OP01", "TL01"]
    assert "so far only OP01's lines give a CALR" in row["reason"]


def test_a_leg_with_too_few_tracks_gives_way_to_a_chain(tmp_path):
    links = with_links(network(FOUR, 0.1), PTB04_TL01=("GPS", 1.0), OP01_TL01=("GPS", 2.0), CH01_TL01=None)
    links["PTB04-TL01"].to_mjd = FIVE_DAYS.first_mjd + 1
    row = by_id(month_record(tmp_path, links, FIVE_DAYS))["CH01-TL01"]
    assert (row.status, row.leg_rem) == ("new", "OP01-TL01")
    assert row.calr_ns == pytest.approx(links[row.id].calr_ns, abs=0.1)


def test_a_step_in_a_chain_reaches_the_values_beyond_it(tmp_path):
    links = with_links(network(FOUR, 0.1), OP01_TL01=("GPS", 2.0), CH01_TL01=None, IT02_TL01=None)
    links["OP01-TL01"].steps = [(54570.5, 4.0)]
    got = by_id(month_record(tmp_path, links))
    assert [key for key, row in got.items() if row.status == "review"] == ["CH01-TL01", "IT02-TL01"]
