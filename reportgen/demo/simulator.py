"""A seeded simulator that writes ITU files of a network whose true calibration is known."""

import zlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from reportgen.basics.arrays import Array
from reportgen.basics.names import lab_of
from reportgen.basics.periods import DAY_S, FIRST_MJD, LAST_MJD, Period
from reportgen.formats.itu import writer as itu_writer
from reportgen.formats.itu.header import NO_CI
from reportgen.records.results import Calibration

COMMENT = "SIMULATED DATA, written by reportgen"
_ONE_WAY_S = 0.26


@dataclass
class SimulatedLink:
    """Values are a − b. Each list of changes holds (MJD, value), in order of time.

    `calr_ns` is the truth: UTC(a) − UTC(b) = raw + calr_ns. Steps, outliers and drift are added to raw.
    `declared` is what the files say, and `esdvar_ns` is by station and is matched by the TW readings.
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
    daily_ns: float = 0.0
    loss: float = 0.0
    steps: list[tuple[float, float]] = field(default_factory=list)
    outliers: list[tuple[float, float]] = field(default_factory=list)
    drift_ns_per_day: tuple[float, float] = (0, 0)
    declared: list[tuple[float, tuple[float, Calibration]]] = field(default_factory=list)
    esdvar_ns: dict[str, list[tuple[float, float]]] = field(default_factory=dict)


@dataclass(frozen=True)
class Simulator:
    """The same seed, links and period give the same files. `clock_scale` scales all clocks' offsets and rates."""

    links: Sequence[SimulatedLink]
    seed: int = 0
    tracks_per_day: int = 12
    clock_scale: float = 1.0

    def _random(self, *names: object) -> np.random.Generator:
        return np.random.default_rng([self.seed, zlib.crc32(repr(names).encode())])

    def clock_ns(self, station: str, mjd: Array) -> Array:
        """UTC(laboratory) − true time: an offset, and a slow swing such as steering gives."""
        offset, swing, phase = self._random(lab_of(station, {})).uniform(-1, 1, 3)
        return np.asarray(self.clock_scale * (60 * offset + 15 * swing * np.sin(mjd / 50 + 3 * phase)))

    def gnss(self, a: str, b: str, mjd: Array, offset_ns: float, noise_ns: float) -> Array:
        """UTC(a) − UTC(b) by a GNSS link with a calibration error of its own."""
        noise = self._random("gnss", a, b).normal(0, noise_ns, len(mjd))
        return np.asarray(self.clock_ns(a, mjd) - self.clock_ns(b, mjd) + offset_ns + noise)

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
        noise = (4 - random.gamma(4, size=len(mjd))) / 2 if link.skewed else random.normal(size=len(mjd))
        scale_ns = np.array([link.noise_ns, *(ns for _, ns in link.noise_changes)])[_state(link.noise_changes, mjd)]
        raw_ns = self.clock_ns(link.a, mjd) - self.clock_ns(link.b, mjd) - link.calr_ns + scale_ns * noise
        raw_ns += link.daily_ns * np.sin(2 * np.pi * (mjd + self._random("phase", link.a, link.b).random()))
        raw_ns += link.drift_ns_per_day[1] * np.maximum(mjd - link.drift_ns_per_day[0], 0)
        for at_mjd, size_ns in link.steps:
            raw_ns += size_ns * (mjd >= at_mjd)
        for at_mjd, size_ns in link.outliers:
            if period.holds(at_mjd):
                raw_ns[np.abs(mjd - at_mjd).argmin()] += size_ns
        return np.asarray(raw_ns)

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


def _state(changes: Sequence[tuple[float, object]], mjd: Array) -> Array:
    """How many of the changes have happened at each epoch."""
    return np.searchsorted([at_mjd for at_mjd, _ in changes], mjd, side="right")


def _fields(declared: tuple[float, Calibration] | None, sign: int, esdvar_ns: float | None) -> str:
    if declared is None:
        return itu_writer.calibration_fields(NO_CI, 9, None, esdvar_ns)
    return itu_writer.calibration_fields(declared[1].ci, 1, sign * declared[0], esdvar_ns)
