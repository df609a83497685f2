"""The simulator is the truth of other tests, so its noise and faults must be what they are said to be."""

import numpy as np
import pytest
from support import FIVE_DAYS, network

from reportgen.demo.noise import Noise
from reportgen.demo.simulator import CARRIER_PHASE, CODE_ONLY, Fault, Simulator

YEARS = np.arange(54000, 58000, 1 / 12)


def raw_ns(simulator, loc, rem):
    """By MJD and STTIME, from the files' text."""
    lines = [line.split() for _, text in simulator.files(FIVE_DAYS) for line in text.splitlines() if line[0] != "*"]
    halves = [[float(f[6]) / 2 + float(f[10]) for f in lines if f[:2] == ends] for ends in ([loc, rem], [rem, loc])]
    return 1e9 * np.subtract(*halves)


def test_wander_has_its_rms_and_does_not_average_out():
    ns = Noise(0, ("link",)).wander(YEARS, 0.2)
    assert ns.std() == pytest.approx(0.2, rel=0.1)
    # Flicker noise changes as much from one day to the next as from one week to the next.
    daily, weekly = (np.diff(ns[: len(ns) // n * n].reshape(-1, n).mean(1)).std() for n in (12, 84))
    assert weekly == pytest.approx(daily, rel=0.15)


def test_noise_is_the_same_whichever_months_are_asked_for():
    noise, month = Noise(0, ("link",)), slice(1000, 1360)
    for shape in (noise.wander, noise.walk, noise.daily_levels, lambda mjd, ns: noise.daily_wave(mjd, ns, 0.3)):
        assert shape(YEARS[month], 0.2) == pytest.approx(shape(YEARS, 0.2)[month])


def test_waves_and_clocks_change_by_what_is_asked():
    amplitude_ns = 2**0.5 * Noise(0, ("link",)).daily_wave(YEARS, 0.4, 0.25).reshape(-1, 12).std(1)
    assert (amplitude_ns.mean(), amplitude_ns.std()) == pytest.approx((0.4, 0.1), rel=0.1)
    assert np.diff(Noise(0, ("clock",)).walk(YEARS[::12], 0.06)).std() == pytest.approx(0.06, rel=0.1)


@pytest.mark.parametrize(
    ("planted", "tw_ns", "gnss_ns"),
    [
        ({"station_delays": {"IT02": [(54559, 3)]}}, 3, 0),
        ({"station_delays": {"IT02": [Fault(54558, 3, days=2)]}}, 3, 0),
        ({"clock_steps": {"IT": [(54559, 3)]}}, 3, 3),
        ({"receiver_steps": {"IT": [(54559, 3)]}}, 0, 3),
    ],
)
def test_where_a_fault_shows(planted, tw_ns, gnss_ns):
    links, ends = network(), np.array([54557.0, 54562.0])
    sound, faulty = Simulator(list(links.values())), Simulator(list(links.values()), **planted)
    for a, b, sign in (("IT02", "PTB04", 1), ("CH01", "IT02", -1), ("CH01", "OP01", 0)):
        moved_ns = raw_ns(faulty, a, b) - raw_ns(sound, a, b)
        assert moved_ns[[0, -1]] == pytest.approx([0, sign * tw_ns], abs=0.002)
        assert faulty.gnss(a, b, ends) - sound.gnss(a, b, ends) == pytest.approx([0, sign * gnss_ns])
    leg = links["IT02-PTB04"]
    assert faulty.true_calr_ns(leg, 54562) == pytest.approx(leg.calr_ns - tw_ns + gnss_ns * bool(tw_ns))


@pytest.mark.parametrize(("receiver", "rms_ns"), [(CARRIER_PHASE, 0.26), (CODE_ONLY, 1.28)])
def test_a_gnss_link_has_two_receivers_errors(receiver, rms_ns):
    simulator = Simulator([])
    error_ns = simulator.gnss("OP", "PTB", YEARS, receiver=receiver) - simulator.gnss("OP", "PTB", YEARS)
    assert error_ns.std() == pytest.approx(rms_ns, rel=0.1)
