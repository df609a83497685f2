"""`gnss`, and what `bridge` and `align` take as --gnss."""

import csv
import gzip
import io

import numpy as np
import pytest
from support import FIVE_DAYS, network, rows, run, write

from reportgen.demo.gnss_files import cggtts_files
from reportgen.demo.simulator import Simulator

OFFSET_NS = 3.0
MJD = np.arange(FIVE_DAYS.first_mjd, FIVE_DAYS.last_mjd + 1, 1 / 24)
LINKS = network(("OP01", "PTB04", "SP01"), 0.05)
CALR_NS = LINKS["OP01-PTB04"].calr_ns
GNSS_NS = Simulator([]).gnss("OP", "PTB", MJD)
# GPS time was 14 s ahead of UTC in 2008.
TFEX = """# TFEXVER = 0.2
# REFPOINTS = [{id = 'A', ts = 'UTC(OP)'}, {id = 'B', ts = 'UTC(PTB)'}]
# COLUMNS = [
# {label = 'MJD', scale = 'gpstime'}, {label = 'SoD', scale = 'gpstime'},
# {label = 'ippp', trip = 'AB', unit = 'si:nanosecond'}, {label = 'ppp', trip = 'B-A', unit = 'si:nanosecond'},
# {label = 'flag', format = '8s'}]
""" + "".join(
    f"{mjd:.0f} {hour * 3600 + 14} {ns:.3f} {-ns - OFFSET_NS:.3f} N\n"
    for mjd, hour, ns in zip(np.floor(MJD + 1e-6), list(range(24)) * 5, GNSS_NS, strict=True)
)


def table(ns, mjd=MJD):
    return "mjd,ns\n" + "".join(f"{epoch:.5f},{value:.3f}\n" for epoch, value in zip(mjd, ns, strict=True))


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    root = tmp_path_factory.mktemp("gnss")
    write(root / "itu", LINKS)
    for lab, offset_ns in (("OP", OFFSET_NS), ("PTB", 0)):
        (root / lab).mkdir()
        for name, text in cggtts_files(Simulator([]), lab, FIVE_DAYS, offset_ns):
            (root / lab / name).write_text(text)
    (root / "both.tfex").write_text(TFEX)
    (root / "gps.tfex").write_text(TFEX.replace("UTC(PTB)", "GPS"))
    (root / "negated.csv").write_text(table(-GNSS_NS))
    (root / "ppp.toml").write_text('[gnss_options]\ncolumn = "ppp"')
    return root


def align(files, gnss, *flags, status=0):
    return run("align", "itu", "--link", "OP-PTB", "--gnss", gnss, *flags, "--format", "csv", cwd=files, status=status)


def offset_ns(done):
    return float(rows(done.stdout)["OP01", "PTB04"]["calr_ns"]) - CALR_NS


def test_a_link_from_cggtts_says_what_was_used_and_aligns_a_tw_link(files):
    done = run("gnss", "OP", "PTB", "--common-view", "--elevation-mask", 20, "--format", "csv", cwd=files)
    found = list(csv.DictReader(io.StringIO(done.stdout)))
    assert len(found) == 5 * 89
    assert [found[0][key] for key in ("code", "view", "mask_deg", "simulated")] == ["L3P", "common", "20.0", "true"]
    assert "GPS L3P, common view above 20°" in done.stderr
    (files / "link.csv").write_text(done.stdout)
    assert offset_ns(align(files, "link.csv")) == pytest.approx(OFFSET_NS, abs=1.5)


@pytest.mark.parametrize("form", ["table", "csv", "json"])
def test_what_links_prints_is_a_series(files, form):
    (files / "tw").write_text(run("links", "itu", "--link", "PTB-OP", "--format", form, cwd=files).stdout)
    assert offset_ns(align(files, "tw")) == pytest.approx(0, abs=0.002)


@pytest.mark.parametrize(("flags", "ns"), [(("--gnss-column", "ippp"), 0), (("--settings", "ppp.toml"), OFFSET_NS)])
def test_one_of_a_tfex_files_series(files, flags, ns):
    assert offset_ns(align(files, "both.tfex", *flags)) == pytest.approx(ns, abs=0.03)


def test_a_folder_of_daily_series(files):
    (files / "days").mkdir()
    (files / "days/README").write_text("From the BIPM")
    for day, (mjd, ns) in enumerate(zip(np.split(MJD, 5), np.split(GNSS_NS, 5), strict=True), FIVE_DAYS.first_mjd):
        (files / f"days/PTB-OP-{day}.csv.gz").write_bytes(gzip.compress(table(-ns, mjd).encode()))
    done = align(files, "days")
    assert (offset_ns(done), rows(done.stdout)["OP01", "PTB04"]["n"]) == (pytest.approx(0, abs=0.03), "60")


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (["both.tfex"], "it holds the series ippp and ppp. Choose one with --gnss-column"),
        (["both.tfex", "--gnss-column", "pp"], "it has no series pp. Choose ippp or ppp"),
        (["gps.tfex", "--gnss-column", "ppp", "--gnss-direction", "OP-PTB"], "a clock minus GPS, which is no link"),
        (["negated.csv"], "negated.csv runs against OP01–PTB04"),
        (["OP"], "is a CGGTTS file, which holds one laboratory's clock"),
        (["itu/op/TWOP54.557"], "is an ITU-R TF.1153 file"),
    ],
)
def test_what_is_no_series_of_the_link_is_refused_with_its_cause(files, given, cause):
    assert cause in align(files, *given, status=1).stderr


@pytest.mark.parametrize(("given", "cause"), [("itu", "is an ITU-R TF.1153 file"), ("both.tfex", "is a series (TFEX")])
def test_gnss_names_a_file_of_another_format(files, given, cause):
    assert cause in run("gnss", given, "PTB", cwd=files, status=1).stderr


def test_clocks_that_are_too_quiet_to_tell_the_direction(tmp_path):
    write(tmp_path / "itu", LINKS, clock_scale=0)
    (tmp_path / "g.csv").write_text(table(np.full(len(MJD), OFFSET_NS)))
    told = align(tmp_path, "g.csv").stderr
    assert "too quiet" in told
    assert float(told.split("CALR would be ")[1].split()[0]) == pytest.approx(CALR_NS - OFFSET_NS, abs=0.03)
