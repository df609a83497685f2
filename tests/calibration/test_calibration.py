import math
import random
from dataclasses import replace

import GTC
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import FIVE_DAYS, FOUR, by_id, declare, edit_lines, line, month_record, network, parse, rows, write

import reportgen
from reportgen.basics.periods import ALL_TIME, Period, months_of
from reportgen.basics.settings.method import Method, Thresholds
from reportgen.calibration.tracks import form_tracks
from reportgen.stats.interpolation import sample


def calibrate(folder, **options):
    return reportgen.calibrate(folder, **options).set_index(["loc", "rem"])


def test_one_link_by_hand(tmp_path):
    """CH − PTB is 10 ns at 00:00 and 14 ns at 04:00; OP − PTB stays 3 ns. So CH − OP is 8 at 01:00 and 10 at 03:00.

    raw(CH, OP) = ½(TW difference) + ½(6 − 0) + (100 − 40) is 20 + 63 = 83 and 22.5 + 63 = 85.5, so x is −75 and −75.5.
    """
    lines = [
        "* CAL 101 TYPE: PORT ES REL MJD: 54000 EST. UNCERT.: 0.600 ns",
        "* CAL 102 TYPE: GPS         MJD: 54000 EST. UNCERT.: 0.800 ns",
    ]
    for sttime, tw in (("000000", "0.260000010000"), ("020000", "0.260000014000"), ("040000", "0.260000018000")):
        lines += [
            line("CH01", "PTB04", sttime, tw, ci=101, s=1, calr=5),
            line("PTB04", "CH01", sttime, ci=101, s=1, calr=-5),
        ]
        lines += [
            line("OP01", "PTB04", sttime, ci=102, s=1, calr=3),
            line("PTB04", "OP01", sttime, ci=102, s=1, calr=-3),
        ]
    for sttime, tw in (("010000", "0.260000040000"), ("030000", "0.260000045000")):
        lines.append(line("CH01", "OP01", sttime, tw, esdvar=6, refdelay="0.000000100000"))
        lines.append(line("OP01", "CH01", sttime, refdelay="0.000000040000"))
    (tmp_path / "day").write_text("\n".join(lines))
    (tmp_path / "settings.toml").write_text("[thresholds]\nmin_closures = 2\nwave_ns = 0.1")
    table = calibrate(tmp_path / "day", settings=tmp_path / "settings.toml")
    columns = ["calr_ns", "calr_reset_ns", "std_ns", "n", "eps_ns", "u_ns", "u_b_ns", "status"]
    assert table.loc[("CH01", "OP01"), columns].tolist() == [-75.25, -72.25, 0.354, 2, 0.25, 1.031, 2, "new"]
    assert table.loc[("OP01", "CH01"), columns[:2]].tolist() == [75.25, 72.25]
    assert table["esdvar_ns"].fillna(0).tolist() == [6, 0]


@pytest.mark.parametrize("epochs", [None, "NIST-PTB"])
def test_files_from_another_program_give_their_truth(exact, epochs):
    table = calibrate(exact / "data", epochs=epochs)
    truth = {link: row for link, row in rows((exact / "truth.csv").read_text()).items() if "PTB04" not in link}
    assert len(table) == 2 * len(truth) == 10
    for link, row in truth.items():
        assert table.loc[link, "calr_ns"] == pytest.approx(float(row["calr_ns"]), abs=0.001)
        assert table.loc[link, "std_ns"] <= 0.001
    # USNO's last ESDVAR is −380 ns.
    assert table.loc[("CH01", "USNO01"), "calr_reset_ns"] == pytest.approx(458.784 + 190)


