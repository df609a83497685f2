"""The demo's links: the paper's Table 4, and all that the story then does to them."""

import math
from dataclasses import replace
from itertools import count

import numpy as np

from reportgen.basics.names import lab_of, parse_pair
from reportgen.basics.periods import FIRST_MJD, period_of
from reportgen.calibration.uncertainty import stated
from reportgen.demo.simulator import Fault, SimulatedLink, Simulator
from reportgen.demo.story import Leg, LinkNoise, Story, paper_table
from reportgen.records.results import TRIANGLE_CLOSURE, Calibration

_LEGS_CALIBRATED_MJD = 54510
_EUROPEAN_LI, _TRANSATLANTIC_LI = 10, 11
# The paper's fullest triangles have 384 closures.
_FULL_SCHEDULE = 384
# What the paper's bad track of 7 ns adds to the variance of a month of closures.
_OUTLIER_NS2 = 0.1
_LEAST_WHITE_NS = 0.08


def simulator_of(story: Story) -> Simulator:
    network = _Network(story)
    network.add_the_papers_links()
    network.add_newcomer()
    network.plant_faults()
    network.repair()
    network.log_the_shift()
    network.change_satellite()
    network.reset_esdvar()
    network.run_campaign()
    return replace(network.truth, links=[*network.ended, *network.links.values()])


def _variance_in_a_month_ns2(noise: LinkNoise, interpolated: bool = False) -> float:
    """Interpolation leaves 2/3 of white noise. Three of the wander's ten octaves are slower than a month."""
    return (2 / 3 if interpolated else 1) * noise.white_ns**2 + 0.7 * noise.wander_ns**2 + noise.daily_ns**2 / 2


