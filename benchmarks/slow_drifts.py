"""False alarms and detection of drifts over the months, in a link's CALR and in a leg's TW − GNSS.

Each series is simulated track by track for five years. A month's mean and its uncertainty come from that month's tracks
alone, as in a report. Takes about two minutes.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from networks import DAILY_NS, WANDER_NS, WHITE_NS

from reportgen.basics.names import LinkId
from reportgen.basics.periods import DAY_S, Period, period_of, shift_month
from reportgen.calibration.timelines import Timeline, timelines
from reportgen.demo.noise import Noise
from reportgen.demo.simulator import CARRIER_PHASE, CODE_ONLY, Receiver, Simulator
from reportgen.records.results import Calibration, GnssCheck, LegResult, LinkResult, Results
from reportgen.stats.noise import u_mean_ns

MONTHS = [shift_month("2015-01", by) for by in range(60)]
N_SERIES, STEADY_MONTHS, DRIFT_MONTHS = 200, 12, 12
DRIFTS_NS = (1, 2, 3, 5)
EMPTY = Results(2, "", 0, 0, "PTB", True, None, {}, [], [], [], [], [], [], [], [], 0)


class Case(NamedTuple):
    """Without a receiver, the series is a triangle's closure."""

    name: str
    wander: float
    receiver: Receiver | None = None


CASES = (
    Case("CALR, the paper's noise", 1),
    Case("CALR, twice the wander", 2),
    Case("TW − GNSS, carrier phase", 1, CARRIER_PHASE),
    Case("TW − GNSS, code only", 1, CODE_ONLY),
)


def link_noise_ns(noise: Noise, mjd: np.ndarray, wander: float) -> np.ndarray:
    random = noise.random()
    white_ns = random.uniform(*WHITE_NS) * random.standard_t(4, len(mjd)) / np.sqrt(2)
    wave_ns = noise.part("wave").daily_wave(mjd, wander * random.uniform(*DAILY_NS), 0.3)
    return white_ns + wave_ns + noise.part("wander").wander(mjd, wander * random.uniform(*WANDER_NS))


def monthly_means(case: Case, seed: int) -> list[tuple[float, float]]:
    """(mean, its uncertainty) of a series with no fault."""
    periods = [period_of(month, "calendar") for month in MONTHS]
    whole = Period(periods[0].first_mjd, periods[-1].last_mjd)
    mjd = np.arange(whole.first_mjd * 12, (whole.last_mjd + 1) * 12) / 12
    n_links = 1 if case.receiver else 3
    ns = sum(link_noise_ns(Noise(seed, (side,)), mjd, case.wander) for side in range(n_links))
    if case.receiver:
        ns -= Simulator([], seed, clock_scale=0).gnss("A", "PTB", mjd, receiver=case.receiver)
    insides = [(mjd >= period.first_mjd) & (mjd < period.last_mjd + 1) for period in periods]
    return [(float(ns[inside].mean()), u_mean_ns(mjd[inside] * DAY_S, ns[inside])) for inside in insides]


def timeline_of(case: Case, means: list[tuple[float, float]]) -> Timeline:
    link = LinkResult(LinkId("A-B"), "A", "B", 10, "new", "", first_mjd=0)
    leg = LegResult(LinkId("A-PTB"), "A", "PTB", 10, 0, Calibration(), "files", 360, 1, None)
    [timeline] = timelines(
        [
            replace(EMPTY, month=month, legs=[replace(leg, gnss=GnssCheck("", 360, ns, u_ns, 0))])
            if case.receiver
            else replace(EMPTY, month=month, links=[replace(link, calr_ns=ns, u_wander_ns=u_ns)])
            for month, (ns, u_ns) in zip(MONTHS, means, strict=False)
        ]
    )
    return timeline


def is_drifting(timeline: Timeline) -> bool:
    return bool(timeline.open_drift or timeline.open_gnss_drift)


def has_any_event(timeline: Timeline) -> bool:
    return bool(timeline.drifts or timeline.gnss_drifts or timeline.gnss_jumps or timeline.stretches[0].jumps)


def with_drift(means: list[tuple[float, float]], total_ns: float) -> list[tuple[float, float]]:
    shares = np.maximum(np.arange(STEADY_MONTHS + DRIFT_MONTHS) + 1 - STEADY_MONTHS, 0) / DRIFT_MONTHS
    return [(ns + share * total_ns, u_ns) for (ns, u_ns), share in zip(means, shares, strict=False)]


def main() -> None:
    headings = ["Series", "Sound months with a finding", "Sound five years with an event"]
    headings += [f"{total_ns} ns in a year found" for total_ns in DRIFTS_NS]
    print(f"| {' | '.join(headings)} |\n|{'---|' * len(headings)}")
    for case in CASES:
        series = [monthly_means(case, seed) for seed in range(N_SERIES)]
        # A month's findings look back over two years.
        looks = [means[max(end - 25, 0) : end] for means in series for end in range(4, len(MONTHS) + 1)]
        shares = [
            np.mean([is_drifting(timeline_of(case, means)) for means in looks]),
            np.mean([has_any_event(timeline_of(case, means)) for means in series]),
            *(np.mean([is_drifting(timeline_of(case, with_drift(means, ns))) for means in series]) for ns in DRIFTS_NS),
        ]
        print(f"| {case.name} | {' | '.join(f'{100 * share:.1f} %' for share in shares)} |", flush=True)


if __name__ == "__main__":
    main()