@settings(max_examples=12)
@given(st.integers(0, 1000), st.floats(-1e5, 1e5), st.floats(-500, 500), st.sampled_from(FOUR))
def test_antisymmetry_and_no_dependence_on_a_clock(tmp_path_factory, seed, offset_ns, ns_per_day, station):
    folder = write(tmp_path_factory.mktemp("clock"), network(noise_ns=0.3), seed=seed)
    before = calibrate(folder)

    def move_clock(fields):
        days = int(fields[3]) - FIVE_DAYS.first_mjd + int(fields[4][:2]) / 24 + int(fields[4][2:4]) / 1440
        sign = (fields[0] == station) - (fields[1] == station)
        fields[6] = f"{float(fields[6]) + sign * (offset_ns + ns_per_day * days) * 1e-9:.12f}"
        return fields

    edit_lines(folder, move_clock)
    after = calibrate(folder)
    assert after["calr_ns"].tolist() == pytest.approx(before["calr_ns"].tolist(), abs=0.0011)
    assert after["n"].tolist() == before["n"].tolist()
    for (loc, rem), row in after.iterrows():
        assert (row["calr_ns"], row["calr_reset_ns"]) == tuple(-after.loc[(rem, loc), ["calr_ns", "calr_reset_ns"]])


@pytest.fixture(scope="module")
def in_order(tmp_path_factory):
    return calibrate(write(tmp_path_factory.mktemp("in order"), network(noise_ns=0.3)))


@settings(max_examples=10)
@given(st.integers())
def test_no_dependence_on_the_order_of_files_and_lines(tmp_path_factory, in_order, seed):
    folder, shuffle = write(tmp_path_factory.mktemp("order"), network(noise_ns=0.3)), random.Random(seed)
    paths = sorted(folder.glob("*/*"))
    shuffle.shuffle(paths)
    for number, path in enumerate(paths):
        lines = path.read_text().splitlines()
        lines += shuffle.sample(lines, 9)
        shuffle.shuffle(lines)
        paths[number] = path.rename(folder / str(number))
        paths[number].write_text("\n".join(lines))
    assert calibrate(paths).equals(in_order)


def test_interpolation_keeps_to_the_gap_and_never_extrapolates():
    hours = np.array([0, 3, 6.5, 8]) * 3600
    sampling = sample(hours, np.array([-0.1, 0, 1, 4, 6.5, 8, 8.1]) * 3600, 3 * 3600)
    assert sampling.valid.tolist() == [False, True, True, False, True, True, False]
    assert sampling.of(np.array([0, 30, 65, 80]))[sampling.valid].tolist() == [0, 10, 65, 80]


def track(*lines):
    tracks = form_tracks(parse(*lines), ALL_TIME)
    values = [(round(t["raw_ns"], 3), None if math.isnan(t["calr_ns"]) else t["calr_ns"]) for t in tracks.table]
    return values, {problem.kind for problem in tracks.problems} - {"no_cal"}


A, B, NS_20, MINUS_20 = "CH01", "OP01", "0.000000020000", "-0.000000020000"
TRACKS = {
    "S = 5": ([line(A, B, tw=NS_20, s=5, calr=7, esdvar=4), line(B, A, tw=MINUS_20, s=5, calr=-7)], [(22, 7)], set()),
    "S = 6": ([line(A, B, tw=NS_20, s=6, calr=7, esdvar=4, refdelay="0.000000001")], [(23, 7)], set()),
    "S = 6 from the second station": ([line(B, A, tw=NS_20, s=6, calr=7, esdvar=4)], [(-22, -7)], set()),
    "S = 6 from both": (
        [line(A, B, tw=NS_20, s=6, calr=7), line(B, A, tw="-0.000000022", s=6, calr=-7)],
        [(21, 7)],
        set(),
    ),
    "S = 6 against 9": ([line(A, B, tw=NS_20, s=6, calr=7), line(B, A)], [(20, None)], {"s"}),
    "S = 5 against 1": ([line(A, B, tw=NS_20, s=5, calr=7), line(B, A, s=1, calr=-7)], [], {"combined"}),
    "S = 0": ([line(A, B, s=0, calr=7), line(B, A, s=0, calr=3)], [(0, None)], {"station"}),
    "S = 1 against 9": ([line(A, B, s=1, calr=7), line(B, A)], [(0, None)], {"s"}),
    "S = 1 without CALR": ([line(A, B, s=1, calr=7), line(B, A, s=1)], [(0, None)], {"no_calr"}),
    "ranging": ([line(A, B, s=2), line(B, A, s=2), line(A, A)], [], set()),
    "CALR not opposite": ([line(A, B, s=1, calr=7), line(B, A, s=1, calr=-5)], [(0, 6)], {"calr"}),
    "CI differs": ([line(A, B, s=1, calr=7, ci=1), line(B, A, s=1, calr=-7, ci=2)], [(0, 7)], {"ci"}),
    "no REFDELAY": ([line(A, B, refdelay="9.999999999999"), line(B, A)], [], {"missing", "unpaired"}),
    "no TW": ([line(A, B, tw="999999999999999"), line(B, A)], [], {"missing", "unpaired"}),
    "repeated": ([line(A, B), line(A, B, tw="+0.26"), line(B, A)], [(0, None)], set()),
    "two lines": ([line(A, B), line(A, B), line(A, B, esdvar=1), line(B, A)], [], {"conflict", "unpaired"}),
    "LI differs once": (
        [line(A, B), line(B, A), line(A, B, "020000", li=12), line(B, A, "020000")],
        [(0, None)],
        {"li"},
    ),
}


