"""Links from CGGTTS tracks, against hand arithmetic."""

import re

import pytest

from reportgen.basics.errors import InputError
from reportgen.basics.settings.method import GnssOptions
from reportgen.compat.rules import FORMAT_2, TODAY
from reportgen.demo.gnss_files import SatelliteTrack, cggtts_text
from reportgen.gnss import cggtts, receiver_link
from reportgen.gnss.receivers import Laboratory

DAY = 60000


def text(*tracks, start_s=600, mjd=DAY):
    """Each track is (satellite, elevation, REFSYS), and perhaps a code."""
    return cggtts_text("XY", [SatelliteTrack(satellite, mjd, start_s, *rest) for satellite, *rest in tracks])


def lab(*texts):
    return [part for n, one in enumerate(texts) for part in cggtts.read(f"file {n}", one)[0]]


def link(a, b, rules=TODAY, **options):
    return receiver_link.link(*(Laboratory("lab", parts, GnssOptions(**options), rules) for parts in (a, b)))


A = text(("G01", 90, 10), ("G02", 30, 20), ("G03", 5, 40))
B = text(("G02", 45, 1), ("G03", 45, 3), ("G04", 45, 5))


@pytest.mark.parametrize(
    ("options", "ns", "n"),
    [
        ({}, (10 + 20 / 4) / (1 + 1 / 4) - 3, (2, 3)),
        ({"elevation_mask_deg": 40}, 10 - 3, (1, 3)),
        ({"common_view": True}, 20 - 1, (1, 1)),
        ({"common_view": True, "elevation_mask_deg": 0}, (19 + 37) / 2, (2, 2)),
    ],
)
def test_all_in_view_and_common_view(options, ns, n):
    found = link(lab(A), lab(B), **options)
    assert (found.t_s.tolist(), found.ns.tolist()) == ([DAY * 86400 + 600 + 390], [pytest.approx(ns)])
    assert (*found.n_a, *found.n_b) == n


@pytest.mark.parametrize(("code", "ns"), [(None, 2), ("l1c", 1), ("GLONASS L1C", 3), ("R:L1C", 3)])
def test_systems_and_codes_are_never_mixed(code, ns):
    signals = [("G01", "L1C"), ("G01", "L3P"), ("R01", "L1C")]
    a = text(*((satellite, 50, value, frc) for value, (satellite, frc) in enumerate(signals, 1)), ("G01", 50, 9, "L2P"))
    b = text(*((satellite, 50, 0, frc) for satellite, frc in signals))
    assert link(lab(a), lab(b), code=code).ns.tolist() == [pytest.approx(ns)]


def test_what_two_laboratories_do_not_share_is_named():
    with pytest.raises(InputError, match=r"no code of one system in common: lab has GPS L3P; lab has GPS L1C"):
        link(lab(A), lab(text(("G01", 50, 1, "L1C"))))
    with pytest.raises(InputError, match=r"has MJD 60000 and lab has MJD 60005"):
        link(lab(A), lab(text(("G01", 50, 1), mjd=DAY + 5)))


def test_a_repeated_day_counts_once_and_lines_that_differ_not_at_all():
    found = link(lab(A, A, text(("G02", 30, 21))), lab(B))
    assert found.ns.tolist() == [pytest.approx(10 - 3)]
    assert [(p.kind, p.file) for p in found.views[0].problems] == [("cggtts conflict", f"file {n}") for n in range(3)]


def test_a_wild_satellite_is_left_out_and_sooner_if_its_checksum_is_wrong():
    sound = [(f"G{n:02d}", 50, 10) for n in range(1, 8)]
    assert link(lab(text(*sound, ("G09", 50, 900))), lab(B)).ns.tolist() == [pytest.approx(7)]
    assert link(lab(text(*sound, ("G09", 50, 34))), lab(B)).ns.tolist() == [pytest.approx(10)]
    garbled = text(*sound, ("G09", 50, 14)).replace("+140", "+340")
    assert link(lab(garbled), lab(B)).ns.tolist() == [pytest.approx(7)]


def test_a_receivers_own_mean_has_no_elevation_to_mask():
    assert link(lab(text(("G99", 0, 10))), lab(B)).ns.tolist() == [pytest.approx(7)]


def test_receivers_on_other_schedules_are_interpolated():
    b = lab(text(("G01", 50, 0), start_s=360), text(("G01", 50, 4), start_s=1320))
    assert link(lab(text(("G01", 50, 10))), b).ns.tolist() == [pytest.approx(9)]


def test_two_receivers_are_not_mixed_and_a_change_of_delays_is_marked():
    spare = text(("G05", 50, 30)).replace("RCVR = SIMULATED", "RCVR = SPARE")
    later = text(("G01", 50, 11), mjd=DAY + 1).replace("INT DLY = 0.0", "INT DLY = 1.0")
    found = link(lab(A, spare, later), lab(B))
    assert found.ns.tolist() == [pytest.approx(9)]
    assert (found.views[0].other_receivers, found.views[0].seams_s) == (["SPARE"], [(DAY + 1) * 86400 + 600])


