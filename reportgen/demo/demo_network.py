"""The demo's network and its story, from data/demo.toml and the paper's Table 4."""

import csv
import math
import tomllib
from dataclasses import replace
from itertools import count
from typing import Any

import numpy as np

from reportgen.basics import resources
from reportgen.basics.names import lab_of
from reportgen.basics.periods import FIRST_MJD
from reportgen.calibration.uncertainty import stated
from reportgen.demo.simulator import SimulatedLink
from reportgen.records.results import TRIANGLE_CLOSURE, Calibration

Story = dict[str, Any]

_LEGS_CALIBRATED_MJD = 54510
# The paper's fullest triangles have 384 closures.
_FULL_SCHEDULE = 384
# What the paper's bad track of 7 ns adds to the variance of a month of closures.
_OUTLIER_NS2 = 0.1


def story() -> Story:
    return tomllib.loads((resources.ROOT / "data/demo.toml").read_text(encoding="utf-8"))


def paper_table(name: str) -> list[dict[str, str]]:
    with (resources.ROOT / "data/paper" / name).open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def links_of(story: Story) -> list[SimulatedLink]:
    network = _Network(story)
    network.add_the_papers_links()
    network.add_newcomer(**story["newcomer"])
    network.plant_faults()
    network.repair(**story["repair"])
    network.change_satellite(story["satellite"])
    return [*network.links.values(), *network.later]


class _Network:
    def __init__(self, story: Story) -> None:
        self.story = story
        self.links: dict[str, SimulatedLink] = {}
        self.later: list[SimulatedLink] = []
        self.ci = count(101)
        self.random = np.random.default_rng(story["seed"])

    def add(self, a: str, b: str, calr_ns: float, **properties: Any) -> SimulatedLink:
        if a > b:
            a, b, calr_ns = b, a, -calr_ns
        li = 11 if {a, b} & set(self.story["transatlantic"]) else 10
        self.links[f"{a}-{b}"] = SimulatedLink(a, b, calr_ns, li, **properties)
        return self.links[f"{a}-{b}"]

    def declare(self, link: SimulatedLink, mjd: int, calr_ns: float, cal_type: str, u_ns: float | None) -> None:
        calibration = Calibration(next(self.ci), cal_type, mjd, u_ns)
        link.declared.append((mjd, (round(calr_ns, 3), calibration)))

    def add_leg(self, station: str, calr_ns: float, cal_type: str, u_ns: float, mjd: int) -> None:
        noise_ns = self.story["leg_noise_ns"]
        leg = self.add(station, self.story["pivot"], calr_ns, noise_ns=noise_ns, loss=0.005, from_mjd=mjd)
        self.declare(leg, mjd, leg.calr_ns, cal_type, u_ns)

    def add_the_papers_links(self) -> None:
        story, rows = self.story, paper_table("table_4_calr.csv")
        station = {lab_of(name, {}): name for name in story["legs"]}
        for name, (calr_ns, cal_type, u_ns) in story["legs"].items():
            self.add_leg(name, calr_ns, cal_type, u_ns, _LEGS_CALIBRATED_MJD)
        for row in rows[::2]:
            a, b, std_ns = station[row["lab_i"]], station[row["lab_j"]], float(row["std_ns"])
            daily_ns = min(story["daily_ns"], std_ns / 2)
            # The paper's Std is that of the whole triangle, so what the legs and the wave bring is taken off.
            others_ns2 = 4 / 3 * story["leg_noise_ns"] ** 2 + daily_ns**2 / 2
            others_ns2 += _OUTLIER_NS2 * bool({a, b} & set(story["april"]["outlier"]["link"].split("-")))
            noise_ns = math.sqrt(max(std_ns**2 - others_ns2, 0.1**2))
            loss = 1 - int(row["n"]) / _FULL_SCHEDULE
            link = self.add(a, b, float(row["calr_ns"]), noise_ns=noise_ns, daily_ns=daily_ns, loss=loss)
            self.declare(link, story["implemented_mjd"], link.calr_ns, TRIANGLE_CLOSURE, float(row["u_b_ns"]))
        esdvar_ns = {station[row["lab_i"]]: float(row["esdvar_ns"]) for row in rows if row["esdvar_ns"]}
        for link in self.links.values():
            link.esdvar_ns = {end: [(FIRST_MJD, esdvar_ns[end])] for end in (link.a, link.b) if end in esdvar_ns}

    def add_newcomer(self, station: str, mjd: int, leg: list[Any], noise_ns: float) -> None:
        self.add_leg(station, leg[0], leg[1], leg[2], mjd)
        for other in european_stations(self.story):
            calr_ns = leg[0] - self.story["legs"][other][0] + self.random.normal()
            self.add(station, other, round(calr_ns, 3), noise_ns=noise_ns, loss=0.05, from_mjd=mjd)

    def plant_faults(self) -> None:
        april, drift, step = (self.story[name] for name in ("april", "drift", "step"))
        self.links[april["outlier"]["link"]].outliers.append((april["outlier"]["mjd"], april["outlier"]["ns"]))
        self.links[april["skewed"]].skewed = True
        self.links[drift["link"]].drift_ns_per_day = (drift["mjd"], drift["ns_per_day"])
        link = self.links[step["link"]]
        link.steps.append((step["mjd"], step["ns"]))
        self.declare(link, step["recalibrated_mjd"], link.calr_ns - step["ns"], TRIANGLE_CLOSURE, 2.0)

    def repair(self, station: str, mjd: int, noise_ns: float, esdvar_ns: float, reset_mjd: int) -> None:
        for link in self.links.values():
            if station in (link.a, link.b) and link.declared:
                link.noise_changes.append((mjd, min(noise_ns, link.noise_ns)))
                link.esdvar_ns = link.esdvar_ns | {station: [(mjd, esdvar_ns), (reset_mjd, 0.0)]}
                # A reset moves ESDVAR's part of the link's value into the CALR.
                link.steps.append((reset_mjd, -esdvar_ns / 2 if link.a == station else esdvar_ns / 2))

    def change_satellite(self, change: Story) -> None:
        reset_mjd = self.story["repair"]["reset_mjd"]
        for link in self.links.values():
            if link.li == 11:
                old = link.declared[-1][1][1]
                calr_ns = round(link.calr_ns + self.random.uniform(-60, 60), 3)
                new = replace(link, li=change["li"], calr_ns=calr_ns, from_mjd=change["mjd"], declared=[])
                link.to_mjd = change["mjd"]
                self.later.append(new)
                bridged = old.kind != "closure"
                u_ns = stated(math.hypot(old.u_ns or 0, 1), 1)
                self.declare(
                    new, change["implemented_mjd"], calr_ns, f"CAL {old.ci} BRIDGED" if bridged else old.type, u_ns
                )
                link = new
            for mjd, size_ns in link.steps:
                if mjd == reset_mjd:
                    calr_ns, cal = link.declared[-1][1]
                    self.declare(link, reset_mjd, calr_ns - size_ns, cal.type, cal.u_ns)


def european_stations(story: Story) -> list[str]:
    return [station for station in story["legs"] if station not in story["transatlantic"]]
