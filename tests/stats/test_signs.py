"""The direction of a GNSS series, on links that wander."""

from collections import Counter

import numpy as np
import pytest

from reportgen.demo.noise import Noise
from reportgen.stats.signs import sign_test

MJD = np.arange(60000, 60020, 1 / 12)


def verdicts(clocks, gnss_sign=1, tw_fault_ns=0.0, change_mjd=np.inf):
    found = Counter()
    for seed in range(40):
        noise = Noise(seed, ())
        tw_ns, gnss_ns = (clocks(noise) + error_ns(noise.part(link)) for link in ("tw", "gnss"))
        found[sign_test(MJD * 86400, tw_ns + tw_fault_ns, gnss_sign * gnss_ns, change_mjd * 86400)] += 1
    return found


def error_ns(noise):
    return noise.wander(MJD, 0.25) + noise.daily_wave(MJD, 0.3, 0.3) + noise.random().normal(0, 0.15, len(MJD))


def steered(noise):
    return 0.3 * (MJD - MJD[0])


@pytest.mark.parametrize(("sign", "verdict"), [(1, "agrees"), (-1, "reversed")])
def test_clocks_that_move_tell_the_direction_across_a_change_of_channel(sign, verdict):
    assert verdicts(steered, sign, tw_fault_ns=500 * (MJD >= 60010), change_mjd=60010) == {verdict: 40}


def test_clocks_that_stand_still_tell_nothing():
    assert verdicts(lambda noise: 40.0)["too quiet"] >= 38


def test_a_drift_against_the_clocks_rate_is_no_reversed_series():
    found = verdicts(lambda noise: steered(noise) + noise.walk(MJD, 0.7), tw_fault_ns=-2 * steered(None))
    assert found == {"agrees": 40}


@pytest.mark.parametrize("n", [0, 1, 5])
def test_too_few_tracks(n):
    assert sign_test(MJD[:n] * 86400, MJD[:n], -MJD[:n]) == "too quiet"
