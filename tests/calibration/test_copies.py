"""Two files for one laboratory's day."""

from itertools import permutations

import pytest
from support import line

from reportgen.basics.periods import ALL_TIME
from reportgen.basics.settings.method import Method
from reportgen.calibration.links import form_network
from reportgen.formats.itu import reader as itu
from reportgen.formats.sources import Source

TIMES = [f"{hour:02d}0000" for hour in range(0, 24, 2)]
CAL = "* CAL 101 TYPE: PORT ES REL MJD: 54000 EST. UNCERT.: 0.500 ns"


def day(loc="OP01", partners=("CH01", "PTB04"), times=TIMES):
    leg = {"ci": 101, "s": 1, "calr": "-7.000" if loc == "PTB04" else "7.000"}
    lines = [line(loc, rem, time, **(leg if "PTB04" in (loc, rem) else {})) for time in times for rem in partners]
    return "\n".join(["* FORMAT 01", CAL, *lines]) + "\n"


def network_of(*texts):
    others = [day("CH01", ["OP01"]), day("PTB04", ["OP01"])]
    sources = [Source(name, text.encode()) for name, text in zip("abcde", [*texts, *others], strict=False)]
    return form_network(itu.read(sources), ALL_TIME, Method())


def n_tracks(network):
    return {link.id: len(link.tracks) for link in network.links if len(link.tracks)}


def faults(network):
    return [problem for problem in network.problems if problem.kind in ("copies", "conflict")]


DIFFERENT = {
    "REFDELAY": (
        day().replace("0.000000000000", "0.000000010000"),
        "REFDELAY is 0.000000000000 here and 0.000000010000 there (24 tracks)",
        ["CH01-OP01", "OP01-PTB04"],
        {},
    ),
    "one CALR": (
        day().replace("7.000", "8.000", 1),
        "CALR is 7.000 here and 8.000 there (1 track)",
        ["OP01-PTB04"],
        {"CH01-OP01": 12, "OP01-PTB04": 11},
    ),
    "withdrawn link": (
        day(partners=["PTB04"]),
        "some tracks with CH01 are only here (12 tracks)",
        ["CH01-OP01"],
        {"OP01-PTB04": 12},
    ),
    "uncertainty": (
        day().replace("0.500 ns", "4.000 ns"),
        "CAL 101 is PORT ES REL of MJD 54000 with 0.500 ns here and PORT ES REL of MJD 54000 with 4.000 ns there",
        ["OP01-PTB04"],
        {"CH01-OP01": 12, "OP01-PTB04": 12},
    ),
}


@pytest.mark.parametrize(("copy", "told", "pairs", "left"), DIFFERENT.values(), ids=DIFFERENT)
def test_copies_that_differ_are_told_once_whichever_comes_first(copy, told, pairs, left):
    [problem] = faults(network_of(day(), copy))
    assert (problem.file, problem.detail.split(":")[0]) == ("a", "differs from b")
    assert told in problem.detail
    for network in (network_of(day(), copy), network_of(copy, day()), network_of(copy + day())):
        assert ([problem.pairs for problem in faults(network)], n_tracks(network)) == ([pairs], left)


def test_copies_with_other_cal_lines_are_placed_at_that_line():
    [problem] = faults(network_of(day(), day().replace("0.500 ns", "4.000 ns")))
    assert problem.lines == [2]


def test_a_cal_line_that_only_one_copy_has_is_used():
    for copies in permutations([day(), day().replace(CAL, "*")]):
        network = network_of(*copies)
        assert [problem.pairs for problem in faults(network)] == [["OP01-PTB04"]]
        assert network.links[-1].calibration_at(11).u_ns == 0.5


@pytest.mark.parametrize("place", range(3))
def test_the_largest_uncertainty_of_three_copies_holds(place):
    copies = [day(), day().replace("0.500 ns", "0.700 ns")]
    copies.insert(place, day().replace("0.500 ns", "4.000 ns"))
    network = network_of(*copies)
    assert network.links[-1].calibration_at(11).u_ns == 4
    assert len(faults(network)) == 3


WELCOME = {
    "the same again": [day(), day()],
    "other weather and comments": [day(), day().replace(" 14 62 ", " 15 60 ") + "* checked"],
    "ESDVAR as 0 and as missing": [day(), day().replace("99999.999", "0.000")],
    "ranging lines added": [day(), day() + line("OP01", "OP01")],
    "a second station": [day(), day("OP51")],
    "a file for each link": [day(partners=["CH01"]), day(partners=["PTB04"])],
    "morning and afternoon, which overlap": [day(times=TIMES[:7]), day(times=TIMES[6:])],
    "the day before runs past midnight": [day().replace("54557", "54556") + line("OP01", "CH01"), day()],
    "also joined to the next day": [day(), day() + day().replace("54557", "54558")],
}


@pytest.mark.parametrize("texts", WELCOME.values(), ids=WELCOME)
def test_files_that_rightly_share_a_day(texts):
    network = network_of(*texts)
    assert (faults(network), n_tracks(network)) == ([], {"CH01-OP01": 12, "OP01-PTB04": 12})


def joined(times_by_day, *, headers):
    """OP's days from MJD 54554 on. Its partners report MJD 54557 alone."""
    days = [day(times=times).replace("54557", str(mjd)) for mjd, times in enumerate(times_by_day, 54554) if times]
    return days[0] + "".join(text if headers else text.split("\n", 2)[2] for text in days[1:])


@pytest.mark.parametrize("headers", [False, True])
@pytest.mark.parametrize(("n_days", "kept"), [(6, 0), (6, 2), (4, 2)], ids=["a day", "most of one", "of the last"])
def test_tracks_that_are_withdrawn_from_a_joined_file(headers, n_days, kept):
    whole = [TIMES] * n_days
    corrected = [*whole[:3], TIMES[:kept], *whole[4:]]
    texts = [joined(days, headers=headers) for days in (whole, corrected)]
    for copies in permutations(texts):
        network = network_of(*copies)
        [problem] = faults(network)
        assert f"({2 * (12 - kept)} tracks)" in problem.detail
        assert n_tracks(network) == ({"CH01-OP01": kept, "OP01-PTB04": kept} if kept else {})


@pytest.mark.parametrize("headers", [False, True])
def test_a_joined_file_may_grow_and_run_past_midnight(headers):
    month = joined([TIMES] * 4, headers=headers) + line("OP01", "CH01", mjd=54558) + "\n"
    for other in (joined([TIMES] * 7, headers=headers), day().replace("54557", "54558")):
        assert faults(network_of(month, other)) == []
