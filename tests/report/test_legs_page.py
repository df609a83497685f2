"""What the pages say of each leg: in one month, and over the months."""

import html
import re

import numpy as np
import pytest
from support import FOUR, declare, hashes, network, rows, run, write

from reportgen.basics.periods import Period, period_of, shift_month
from reportgen.demo.simulator import Fault, Simulator

OFFSET_NS = 3.7


def write_gnss(root, lab, first_mjd, last_mjd):
    mjd = np.arange(first_mjd - 1, last_mjd + 2, 1 / 12)
    ns = Simulator([]).gnss(lab, "PTB", mjd, OFFSET_NS, 0.05)
    (root / "data/gnss").mkdir(exist_ok=True)
    np.savetxt(root / f"data/gnss/{lab}-PTB.csv", np.c_[mjd, ns], "%.5f", ",", header="mjd,ns", comments="")


def text_of(markup):
    return " ".join(html.unescape(re.sub("<[^>]*>", "", markup)).split())


def test_each_leg_says_what_checks_it(tmp_path):
    """GNSS checks OP and SP, whose station steps. CH and IT check each other, and nothing checks VSL."""
    links, days = network((*FOUR, "SP01", "VSL01"), 0.1), Period(54557, 54566)
    declare(links["CH01-IT02"], links["CH01-IT02"].calr_ns + 0.6)
    write(tmp_path / "data", links, days, station_delays={"SP01": [(54562.0, 4.0)]})
    for lab in ("OP", "SP"):
        write_gnss(tmp_path, lab, days.first_mjd, days.last_mjd)
    run("build", cwd=tmp_path)
    month = tmp_path / "public/reports/2008-04"

    legs = {loc: row for (loc, _), row in rows((month / "legs.csv").read_text()).items()}
    states = {"CH01": "checked", "IT02": "checked", "OP01": "checked", "SP01": "in doubt", "VSL01": "unchecked"}
    assert {loc: row["state"] for loc, row in legs.items()} == states
    assert legs["OP01"]["age_days"] == str(54586 - 54000)
    assert float(legs["OP01"]["tw_minus_gnss_ns"]) == pytest.approx(-OFFSET_NS, abs=0.05)
    # By way of IT, the leg of CH would be 0.6 ns larger.
    assert [float(legs[loc]["others_offset_ns"]) for loc in ("CH01", "IT02")] == pytest.approx([-0.6, 0.6], abs=0.1)

    page = (month / "legs.html").read_text()
    assert (
        "1 of 5 legs is in doubt. GNSS checks the station of 2 of 5 legs. "
        "Other direct calibrations check the CALR of 2 of 5 legs. Nothing checks VSL01–PTB04."
    ) in text_of(page)
    assert [legs[loc]["checked"] for loc in states] == ["CALR", "CALR", "station", "station", ""]
    assert [bool(legs[loc]["unwatched_reason"]) for loc in states] == [True, True, False, False, True]
    sections = dict(re.findall(r'<section id="([\w-]+)">(.*?)</section>', page))
    assert next(iter(sections)) == "PTB04-SP01"
    assert text_of(sections["PTB04-SP01"]).count("station of SP stepped by") == 1
    assert [key for key, body in sections.items() if "TW \\u2212 GNSS (ns)" in body] == ["PTB04-SP01", "OP01-PTB04"]
    assert [key for key, body in sections.items() if body.count("is not checked") == 2] == ["PTB04-VSL01"]
    assert "The leg SP01–PTB04 is in doubt." in text_of((tmp_path / "public/labs/SP.html").read_text())

    listed = re.findall(r"([0-9a-f]{64})  data/(\S+?)&#10;", (month / "data.html").read_text())
    assert {name: sha for sha, name in listed} == hashes(tmp_path / "data")


def test_a_drift_that_no_month_shows_is_found_in_the_legs_history(tmp_path):
    starts = [period_of(shift_month("2008-04", by), "calendar").first_mjd for by in range(6)]
    drift = {"OP01": [Fault(starts[1], 3.0, days=starts[5] - starts[1])]}
    for start in starts:
        write(tmp_path / "data", network(FOUR[1:], 0.05), Period(start, start + 3), station_delays=drift)
    write_gnss(tmp_path, "OP", starts[0], starts[-1] + 3)
    run("build", cwd=tmp_path)
    public = tmp_path / "public"

    history = text_of((public / "history/OP01-PTB04.html").read_text())
    assert float(re.search(r"has shifted by \+(\S+) ns since the data begin", history)[1]) == pytest.approx(3, abs=0.2)
    legs = text_of((public / "reports/2008-09/legs.html").read_text())
    assert "1 of 2 legs is in doubt." in legs
    assert float(re.search(r"OP01, seen from there, have shifted by \+(\S+) ns", legs)[1]) == pytest.approx(3, abs=0.2)
    assert "No GNSS link has watched it" in (public / "history/IT02-PTB04.html").read_text()
    # OP's is √(1² + 3²) and a little for its age, and IT's √(1² + 0.5² × the 2 years since MJD 54000).
    advice = re.search(r"gain most on OP01–PTB04\. Its uncertainty today is (\S+) ns.*?IT02–PTB04, with (\S+) ns", legs)
    assert [float(ns) for ns in advice.groups()] == pytest.approx([3.2, 1.2], abs=0.2)
    assert "against a limit of 2.5 ns" in legs