@pytest.mark.parametrize(("lines", "values", "kinds"), TRACKS.values(), ids=TRACKS)
def test_tracks(lines, values, kinds):
    assert track(*lines) == track(*lines[::-1]) == (values, kinds)


def test_the_epoch_is_the_middle_of_the_track():
    tracks = form_tracks(parse(line(A, B, "010203", ntl=299), line(B, A, "010203", ntl=299)), ALL_TIME)
    assert tracks.table["t_s"].tolist() == [54557 * 86400 + 3723 + 149.5]


def results(tmp_path, links, **method):
    return by_id(month_record(tmp_path, links, FIVE_DAYS, Method(**method)))


def test_a_new_station_is_calibrated_through_its_laboratorys_leg(tmp_path):
    links = network((*FOUR, "IT01"))
    links["IT01-PTB04"].declared.clear()
    got = results(tmp_path, links)
    assert all(link.calr_ns == pytest.approx(links[key].calr_ns, abs=0.001) for key, link in got.items())
    assert (got["IT01-PTB04"].leg_loc, got["IT01-PTB04"].leg_rem, got["IT01-PTB04"].u_ns) == ("IT02-PTB04", None, 1)
    assert got["IT01-IT02"].u_ns == 0


@pytest.mark.parametrize(
    ("changes", "legs", "expected"),
    [
        (
            {"IT01-PTB04": {"u_ns": 0.1}, "IT01-PTB05": {"u_ns": 0.1}, "IT02-PTB05": {"u_ns": 0.9}},
            [],
            ("CH01-PTB05", "IT02-PTB05"),
        ),
        ({"CH01-PTB04": {"u_ns": 0.2}, "IT02-PTB05": {"u_ns": 0.5}}, [], ("CH01-PTB04", "IT02-PTB04")),
        ({"CH01-PTB04": {"u_ns": 0.2, "cal_type": "TRIANGLE CLOSURE"}}, [], ("CH01-PTB05", "IT02-PTB05")),
        ({}, [{"link": "PTB05-IT01"}], ("CH01-PTB05", "IT01-PTB05")),
        (
            {"IT02-PTB04": {"u_ns": None}, "IT02-PTB05": {"u_ns": None}, "IT01-PTB05": {"u_ns": 0.5}},
            [],
            ("CH01-PTB05", "IT01-PTB05"),
        ),
    ],
    ids=[
        "own station, then smaller u",
        "common pivot station",
        "not from closure",
        "named in the settings",
        "stated u before own station",
    ],
)
def test_choice_of_leg(tmp_path, changes, legs, expected):
    links = network(("CH01", "IT01", "IT02", "PTB04", "PTB05"))
    for ci, (key, change) in enumerate(changes.items(), 300):
        links[key].declared.clear()
        declare(links[key], ci=ci, **change)
    link = results(tmp_path, links, legs=legs)["CH01-IT02"]
    assert (link.leg_loc, link.leg_rem) == expected
    assert link.calr_ns == pytest.approx(links["CH01-IT02"].calr_ns, abs=0.001)


