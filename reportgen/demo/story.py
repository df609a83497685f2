"""The demo's story, as data/demo.toml tells it, and the paper's tables that it starts from."""

import csv
import tomllib
from typing import NamedTuple

from reportgen.basics import resources
from reportgen.basics.periods import shift_month
from reportgen.basics.settings.values import Section


class Leg(NamedTuple):
    """`calr_ns` is CALR(station, pivot)."""

    calr_ns: float
    cal_type: str
    u_ns: float


class LinkNoise(Section):
    white_ns: float
    wander_ns: float
    daily_ns: float


class NoiseLevels(Section):
    legs: LinkNoise
    wander_ns: float
    daily_ns: float
    daily_change: float
    station_ns: float
    clock_walk_ns: float
    seasons_ns: float


class Gnss(Section):
    cggtts: list[str]
    offset_ns: float


class Outlier(Section):
    link: str
    mjd: float
    ns: float


class April(Section):
    outlier: Outlier
    skewed: str


class Repair(Section):
    station: str
    mjd: int
    noise_ns: float
    esdvar_ns: float
    reset_mjd: int


class Revision(Section):
    month: str
    lab: str
    from_mjd: int
    reason: str


class Drift(Section):
    link: str
    mjd: int
    ns_per_day: float


class Satellite(Section):
    mjd: int
    li: int
    implemented_mjd: int
    gnss: list[str]


class Step(Section):
    link: str
    mjd: float
    ns: float
    recalibrated_mjd: int


class Delay(Section):
    station: str
    mjd: float
    ns: float


class Shift(Section):
    station: str
    mjd: int
    days: int
    ns: float
    logged_mjd: float


class Newcomer(Section):
    station: str
    mjd: int
    leg: Leg
    noise: LinkNoise


class Campaign(Section):
    stations: list[str]
    mjd: int
    implemented_mjd: int
    u_ns: float
    station_error_ns: float
    link_error_ns: float


class Story(Section):
    seed: int
    first_month: str
    months: int
    pivot: str
    transatlantic: list[str]
    implemented_mjd: int
    first_ci: int
    legs: dict[str, Leg]
    noise: NoiseLevels
    gnss: Gnss
    april: April
    repair: Repair
    revision: Revision
    drift: Drift
    satellite: Satellite
    step: Step
    delay: Delay
    shift: Shift
    newcomer: Newcomer
    campaign: Campaign

    @property
    def all_months(self) -> list[str]:
        return [shift_month(self.first_month, by) for by in range(self.months)]

    @property
    def european_stations(self) -> list[str]:
        """Without the pivot and the newcomer."""
        return [station for station in self.legs if station not in self.transatlantic]


def read_story() -> Story:
    text = (resources.ROOT / "data/demo.toml").read_text(encoding="utf-8")
    return Story.model_validate(tomllib.loads(text), strict=False)


def paper_table(name: str) -> list[dict[str, str]]:
    with (resources.ROOT / "data/paper" / name).open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))