class _Network:
    """`links` are those in use, by their stations, and `ended` those on a channel that was given up."""

    def __init__(self, story: Story) -> None:
        self.story = story
        self.links: dict[str, SimulatedLink] = {}
        self.ended: list[SimulatedLink] = []
        self.ci = count(101)
        self.random = np.random.default_rng(story.seed)
        shift, april = story.shift, period_of(story.first_month, "calendar")
        self.truth = Simulator(
            [],
            story.seed,
            clock_walk_ns=story.noise.clock_walk_ns,
            station_noise_ns=story.noise.station_ns,
            station_delays={
                story.delay.station: [(story.delay.mjd, story.delay.ns)],
                shift.station: [Fault(shift.mjd, shift.ns, shift.days), Fault(shift.logged_mjd, -shift.ns)],
            },
            seasons_ns=story.noise.seasons_ns,
            seasons_from_mjd=(april.first_mjd + april.last_mjd + 1) / 2,
        )

    def add(self, a: str, b: str, calr_ns: float, noise: LinkNoise, loss: float, from_mjd: int) -> SimulatedLink:
        if a > b:
            a, b, calr_ns = b, a, -calr_ns
        link = self.links[f"{a}-{b}"] = SimulatedLink(
            a,
            b,
            calr_ns,
            li=_TRANSATLANTIC_LI if {a, b} & set(self.story.transatlantic) else _EUROPEAN_LI,
            from_mjd=from_mjd,
            noise_ns=noise.white_ns,
            wander_ns=noise.wander_ns,
            daily_ns=noise.daily_ns,
            daily_change=self.story.noise.daily_change,
            loss=loss,
        )
        return link

    def leg_of(self, station: str) -> SimulatedLink:
        return self.links["-".join(sorted((station, self.story.pivot)))]

    def declare(
        self, link: SimulatedLink, mjd: int, calr_ns: float, cal_type: str, u_ns: float | None, made_mjd: int = 0
    ) -> None:
        calibration = Calibration(next(self.ci), cal_type, made_mjd or mjd, u_ns)
        link.declared.append((mjd, (round(calr_ns, 3), calibration)))

    def add_leg(self, station: str, leg: Leg, mjd: int) -> None:
        link = self.add(station, self.story.pivot, leg.calr_ns, self.story.noise.legs, loss=0.005, from_mjd=mjd)
        self.declare(link, mjd, link.calr_ns, leg.cal_type, leg.u_ns)

    def add_the_papers_links(self) -> None:
        story, rows = self.story, paper_table("table_4_calr.csv")
        station = {lab_of(name, {}): name for name in story.legs}
        for name, leg in story.legs.items():
            self.add_leg(name, leg, _LEGS_CALIBRATED_MJD)
        for row in rows[::2]:
            a, b = station[row["lab_i"]], station[row["lab_j"]]
            noise, loss = self.noise_for(a, b, float(row["std_ns"])), 1 - int(row["n"]) / _FULL_SCHEDULE
            link = self.add(a, b, float(row["calr_ns"]), noise, loss, from_mjd=FIRST_MJD)
            self.declare(link, story.implemented_mjd, link.calr_ns, TRIANGLE_CLOSURE, float(row["u_b_ns"]))
            # The paper's value is what April's closures give, wander and all.
            link.calr_ns -= self.aprils_wander_ns(link)
        esdvar_ns = {station[row["lab_i"]]: float(row["esdvar_ns"]) for row in rows if row["esdvar_ns"]}
        for link in self.links.values():
            link.esdvar_ns = {end: [(FIRST_MJD, esdvar_ns[end])] for end in (link.a, link.b) if end in esdvar_ns}

    def noise_for(self, a: str, b: str, std_ns: float) -> LinkNoise:
        """The link's noise that, with its two legs', gives the triangle the paper's Std."""
        april, noise = self.story.april, self.story.noise
        # Wander and waves of the usual size would hide the skew.
        levels = noise.legs if {a, b} == set(parse_pair(april.skewed)) else noise
        left_ns2 = std_ns**2 - 2 * _variance_in_a_month_ns2(noise.legs, interpolated=True)
        if {a, b} & set(parse_pair(april.outlier.link)):
            left_ns2 -= _OUTLIER_NS2
        left_ns = math.sqrt(max(left_ns2, _LEAST_WHITE_NS**2))
        wander_ns, daily_ns = min(levels.wander_ns, 0.6 * left_ns), min(levels.daily_ns, 0.7 * left_ns)
        slow_ns2 = _variance_in_a_month_ns2(LinkNoise(white_ns=0, wander_ns=wander_ns, daily_ns=daily_ns))
        return LinkNoise(white_ns=math.sqrt(left_ns**2 - slow_ns2), wander_ns=wander_ns, daily_ns=daily_ns)

    def aprils_wander_ns(self, link: SimulatedLink) -> float:
        """What wander adds to the mean closure of the link's triangle in the first month."""
        april = period_of(self.story.first_month, "calendar")
        mjd = np.arange(april.first_mjd, april.last_mjd + 1, 1 / 12)

        def mean_ns(side: SimulatedLink, start: str) -> float:
            return (1 if side.a == start else -1) * float(self.truth.wander_ns(side, mjd).mean())

        return mean_ns(self.leg_of(link.a), link.a) - mean_ns(self.leg_of(link.b), link.b) - mean_ns(link, link.a)

    def add_newcomer(self) -> None:
        newcomer = self.story.newcomer
        self.add_leg(newcomer.station, newcomer.leg, newcomer.mjd)
        for other in self.story.european_stations:
            calr_ns = newcomer.leg.calr_ns - self.story.legs[other].calr_ns + self.random.normal()
            self.add(newcomer.station, other, round(calr_ns, 3), newcomer.noise, loss=0.05, from_mjd=newcomer.mjd)

    def plant_faults(self) -> None:
        outlier, drift, step = self.story.april.outlier, self.story.drift, self.story.step
        self.links[outlier.link].outliers.append((outlier.mjd, outlier.ns))
        self.links[self.story.april.skewed].skewed = True
        self.links[drift.link].drift_ns_per_day = (drift.mjd, drift.ns_per_day)
        link = self.links[step.link]
        link.steps.append((step.mjd, step.ns))
        self.declare(link, step.recalibrated_mjd, link.calr_ns - step.ns, TRIANGLE_CLOSURE, 2.0)

    def repaired_links(self) -> list[SimulatedLink]:
        return [link for link in self.links.values() if self.story.repair.station in (link.a, link.b) and link.declared]

    def repair(self) -> None:
        repair = self.story.repair
        for link in self.repaired_links():
            link.noise_changes.append((repair.mjd, min(repair.noise_ns, link.noise_ns)))
            link.esdvar_ns[repair.station] = [(repair.mjd, repair.esdvar_ns), (repair.reset_mjd, 0.0)]

    def log_the_shift(self) -> None:
        """A station whose links are x too high takes 2x from its ESDVAR."""
        shift = self.story.shift
        for link in (link for link in self.links.values() if shift.station in (link.a, link.b)):
            before = link.esdvar_ns.get(shift.station, [])
            before_ns = before[-1][1] if before else 0.0
            link.esdvar_ns[shift.station] = [*before, (shift.logged_mjd, before_ns - 2 * shift.ns)]

    def change_satellite(self) -> None:
        change = self.story.satellite
        for name, old in self.links.items():
            if old.li != _TRANSATLANTIC_LI:
                continue
            calr_ns = round(old.calr_ns + self.random.uniform(-60, 60), 3)
            new = self.links[name] = replace(old, li=change.li, calr_ns=calr_ns, from_mjd=change.mjd, declared=[])
            self.ended.append(replace(old, to_mjd=change.mjd))
            _, cal = old.in_force
            cal_type = cal.type if cal.kind == "closure" else f"CAL {cal.ci} BRIDGED"
            self.declare(new, change.implemented_mjd, calr_ns, cal_type, stated(math.hypot(cal.u_ns or 0, 1), 1))

    def reset_esdvar(self) -> None:
        """A reset moves ESDVAR's part of the link's value into the CALR."""
        repair = self.story.repair
        for link in self.repaired_links():
            moved_ns = repair.esdvar_ns / 2 if link.a == repair.station else -repair.esdvar_ns / 2
            link.steps.append((repair.reset_mjd, -moved_ns))
            calr_ns, cal = link.in_force
            self.declare(link, repair.reset_mjd, calr_ns + moved_ns, cal.type, cal.u_ns)

    def run_campaign(self) -> None:
        """The visited stations' links are calibrated directly, and the changed station's others by closure again."""
        campaign, mjd = self.story.campaign, self.story.campaign.implemented_mjd
        error_ns = {station: self.random.normal(0, campaign.station_error_ns) for station in campaign.stations}
        for link in self.links.values():
            if link.a in error_ns and link.b in error_ns:
                off_ns = error_ns[link.a] - error_ns[link.b] + self.random.normal(0, campaign.link_error_ns)
                calr_ns = self.truth.true_calr_ns(link, mjd) + off_ns
                self.declare(link, mjd, calr_ns, "PORT ES REL", campaign.u_ns, made_mjd=campaign.mjd)
        for link in self.links.values():
            if self.story.delay.station in (link.a, link.b) and link.declared and link.in_force[1].kind == "closure":
                self.declare_by_closure(link, mjd)

    def declare_by_closure(self, link: SimulatedLink, mjd: int) -> None:
        """The legs' errors pass whole into such a value."""
        calr_ns, legs_u_ns = self.truth.true_calr_ns(link, mjd), []
        for sign, station in ((1, link.a), (-1, link.b)):
            leg = self.leg_of(station)
            leg_calr_ns, cal = leg.in_force
            calr_ns += (sign if leg.a == station else -sign) * (leg_calr_ns - self.truth.true_calr_ns(leg, mjd))
            legs_u_ns.append(cal.u_ns or 0)
        self.declare(link, mjd, calr_ns, TRIANGLE_CLOSURE, stated(math.hypot(*legs_u_ns), 1))