def test_the_settings_override_a_leg_from_a_date_and_in_their_own_direction(tmp_path):
    links = network()
    leg = links["CH01-PTB04"]
    declare(leg, leg.calr_ns + 50, from_mjd=54559)
    entry = {"link": "PTB-CH", "li": 10, "from_mjd": 54559, "calr_ns": -leg.calr_ns, "type": "gps", "u_ns": 3}
    link = results(tmp_path, links, legs=[entry])["CH01-OP01"]
    assert (link.calr_ns, link.u_ns, link.status) == (links["CH01-OP01"].calr_ns, round(math.sqrt(10), 3), "new")


def test_another_pivot_and_an_alias(tmp_path):
    links = network()
    edit_lines(write(tmp_path / "data", links), lambda fields: [f.replace("PTB04", "SDR14") for f in fields])
    (tmp_path / "s.toml").write_text('[aliases]\nsdr14 = "NICT"')
    table = calibrate(tmp_path / "data", pivot="nict", settings=tmp_path / "s.toml")
    assert table.loc[("CH01", "IT02"), "calr_ns"] == links["CH01-IT02"].calr_ns


def test_a_change_of_li_starts_a_new_link(tmp_path):
    links = network()
    links["later"] = replace(links["CH01-OP01"], li=12, calr_ns=33.0, from_mjd=54559.5)
    links["CH01-OP01"].to_mjd = 54559.5
    got = results(tmp_path, links)
    assert [(got[key].li, got[key].calr_ns) for key in ("CH01-OP01-10", "CH01-OP01")] == [
        (10, links["CH01-OP01"].calr_ns),
        (12, 33),
    ]


def test_outliers_are_kept_to_10_ns_unless_a_setting_drops_them(tmp_path):
    links = network()
    links["CH01-OP01"].outliers = [(54558, 7.0), (54559, 4e6)]
    kept = results(tmp_path, links)["CH01-OP01"]
    dropped = results(tmp_path, links, thresholds=Thresholds(drop_marked=True))["CH01-OP01"]
    assert (kept.closure.n_marked, kept.closure.n_left_out, dropped.closure.n_left_out) == (1, 1, 2)
    assert kept.calr_ns == pytest.approx(links["CH01-OP01"].calr_ns - 7 / kept.n, abs=0.001)
    assert dropped.calr_ns == links["CH01-OP01"].calr_ns


@pytest.mark.parametrize(
    ("off_ns", "u_ns", "status"),
    [
        (0.9, 0.5, "confirmed"),
        (1.1, 0.5, "review"),
        (1.3, 1.4, "confirmed"),
        (1.5, 1.4, "review"),
        (1.9, None, "confirmed"),
        (2.1, None, "review"),
    ],
)
def test_the_calr_in_force_is_held_to_1_ns_and_its_own_uncertainty_or_else_u_b(tmp_path, off_ns, u_ns, status):
    links = network()
    declare(links["CH01-OP01"], links["CH01-OP01"].calr_ns + off_ns, "TRIANGLE CLOSURE", u_ns)
    link = results(tmp_path, links)["CH01-OP01"]
    assert (link.status, link.closure.operated_mean_ns, link.closure.mean_ns) == (status, -off_ns, 0)


def test_other_statuses(tmp_path):
    links = network((*FOUR, "SP01", "VSL01"))
    links["CH01-IT02"].to_mjd = 54558.5
    links["PTB04-SP01"].declared.clear()
    links["PTB04-VSL01"].declared.clear()
    declare(links["PTB04-VSL01"], u_ns=None)
    links["CH01-OP01"].outliers = [(54557.3 + 0.5 * i, 100.0) for i in range(8)]
    got = results(tmp_path, links)
    assert (got["CH01-IT02"].status, got["CH01-IT02"].calr_ns) == ("insufficient", None)
    assert got["CH01-SP01"].status == "insufficient"
    assert got["CH01-SP01"].reason == "SP has no leg: a direct calibration of SP01–PTB04 would give it one"
    assert (got["CH01-VSL01"].status, got["CH01-VSL01"].u_ns) == ("review", None)
    assert "u_ns" in got["CH01-VSL01"].reason
    assert got["CH01-OP01"].status == "review"
    n = got["CH01-OP01"].n + 8
    assert got["CH01-OP01"].reason == f"up to 8 of {n} closures are left out for bad tracks on CH01–OP01 (limit 10%)"


