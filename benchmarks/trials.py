"""One simulated month with a planted truth, and what reportgen says of each of its links."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from networks import DIRECT, PIVOT, put_in_force, uncalibrated_network

from reportgen.basics.names import lab_of
from reportgen.basics.periods import DAY_S, Period, period_of
from reportgen.basics.settings.method import Method
from reportgen.calibration.links import form_network
from reportgen.demo.simulator import CARRIER_PHASE, CODE_ONLY, Fault, SimulatedLink, Simulator
from reportgen.formats.itu import reader as itu
from reportgen.formats.itu.catalog import Catalog
from reportgen.formats.sources import Source
from reportgen.gnss.series import GnssSeries
from reportgen.history import judged_alone
from reportgen.month.analysing import analyse, results_of
from reportgen.month.inputs import Inputs
from reportgen.records.results import TRIANGLE_CLOSURE, Finding, LinkResult, Results

PERIOD = period_of("2025-04", "calendar")
N_DAYS = PERIOD.last_mjd + 1 - PERIOD.first_mjd
N_STATIONS, LOSS, OUTAGE_DAYS = 9, 0.04, 3
U_DIRECT_NS, U_CLOSURE_NS = 0.5, 1.4
# What a campaign, or an earlier month's closure, adds to the errors that a link shares with its legs.
OWN_ERROR_NS = 0.2
IN_FORCE = ("none", "closure", "campaign", "direct")
# Each with its points a day: half-hourly solutions, or CGGTTS tracks.
RECEIVERS = {"carrier phase": (CARRIER_PHASE, 48), "code only": (CODE_ONLY, 89)}


class Trial(NamedTuple):
    """`fault` is a key of FAULTS, or empty for a healthy month, and `gnss` a key of RECEIVERS."""

    seed: int
    wander: int
    in_force: str = "none"
    fault: str = ""
    size_ns: float = 0
    gnss: str = ""


class Verdict(NamedTuple):
    """A link is `touched` if a planted fault spoils its value to use.

    `error_ns` is the error of that value on the last day. For a new value, the legs' honest errors are taken out.
    """

    row: LinkResult
    touched: bool
    error_ns: float

    @property
    def in_doubt(self) -> bool:
        return self.row.status not in ("new", "confirmed")


class Outcome(NamedTuple):
    """`found` says, for each planted fault, whether all the links that it touches are in doubt."""

    trial: Trial
    verdicts: list[Verdict]
    found: list[bool]
    findings: list[Finding]
    true_calr_ns: dict[str, float]


@dataclass(frozen=True)
class InputsWithGnss(Inputs):
    series: Mapping[str, GnssSeries] = field(default_factory=dict)

    def gnss_links(self, period: Period, method: Method, network: object) -> dict[str, GnssSeries]:
        return dict(self.series)


class Month:
    """A healthy network. Each method in FAULTS plants its faults, and returns the links that each one touches."""

    def __init__(self, trial: Trial) -> None:
        self.trial = trial
        self.random = np.random.default_rng([trial.seed, 1])
        self.network = uncalibrated_network(N_STATIONS, trial.seed, trial.wander, LOSS)
        self.legs = {link.a: link for link in self.network.links if link.b == PIVOT}
        self.others = [link for link in self.network.links if link.b != PIVOT]
        self.stations = self.random.permutation(list(self.legs)).tolist()
        self.leg_error_ns = {station: self.random.normal(0, U_DIRECT_NS) for station in self.legs}
        self.calibrate()
        self.silent_station = str(self.random.choice([*self.legs, PIVOT]))
        self.silent_from_mjd = PERIOD.first_mjd + int(self.random.integers(N_DAYS - OUTAGE_DAYS))

    def calibrate(self) -> None:
        """Closure and a campaign give a link its legs' errors. Direct calibrations each have their own."""
        normal, how = self.random.normal, self.trial.in_force
        for station, leg in self.legs.items():
            put_in_force(self.network, leg, DIRECT, U_DIRECT_NS, self.leg_error_ns[station])
        for link in self.others:
            shared_ns = self.error_of_legs_ns(link.a, link.b)
            if how == "closure":
                error_ns = shared_ns + normal(0, OWN_ERROR_NS * self.trial.wander)
                put_in_force(self.network, link, TRIANGLE_CLOSURE, U_CLOSURE_NS, error_ns)
            elif how == "campaign":
                put_in_force(self.network, link, DIRECT, U_DIRECT_NS, shared_ns + normal(0, OWN_ERROR_NS))
            elif how == "direct":
                put_in_force(self.network, link, DIRECT, U_DIRECT_NS, normal(0, U_DIRECT_NS))

    def error_of_legs_ns(self, a: str, b: str) -> float:
        return self.leg_error_ns[a] - self.leg_error_ns[b]

    def size_ns(self) -> float:
        return self.trial.size_ns * float(self.random.choice([-1, 1]))

    def moment_mjd(self) -> float:
        return PERIOD.first_mjd + self.random.uniform(1, N_DAYS - 1)

    def links_apart(self) -> list[SimulatedLink]:
        """Three links that share no station, so that one month serves for three faults."""
        pairs = [set(self.stations[index : index + 2]) for index in (0, 2, 4)]
        return [link for link in self.others if {link.a, link.b} in pairs]

    def links_of(self, station: str) -> list[SimulatedLink]:
        return [link for link in self.others if station in (link.a, link.b)]

    def step(self) -> list[list[SimulatedLink]]:
        for link in self.links_apart():
            link.steps.append((self.moment_mjd(), self.size_ns()))
        return [[link] for link in self.links_apart()]

    def drift(self) -> list[list[SimulatedLink]]:
        for link in self.links_apart():
            link.drift_ns_per_day = (PERIOD.first_mjd, self.size_ns() / N_DAYS)
        return [[link] for link in self.links_apart()]

    def wrong_calibration(self) -> list[list[SimulatedLink]]:
        """The size is the whole error of the CALR in force."""
        for link in self.links_apart():
            _, calibration = link.in_force
            put_in_force(self.network, link, calibration.type, calibration.u_ns, self.size_ns())
        return [[link] for link in self.links_apart()]

    def step_of_leg(self) -> list[list[SimulatedLink]]:
        self.legs[self.stations[0]].steps.append((self.moment_mjd(), self.size_ns()))
        return [self.links_of(self.stations[0])]

    def wrong_leg(self) -> list[list[SimulatedLink]]:
        put_in_force(self.network, self.legs[self.stations[0]], DIRECT, U_DIRECT_NS, self.size_ns())
        return [self.links_of(self.stations[0])]

    def step_of_station(self) -> list[list[SimulatedLink]]:
        return self.change_delay(Fault(self.moment_mjd(), self.size_ns()))

    def drift_of_station(self) -> list[list[SimulatedLink]]:
        return self.change_delay(Fault(PERIOD.first_mjd, self.size_ns(), days=N_DAYS))

    def change_delay(self, change: Fault) -> list[list[SimulatedLink]]:
        self.network = replace(self.network, station_delays={self.stations[0]: [change]})
        return [self.links_of(self.stations[0])]

    def step_of_receiver(self) -> list[list[SimulatedLink]]:
        steps = {lab_of(self.stations[0], {}): [(self.moment_mjd(), self.size_ns())]}
        self.network = replace(self.network, receiver_steps=steps)
        return []

    def step_of_clock(self) -> list[list[SimulatedLink]]:
        steps = {lab_of(self.stations[0], {}): [(self.moment_mjd(), self.size_ns())]}
        self.network = replace(self.network, clock_steps=steps)
        return []

    def files(self) -> list[Source]:
        """The ITU files, but for those of one laboratory's outage."""
        outage = range(self.silent_from_mjd, self.silent_from_mjd + OUTAGE_DAYS)
        lost = tuple(f"TW{lab_of(self.silent_station, {})}{mjd / 1000:.3f}" for mjd in outage)
        return [Source(name, text.encode()) for name, text in self.network.files(PERIOD) if not name.endswith(lost)]