def test_a_receiver_that_takes_over_is_used_though_one_day_is_in_both():
    def days(receiver, ns, *numbers):
        return [text(("G01", 50, ns), mjd=DAY + n).replace("RCVR = SIMULATED", f"RCVR = {receiver}") for n in numbers]

    found = link(lab(*days("NEW", 2, 3, 4, 5), *days("OLD", 1, 0, 1, 2, 3)), lab(*days("B", 0, *range(6))))
    assert found.ns.tolist() == pytest.approx([1, 1, 1, 1, 2, 2])


@pytest.mark.parametrize(
    ("old", "new"),
    [("REF = UTC(XY)", "REF = MASER 2"), ("Z = +0000000.00", "Z = +0000000.40"), ("CAB DLY = 0.0", "CAB DLY = 2.0")],
)
def test_another_clock_or_antenna_is_a_change_of_equipment(old, new):
    later = text(("G01", 50, 11), mjd=DAY + 1)
    assert link(lab(A, later.replace(old, new)), lab(B)).views[0].seams_s == [(DAY + 1) * 86400 + 600]
    assert link(lab(A, later.replace("X = +0000000.00", "X = 0.000")), lab(B)).views[0].seams_s == []


def with_fields(*lines, code="L3P", msio=None):
    """Each line is (REFSYS in ns, TRKL, DSG), with an MDIO of 10 ns. `msio` adds those columns, in 0.1 ns."""
    rows = text(*((f"G{n + 1:02d}", 50, line[0], code) for n, line in enumerate(lines))).split("\n")
    for n, (_, trkl, dsg) in enumerate(lines):
        row = rows[19 + n]
        added = f"{msio[n]:>4}   +0   5 " if msio else ""
        rows[19 + n] = f"{row[:20]}{trkl:4d}{row[24:72]}{dsg:>4}{row[76:101]}{added}{row[101:]}"
    return "\n".join(rows).replace("SMDI ", "SMDI MSIO SMSI ISG " if msio else "SMDI ")


POOR = with_fields((10, 750, 200), (20, 749, 5), (30, 780, 201), (40, 780, 9999), (45, 780, "****"))


@pytest.mark.parametrize("saved", [POOR, re.sub(" +", " ", POOR)], ids=["in columns", "shifted"])
def test_short_and_noisy_tracks_are_left_out_and_counted(saved):
    found = link(lab(saved), lab(B))
    assert found.ns.tolist() == [pytest.approx(10 - 3)]
    assert {p.kind: p.lines for p in found.views[0].problems} == {"cggtts short": [21], "cggtts noisy": [22, 23, 24]}


def test_the_limits_are_settings_and_did_not_hold_in_format_2():
    assert link(lab(POOR), lab(B), min_track_s=700, max_dsg_ns=30).ns.tolist() == [pytest.approx(20 - 3)]
    assert link(lab(POOR), lab(B), FORMAT_2).ns.tolist() == [pytest.approx(29 - 3)]
    with pytest.raises(InputError, match=r"since TRKL is under 790 s\. To use such tracks, change min_track_s"):
        link(lab(POOR), lab(B), min_track_s=790)


@pytest.mark.parametrize(
    ("msio_b", "options", "ns", "said"),
    [
        # A is 20 + 10 − 4 without its track that has no MSIO, and B is 1 + 10 − 7.
        ([70], {}, 26 - 4, "with the measured ionosphere"),
        ([70], {"measured_ionosphere": False}, 21 - 1, "broadcast model of the ionosphere"),
        ([70], {"rules": FORMAT_2}, 21 - 1, "above 10°"),
        ([9999], {}, 21 - 1, "broadcast model of the ionosphere"),
        (None, {}, 21 - 1, "broadcast model of the ionosphere"),
    ],
)
def test_the_measured_ionosphere_is_used_if_both_sides_have_it(msio_b, options, ns, said):
    a = with_fields(*[(20, 780, 5)] * 5, (26, 780, 5), code="L1C", msio=[40] * 5 + [9999])
    found = link(lab(a), lab(with_fields((1, 780, 5), code="L1C", msio=msio_b)), **options)
    assert found.ns.tolist() == [pytest.approx(ns)]
    assert found.method.endswith(said)


def test_a_code_that_is_free_of_the_ionosphere_is_left_as_it_is():
    found = link(lab(with_fields((20, 780, 5), msio=[40])), lab(with_fields((1, 780, 5), msio=[70])))
    assert (found.ns.tolist(), "ionosphere" in found.method) == ([pytest.approx(19)], False)
