"""The numbers printed by Jiang, Lewandowski and Piester (2008)."""

from dataclasses import replace

import numpy as np
import pytest
from support import REPOSITORY, paper, rows, run

from reportgen.basics.names import LinkId
from reportgen.basics.periods import Period, period_of
from reportgen.calibration import uncertainty
from reportgen.calibration.legs import Leg
from reportgen.calibration.links import Link
from reportgen.records.results import Calibration
from reportgen.report.charts import histograms
from reportgen.stats.normality import normality

BY_GPS = {"AOS", "NIST", "ROA"}


def terms(*calibrations):
    """Two laboratories' legs to one pivot, as they enter a triangle."""
    links = [Link(LinkId("A-B"), "A", "B", 10, np.empty(0), [(0, calibration)]) for calibration in calibrations]
    return [
        (Leg(link, (lab, "PTB"), 1, "files", False), sign) for link, lab, sign in zip(links, "AB", (1, -1), strict=True)
    ]


def printed_histogram(triangle):
    bins = [row for row in paper("figure_2_2_histograms.csv") if row["triangle"] == triangle]
    counts = [int(row["count"]) for row in bins]
    return np.repeat([float(row["bin_ps"]) for row in bins], counts), counts


def test_eps_and_u_b_of_all_70_rows_of_table_4():
    table = paper("table_4_calr.csv")
    assert len(table) == 70
    for row in table:
        legs = [
            Calibration(1, "GPS", u_ns=5) if row[lab] in BY_GPS else Calibration(1, "PORT ES REL", u_ns=1)
            for lab in ("lab_i", "lab_j")
        ]
        eps_ns = uncertainty.standard_error(float(row["std_ns"]), int(row["n"]))
        u_ns = uncertainty.combined(terms(*legs), eps_ns, gnss_correlation=0.5)
        # Half a unit of the printed ε, and a little for the rounding of the printed Std.
        assert eps_ns == pytest.approx(float(row["eps_ns"]), abs=0.00054)
        assert uncertainty.stated(u_ns, 1) == float(row["u_b_ns"])


@pytest.mark.parametrize(
    ("u_i", "u_j", "eps", "printed", "bound"),
    [(5, 1, 0.02, 5.10, 6), (5, 1.2, 1, 5.24, 6), (1, 1, 0.02, 1.41, 2), (1.2, 1.2, 1, 1.97, 2)],
)
def test_equations_2_8_and_2_9(u_i, u_j, eps, printed, bound):
    u_ns = uncertainty.combined(terms(Calibration(u_ns=u_i), Calibration(u_ns=u_j)), eps, gnss_correlation=0.5)
    assert (round(u_ns, 2), uncertainty.stated(u_ns, 1)) == (printed, bound)


def test_two_gnss_legs_of_one_laboratory_share_its_receiver():
    [(first, _), (second, _)] = terms(Calibration(type="GPS"), Calibration(type="GPS"))
    assert uncertainty.correlation(first, replace(second, labs=("A", "OP")), gnss_correlation=0.5) == 0.5
    assert uncertainty.correlation(first, replace(second, labs=("B", "OP")), gnss_correlation=0.5) == 0


def test_u_b_is_strictly_above_u():
    assert [uncertainty.stated(u, step) for u, step in ((1, 1), (0.999, 1), (0.3, 0.1))] == pytest.approx([2, 1, 0.4])


def test_typical_eps_is_0_026_where_the_paper_prints_0_02():
    assert round(uncertainty.standard_error(0.5, 360), 3) == 0.026


def test_table_5(tmp_path):
    tables = [REPOSITORY / f"data/paper/{name}_references.csv" for name in ("bridged", "published")]
    done = run("compare", *tables, "--format", "csv", cwd=tmp_path)
    got = {
        link: (round(float(r["difference_ns"]), 1), r["tolerance_ns"], r["agrees"])
        for link, r in rows(done.stdout).items()
    }
    # The paper prints −1.1 for SP–OP, but its own two values differ by −0.9.
    assert got == {
        ("SP", "OP"): (-0.9, "2.500", "true"),
        ("VSL", "OP"): (-0.9, "2.500", "true"),
        ("IT", "OP"): (-1.4, "2.500", "true"),
    }
    assert "mean difference is −1.07 ns. All 3 differences are negative" in done.stderr


# Figure 2.2.1 prints 484 ps, which is of all 357 closures; its 351 binned ones give 310 ps.
@pytest.mark.parametrize(
    ("triangle", "n", "std_ps"), [("PTB-CH-IT", 351, 310), ("PTB-IT-USNO", 351, 336), ("PTB-SP-USNO", 374, 515)]
)
def test_std_and_bins_of_the_printed_histograms(triangle, n, std_ps):
    values_ps, counts = printed_histogram(triangle)
    values = histograms.split(values_ps, [])
    assert (values.n, values.std_ps) == (n, pytest.approx(std_ps, rel=0.015))
    assert histograms.binned(values_ps + 62, 125) == (values_ps[0] / 125, counts)


def test_only_the_triangle_that_the_paper_calls_not_normal_fails_the_normality_test():
    p = {name: normality(printed_histogram(f"PTB-{name}")[0] / 1000).p for name in ("CH-IT", "IT-USNO", "SP-USNO")}
    assert [name for name in p if p[name] < 0.001] == ["SP-USNO"]


def test_the_papers_month():
    assert period_of("2008-04", "bipm") == Period(54554, 54584)
    assert period_of("2008-04", "calendar") == Period(54557, 54586)