FAULTS = {
    "step": Month.step,
    "drift": Month.drift,
    "wrong calibration": Month.wrong_calibration,
    "leg step": Month.step_of_leg,
    "wrong leg": Month.wrong_leg,
    "station step": Month.step_of_station,
    "station drift": Month.drift_of_station,
    "receiver step": Month.step_of_receiver,
    "clock step": Month.step_of_clock,
}


def gnss_links(network: Simulator, kind: str) -> dict[str, GnssSeries]:
    receiver, points_a_day = RECEIVERS[kind]
    mjd = PERIOD.first_mjd + np.arange(N_DAYS * points_a_day) / points_a_day
    pivot, labs = lab_of(PIVOT, {}), [lab_of(link.a, {}) for link in network.links if link.b == PIVOT]
    return {
        lab: GnssSeries(f"{lab}-{pivot}", mjd * DAY_S, network.gnss(lab, pivot, mjd, receiver=receiver), (lab, pivot))
        for lab in labs
    }


def judge(month: Month) -> Results:
    """The way that `reportgen calibrate` takes from the files' text, with the default settings."""
    method, lines = Method(), itu.read(month.files())
    inputs = InputsWithGnss(Catalog([]), series=gnss_links(month.network, month.trial.gnss) if month.trial.gnss else {})
    analysis = analyse(inputs, form_network(lines, PERIOD, method), PERIOD, method)
    return judged_alone(results_of(analysis, lines, PERIOD), method)


def run(trial: Trial) -> Outcome:
    month = Month(trial)
    planted = FAULTS[trial.fault](month) if trial.fault else []
    results = judge(month)
    true_calr_ns = {f"{k.a}-{k.b}": month.network.true_calr_ns(k, PERIOD.last_mjd + 1) for k in month.others}
    touched = [[f"{link.a}-{link.b}" for link in links] for links in planted]
    verdicts = {}
    for row in results.links:
        new_ns = row.calr_ns - month.error_of_legs_ns(row.loc, row.rem)
        to_use_ns = new_ns if row.in_force_ns is None else row.in_force_ns
        verdicts[row.id] = Verdict(row, any(row.id in ids for ids in touched), to_use_ns - true_calr_ns[row.id])
    found = [all(verdicts[key].in_doubt for key in ids) for ids in touched]
    return Outcome(trial, list(verdicts.values()), found, results.findings, true_calr_ns)