def test_a_leg_with_the_same_sign_on_both_sides_gives_no_value_fit_to_use(tmp_path):
    folder = write(tmp_path, network())
    edit_lines(folder, lambda f: [*f[:14], f[14].lstrip("-"), *f[15:]] if {f[0], f[1]} == {"CH01", "PTB04"} else f)
    table = calibrate(folder)
    assert table.loc["CH01", "status"].tolist() == ["review", "review"]
    assert table.loc[("IT02", "OP01"), "status"] == "new"


def test_uncertainty_and_covariance_against_gtc(tmp_path):
    links = network((*FOUR, "SP01"), noise_ns=1.0)
    legs = {
        "CH01": ("GPS", 5.0),
        "IT02": ("CIRCULAR T", 3.0),
        "OP01": ("PORT ES REL", 0.7),
        "SP01": ("PORT CLOCK", 1.2),
    }
    for ci, (station, (cal_type, u_ns)) in enumerate(legs.items(), 300):
        declare(links["-".join(sorted([station, "PTB04"]))], None, cal_type, u_ns, ci, 54100)
    record = month_record(tmp_path, links, FIVE_DAYS)
    errors = {station: GTC.ureal(0, u_ns, independent=False) for station, (_, u_ns) in legs.items()}
    GTC.set_correlation(0.5, errors["CH01"], errors["IT02"])
    values = [errors[k.loc] - errors[k.rem] + GTC.ureal(0, k.std_ns / math.sqrt(k.n)) for k in record.results.links]
    assert record.series.covariance_links == [link.id for link in record.results.links]
    for i, link in enumerate(record.results.links):
        assert link.u_ns == pytest.approx(values[i].u, abs=0.0006)
        expected = [GTC.get_covariance(values[i], other) for other in values[: i + 1]]
        assert record.series.covariance_ns2[i] == pytest.approx(expected, abs=1e-4)


def test_u_from_std_and_tenths_of_a_nanosecond(tmp_path):
    links = network(noise_ns=0.3)
    paper, practice = (
        results(tmp_path, links, thresholds=Thresholds(**given))["CH01-OP01"]
        for given in ({}, {"u_from_std": True, "u_b_step_ns": 0.1})
    )
    assert (practice.calr_ns, practice.std_ns, practice.eps_ns) == (paper.calr_ns, paper.std_ns, paper.eps_ns)
    assert practice.u_ns == pytest.approx(math.sqrt(2 + paper.std_ns**2), abs=0.001)
    assert practice.u_b_ns == pytest.approx(math.floor(practice.u_ns * 10 + 1) / 10)


def test_a_month_uses_only_its_own_tracks(tmp_path):
    links = network()
    links["CH01-OP01"].steps = [(54557, 40.0)]
    write(tmp_path, links, Period(54553, 54560))
    march, april = (calibrate(tmp_path, month=month).loc[("CH01", "OP01")] for month in ("2008-03", "2008-04"))
    assert (march["calr_ns"] - april["calr_ns"], march["std_ns"], april["std_ns"]) == pytest.approx(
        (40, 0, 0), abs=0.001
    )
    assert max(march["n"], april["n"]) <= 48


def test_a_day_that_two_bipm_months_share_makes_no_month_of_its_own():
    assert months_of(range(54554, 54585), "bipm") == ["2008-04"]
    assert months_of(range(54554, 54585), "calendar") == ["2008-03", "2008-04"]
    assert months_of([54584], "bipm") == ["2008-04"]
