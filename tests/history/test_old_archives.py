"""The history of a project that an earlier release began."""

import shutil

import pytest
from support import FIVE, REPOSITORY, network, rows, run, write, write_gnss

from reportgen.basics.periods import Period

MAY_1, JUNE_1 = 54587, 54618
APRIL_AND_MAY, JUNE = Period(MAY_1 - 8, MAY_1 + 7), Period(JUNE_1, JUNE_1 + 5)


def write_data(root, period, *, mended=False):
    """What the frozen samples were issued from. In April, SP01's leg steps by 3 ns and OP01's delay by −4 ns."""
    links = network(FIVE, 0.1)
    links["PTB04-SP01"].steps = [(MAY_1 - 4.7, 3.0)]
    delays = {"OP01": [(MAY_1 - 3.3, -4.0)]}
    if mended:
        links["PTB04-SP01"].steps.append((JUNE_1 - 9, -3.0))
        delays["OP01"].append((JUNE_1 - 9, 4.0))
    write(root / "data", links, period, station_delays=delays)
    write_gnss(root, FIVE, period, receiver=None)


@pytest.mark.parametrize(
    ("sample", "mended", "shifts_ns"),
    [
        ("format-1-doubts", False, {"OP01": 0, "SP01": -3}),
        ("format-2-doubts", False, {"OP01": -4, "SP01": -3}),
        ("format-2-doubts", True, {"OP01": 0, "SP01": 0}),
        ("format-3", False, {"OP01": -4, "SP01": -3}),
    ],
)
def test_a_leg_that_is_still_off_stays_in_doubt(tmp_path, sample, mended, shifts_ns):
    """Format 1 holds no TW − GNSS, and so knows nothing of OP01's delay."""
    shutil.unpack_archive(REPOSITORY / f"tests/frozen/{sample}.tar.xz", tmp_path, filter="data")
    shutil.rmtree(tmp_path / "data", ignore_errors=True)
    write_data(tmp_path, JUNE, mended=mended)
    run("build", cwd=tmp_path)
    legs = {loc: row for (loc, _), row in rows((tmp_path / "public/reports/2008-06/legs.csv").read_text()).items()}
    expected_ns = {"CH01": 0, "IT02": 0} | shifts_ns
    assert {loc: float(row["shift_ns"]) for loc, row in legs.items()} == pytest.approx(expected_ns, abs=0.25)
    assert {loc for loc, row in legs.items() if row["state"] == "in doubt"} == {k for k, ns in shifts_ns.items() if ns}


def test_the_sample_of_format_3_verifies(tmp_path):
    shutil.unpack_archive(REPOSITORY / "tests/frozen/format-3.tar.xz", tmp_path, filter="data")
    assert run("verify", cwd=tmp_path).stdout.count("recomputed from the raw files, and equal") == 2
