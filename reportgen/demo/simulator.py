"""A seeded simulator that writes ITU files of a network whose true calibration is known."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from reportgen.basics.names import lab_of
from reportgen.basics.numbers import Array
from reportgen.basics.periods import DAY_S, FIRST_MJD, LAST_MJD, Period
from reportgen.demo.noise import Noise
from reportgen.formats.itu import writer as itu_writer
from reportgen.formats.itu.header import NO_CI
from reportgen.records.results import Calibration

COMMENT = "SIMULATED DATA, written by reportgen"
_ONE_WAY_S = 0.26
_WAVES_CHANGE = 0.3
_YEAR_DAYS = 365.25


class Fault(NamedTuple):
    """A step at `mjd`, or a drift that begins there and reaches `ns` after `days`."""

    mjd: float
    ns: float
    days: float = 0.0


Faults = Sequence[Fault | tuple[float, float]]


@dataclass(frozen=True)
class Receiver:
    """The errors of one laboratory's GNSS receiver, as rms values but for the wave's amplitude. A link has two."""

    noise_ns: float
    wander_ns: float
    day_jumps_ns: float = 0.0
    daily_ns: float = 0.0


CARRIER_PHASE = Receiver(noise_ns=0.03, wander_ns=0.15, day_jumps_ns=0.1)
CODE_ONLY = Receiver(noise_ns=0.7, wander_ns=0.5, daily_ns=0.4)


@dataclass
class SimulatedLink:
    """Values are a − b. Each list of changes holds (MJD, value), in order of time.

    `calr_ns` is the truth: UTC(a) − UTC(b) = raw + calr_ns. Steps, outliers and drift are added to raw.
    `declared` is what the files say, and `esdvar_ns` is by station and is matched by the TW readings.
    `noise_ns` is the rms of white noise, and `wander_ns` that of flicker noise over years. `daily_ns` is the
    amplitude of a daily wave, and `daily_change` the fraction by which it varies.
    """

    a: str
    b: str
    calr_ns: float
    li: int = 10
    from_mjd: float = FIRST_MJD
    to_mjd: float = LAST_MJD
    noise_ns: float = 0.0
    noise_changes: list[tuple[float, float]] = field(default_factory=list)
    skewed: bool = False
    heavy_tails: bool = False
    wander_ns: float = 0.0
    daily_ns: float = 0.0
    daily_change: float = 0.0
    loss: float = 0.0
    steps: list[tuple[float, float]] = field(default_factory=list)
    outliers: list[tuple[float, float]] = field(default_factory=list)
    drift_ns_per_day: tuple[float, float] = (0, 0)
    declared: list[tuple[float, tuple[float, Calibration]]] = field(default_factory=list)
    esdvar_ns: dict[str, list[tuple[float, float]]] = field(default_factory=dict)

    @property
    def in_force(self) -> tuple[float, Calibration]:
        """The CALR that was declared last, and its calibration."""
        return self.declared[-1][1]


@dataclass(frozen=True)
class Simulator:
    """The same seed, links and period give the same files.

    `clock_scale` scales all clocks' offsets and rates, and `clock_walk_ns` is the rms of their random change in a day.
    `station_noise_ns` is the size of the wander and of the daily wave that all links of a station share.
    `station_delays`, by station, are not logged in ESDVAR: each is added to raw(station, other) of all its links.
    `clock_steps`, by laboratory, show in TW and GNSS alike, and `receiver_steps` only in GNSS.
    Each station, link and receiver follows the year with an amplitude between a third of `seasons_ns` and all of it,
    from zero on `seasons_from_mjd`.
    """

    links: Sequence[SimulatedLink]
    seed: int = 0
    tracks_per_day: int = 12
    clock_scale: float = 1.0
    clock_walk_ns: float = 0.0
    station_noise_ns: float = 0.0
    station_delays: Mapping[str, Faults] = field(default_factory=dict)
    clock_steps: Mapping[str, Faults] = field(default_factory=dict)
    receiver_steps: Mapping[str, Faults] = field(default_factory=dict)
    seasons_ns: float = 0.0
    seasons_from_mjd: float = 0.0

    def _noise(self, *names: object) -> Noise:
        return Noise(self.seed, names)

    def _random(self, *names: object) -> np.random.Generator:
        return self._noise(*names).random()

    def _season_ns(self, mjd: Array, *names: str) -> Array | float:
        if not self.seasons_ns:
            return 0.0
        share, phase = self._random("season", *names).uniform([1 / 3, 0], [1, 2 * np.pi])
        angle = 2 * np.pi * (mjd - self.seasons_from_mjd) / _YEAR_DAYS
        return np.asarray(share * self.seasons_ns * (np.sin(angle + phase) - np.sin(phase)))

    def clock_ns(self, station: str, mjd: Array) -> Array:
        """UTC(laboratory) − true time: an offset, a slow swing such as steering gives, a random walk and steps."""
        lab = lab_of(station, {})
        offset, swing, phase = self._random(lab).uniform(-1, 1, 3)
        steered_ns = self.clock_scale * (60 * offset + 15 * swing * np.sin(mjd / 50 + 3 * phase))
        walk_ns = self._noise("clock", lab).walk(mjd, self.clock_walk_ns)
        return np.asarray(steered_ns + walk_ns + _sum_ns(self.clock_steps.get(lab, []), mjd))

    def receiver_ns(self, station: str, mjd: Array, receiver: Receiver | None = None) -> Array:
        """UTC(laboratory) − GNSS time, as its receiver measures it."""
        lab = lab_of(station, {})
        ns = self.clock_ns(lab, mjd) + _sum_ns(self.receiver_steps.get(lab, []), mjd) + self._season_ns(mjd, lab)
        if receiver and len(mjd):
            noise = self._noise("receiver", lab)
            ns += noise.part(float(mjd[0])).random().normal(0, receiver.noise_ns, len(mjd))
            ns += noise.part("wander").wander(mjd, receiver.wander_ns)
            ns += noise.part("days").daily_levels(mjd, receiver.day_jumps_ns)
            ns += noise.part("wave").daily_wave(mjd, receiver.daily_ns, _WAVES_CHANGE)
        return np.asarray(ns)

    def gnss(
        self,
        a: str,
        b: str,
        mjd: Array,
        offset_ns: float = 0.0,
        noise_ns: float = 0.0,
        receiver: Receiver | None = None,
    ) -> Array:
        """UTC(a) − UTC(b) by a GNSS link with a calibration error, white noise and two receivers' errors."""
        white_ns = self._random("gnss", a, b).normal(0, noise_ns, len(mjd))
        link_ns = self.receiver_ns(a, mjd, receiver) - self.receiver_ns(b, mjd, receiver)
        return np.asarray(link_ns + offset_ns + white_ns)

    def wander_ns(self, link: SimulatedLink, mjd: Array) -> Array:
        return self._noise("wander", link.a, link.b).wander(mjd, link.wander_ns)

    def true_calr_ns(self, link: SimulatedLink, mjd: float) -> float:
        """The CALR that makes the link right at that time, after all that was planted but noise and outliers."""
        return link.calr_ns - float(self._planted_ns(link, np.array([mjd]))[0])

    def files(self, period: Period) -> Iterator[tuple[str, str]]:
        """(path, text) of each laboratory's daily files."""
        lines: dict[tuple[str, int], list[tuple[int, str, int, Calibration | None, str]]] = defaultdict(list)
        for link in self.links:
            for lab, start_s, *entry in self._lines(link, period):
                lines[lab, start_s // DAY_S].append((start_s, *entry))  # type: ignore[arg-type]
        for (lab, mjd), entries in sorted(lines.items()):
            _, stations, lis, cals, texts = zip(*sorted(entries, key=lambda entry: entry[0]), strict=True)
            used = sorted({cal for cal in cals if cal}, key=lambda cal: cal.ci)
            header = itu_writer.header(lab, mjd, sorted(set(stations)), sorted(set(lis)), used, COMMENT)
            yield f"{lab.lower()}/{itu_writer.file_name(lab, mjd)}", "\n".join([*header, *texts, ""])

    def _epochs(self, link: SimulatedLink, period: Period, random: np.random.Generator) -> Array:
        spacing_s = DAY_S // self.tracks_per_day
        slot_s = 60 + 180 * int(self._random("slot", link.a, link.b).integers(min(spacing_s, 3600) // 180 - 1))
        start_s = np.arange(period.first_mjd * DAY_S + slot_s, (period.last_mjd + 1) * DAY_S, spacing_s)
        kept = (start_s >= link.from_mjd * DAY_S) & (start_s < link.to_mjd * DAY_S)
        return np.asarray(start_s[kept & (random.random(len(start_s)) >= link.loss)])

    def _raw_ns(self, link: SimulatedLink, mjd: Array, period: Period, random: np.random.Generator) -> Array:
        raw_ns = self.clock_ns(link.a, mjd) - self.clock_ns(link.b, mjd) - link.calr_ns
        raw_ns += _white_ns(link, mjd, random) + self.wander_ns(link, mjd)
        raw_ns += self._noise("phase", link.a, link.b).daily_wave(mjd, link.daily_ns, link.daily_change)
        raw_ns += self._station_noise_ns(link.a, mjd) - self._station_noise_ns(link.b, mjd)
        raw_ns += self._planted_ns(link, mjd)
        for at_mjd, size_ns in link.outliers:
            if period.holds(at_mjd):
                raw_ns[np.abs(mjd - at_mjd).argmin()] += size_ns
        return np.asarray(raw_ns)

    def _station_noise_ns(self, station: str, mjd: Array) -> Array:
        if not self.station_noise_ns:
            return np.zeros(len(mjd))
        noise = self._noise("station", station)
        wave_ns = noise.part("wave").daily_wave(mjd, self.station_noise_ns, _WAVES_CHANGE)
        return np.asarray(noise.wander(mjd, self.station_noise_ns) + wave_ns)

    def _planted_ns(self, link: SimulatedLink, mjd: Array) -> Array:
        drift_from_mjd, ns_per_day = link.drift_ns_per_day
        own_ns = ns_per_day * np.maximum(mjd - drift_from_mjd, 0) + _sum_ns(link.steps, mjd)
        a_ns, b_ns = (
            _sum_ns(self.station_delays.get(end, []), mjd) + self._season_ns(mjd, end) for end in (link.a, link.b)
        )
        return np.asarray(own_ns + self._season_ns(mjd, link.a, link.b) + a_ns - b_ns)

    def _lines(
        self, link: SimulatedLink, period: Period
    ) -> Iterator[tuple[str, int, str, int, Calibration | None, str]]:
        random = self._random(link.a, link.b, link.li, period.first_mjd)
        start_s = self._epochs(link, period, random)
        if not len(start_s):
            return
        mjd = (start_s + 59.5) / DAY_S
        # What is left for the TW readings once REFDELAY and ESDVAR have had their part.
        half_ns = self._raw_ns(link, mjd, period, random)
        sides = []
        for sign, loc, rem in ((1, link.a, link.b), (-1, link.b, link.a)):
            changes = link.esdvar_ns.get(loc, [])
            esdvar_ns = [None, *(ns for _, ns in changes)]
            refdelay_ns = round(self._random("refdelay", loc).uniform(100, 1500), 3)
            half_ns -= sign * (refdelay_ns + np.array([ns or 0 for ns in esdvar_ns])[_state(changes, mjd)] / 2)
            sides.append((sign, loc, rem, refdelay_ns, esdvar_ns, _state(changes, mjd)))
        path_s = _ONE_WAY_S + 4e-5 * np.sin(2 * np.pi * mjd)
        declared = [None, *(entry for _, entry in link.declared)]
        for sign, loc, rem, refdelay_ns, esdvar_ns, esdvar_state in sides:
            fields = [[_fields(entry, sign, ns) for ns in esdvar_ns] for entry in declared]
            lab, tw_s = lab_of(loc, {}), (path_s + sign * half_ns * 1e-9).tolist()
            states = zip(_state(link.declared, mjd).tolist(), esdvar_state.tolist(), strict=True)
            for start, tw, (i, j) in zip(start_s.tolist(), tw_s, states, strict=True):
                text = itu_writer.data_line(loc, rem, link.li, start, tw, refdelay_ns * 1e-9, fields[i][j])
                yield lab, start, loc, link.li, (entry := declared[i]) and entry[1], text


def _white_ns(link: SimulatedLink, mjd: Array, random: np.random.Generator) -> Array:
    """Each shape is scaled to a variance of 1, so that `noise_ns` is the rms of all."""
    if link.skewed:
        unit = (4 - random.gamma(4, size=len(mjd))) / 2
    elif link.heavy_tails:
        unit = random.standard_t(4, size=len(mjd)) / np.sqrt(2)
    else:
        unit = random.normal(size=len(mjd))
    scale_ns = np.array([link.noise_ns, *(ns for _, ns in link.noise_changes)])[_state(link.noise_changes, mjd)]
    return np.asarray(scale_ns * unit)


def _sum_ns(changes: Faults, mjd: Array) -> Array:
    total_ns = np.zeros(len(mjd))
    for change in (Fault(*each) for each in changes):
        total_ns += change.ns * (np.clip((mjd - change.mjd) / change.days, 0, 1) if change.days else mjd >= change.mjd)
    return total_ns


def _state(changes: Sequence[tuple[float, object]], mjd: Array) -> Array:
    """How many of the changes have happened at each epoch."""
    return np.searchsorted([at_mjd for at_mjd, _ in changes], mjd, side="right")


def _fields(declared: tuple[float, Calibration] | None, sign: int, esdvar_ns: float | None) -> str:
    if declared is None:
        return itu_writer.calibration_fields(NO_CI, 9, None, esdvar_ns)
    return itu_writer.calibration_fields(declared[1].ci, 1, sign * declared[0], esdvar_ns)
