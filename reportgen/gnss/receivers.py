"""One laboratory's CGGTTS tracks, sorted by signal and rid of poor tracks, repeats and outliers.

Tracks are picked by `take` and `compress`, which for records are many times faster than an index.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from reportgen.basics.errors import InputError
from reportgen.basics.numbers import Array, joined_records
from reportgen.basics.periods import DAY_S
from reportgen.basics.settings.method import GnssOptions
from reportgen.compat.rules import TODAY, Rules
from reportgen.gnss.cggtts import MEAN_OF_SATELLITES, TRACK, Part
from reportgen.records.provenance import Problem
from reportgen.stats.robust import median, robust_std

_SYSTEMS = {"G": "GPS", "E": "Galileo", "C": "BeiDou", "R": "GLONASS", "J": "QZSS", "I": "NavIC", "S": "SBAS"}
# A code or a receiver with this share of the best one's tracks is as good, so that the choice seldom changes.
ENOUGH_TRACKS = 0.8
# Outliers are beyond this many robust standard deviations, and beyond what the ionosphere and multipath can do.
_OUTLIER_SIGMAS, _OUTLIER_NS, _OUTLIER_IF_UNCHECKED_NS = 5, 50.0, 10.0


class Signal(NamedTuple):
    """A satellite system by its letter, and a code (FRC). Values of different signals are never mixed."""

    system: str
    code: str

    def __str__(self) -> str:
        return f"{self.system_name} {self.code}"

    @property
    def system_name(self) -> str:
        return _SYSTEMS.get(self.system, self.system)

    @property
    def is_ionosphere_free(self) -> bool:
        """Whether it is a combination of two frequencies, such as L3P."""
        return self.code.startswith("L3")

    @property
    def rank(self) -> tuple[bool, int, str]:
        """Codes that are free of the ionosphere come first, then GPS, then L1."""
        return not self.is_ionosphere_free, [*_SYSTEMS, self.system].index(self.system), self.code

    def is_called(self, text: str) -> bool:
        """L1C, R:L1C and "GLONASS L1C" are all names of GLONASS's L1C."""
        return re.sub(r"[\s:]+", " ", text.strip().upper()) in (self.code, " ".join(self), str(self).upper())


@dataclass(frozen=True)
class View:
    """One receiver's sound tracks of one signal, by time and satellite.

    `equipment` is that of the first and of the last track, and `seams_s` are the times at which it changes.
    """

    tracks: Array
    receivers: list[str]
    other_receivers: list[str]
    equipment: tuple[str, str]
    seams_s: list[float]
    problems: list[Problem]


@dataclass
class Laboratory:
    """All of one laboratory's CGGTTS tracks, and the `options` by which they are chosen."""

    name: str
    parts: Sequence[Part]
    options: GnssOptions
    rules: Rules = TODAY
    views: dict[Signal, View] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.parts = [part for part in self.parts if len(part.tracks)]
        if not self.parts:
            raise InputError(f"{self.name} has no usable CGGTTS track. Give whole files.")
        tracks = joined_records((part.tracks for part in self.parts), TRACK)
        tracks["part"] = np.repeat(np.arange(len(self.parts)), [len(part.tracks) for part in self.parts])
        keys = np.char.add(tracks["system"], tracks["code"]).astype("S4").view("u4")
        self.by_signal = {}
        for key in np.unique(keys):
            own = tracks.compress(keys == key)
            self.by_signal[Signal(own["system"][0].decode(), own["code"][0].decode())] = own
        self.starts_s = {signal: np.unique(own["start_s"]) for signal, own in self.by_signal.items()}

    def signals_in(self, file: str) -> list[Signal]:
        own = [index for index, part in enumerate(self.parts) if part.file == file]
        return sorted(signal for signal, tracks in self.by_signal.items() if np.isin(own, tracks["part"]).any())

    def view(self, signal: Signal) -> View:
        if signal not in self.views:
            self.views[signal] = self._view(signal)
        return self.views[signal]

    def _view(self, signal: Signal) -> View:
        tracks, receivers, others = self._of_one_receiver(self.by_signal[signal])
        mask_deg = self.options.elevation_mask_deg
        # Such a mean has no elevation of its own.
        tracks = tracks.compress((tracks["elevation_deg"] >= mask_deg) | (tracks["satellite"] == MEAN_OF_SATELLITES))
        tracks, problems = self._without_poor(tracks, signal) if self.rules.screens_cggtts else (tracks, [])
        tracks, clashing = _without_repeats(tracks)
        if not len(tracks):
            raise InputError(
                f"{self.name} has no usable track of {signal} above {mask_deg:g}°. "
                "Lower the elevation mask, and give the files of one receiver only."
            )
        wild = _outliers(tracks)
        problems += self._problems("cggtts conflict", clashing, "another line has another REFSYS")
        problems += self._problems("cggtts outlier", tracks[wild], "REFSYS is an outlier")
        first, last = (self.parts[part].equipment for part in tracks["part"][[0, -1]])
        return View(tracks.compress(~wild), receivers, others, (first, last), self._seams_s(tracks), problems)

    def _without_poor(self, tracks: Array, signal: Signal) -> tuple[Array, list[Problem]]:
        """The tracks that are neither short nor noisy, and the lines that are."""
        least_s, most_ns = self.options.min_track_s, self.options.max_dsg_ns
        is_short = tracks["length_s"] < least_s
        is_noisy = ~is_short & ~(tracks["dsg_ns"] <= np.float32(most_ns))
        short, noisy = f"TRKL is under {least_s} s", f"DSG is above {most_ns:g} ns, or has no value"
        if len(tracks) and (is_short | is_noisy).all():
            why, setting = (short, "min_track_s") if is_short.mean() > 0.5 else (noisy, "max_dsg_ns")
            raise InputError(
                f"{self.name} has no usable track of {signal}, since {why}. "
                f"To use such tracks, change {setting} under [gnss_options] in the settings."
            )
        problems = self._problems("cggtts short", tracks[is_short], short)
        problems += self._problems("cggtts noisy", tracks[is_noisy], noisy)
        return tracks.compress(~(is_short | is_noisy)), problems

    def _of_one_receiver(self, tracks: Array) -> tuple[Array, list[str], list[str]]:
        """The tracks to use, their receivers, and the receivers that are not used.

        Each receiver has its own offset. So the first by name that has enough tracks is taken, and another only if it
        takes over from that one, with a day or less in common.
        """
        names, of_part = np.unique([part.receiver for part in self.parts], return_inverse=True)
        if len(names) == 1:
            return tracks, names.tolist(), []
        receiver = of_part[tracks["part"]]
        starts_s = {index: np.unique(tracks["start_s"][receiver == index]) for index in np.unique(receiver).tolist()}
        enough = ENOUGH_TRACKS * max(map(len, starts_s.values()))
        taken, chosen = np.zeros(len(tracks), bool), []
        for index in sorted(starts_s, key=lambda index: -min(len(starts_s[index]), enough)):
            shared_s = np.intersect1d(starts_s[index], tracks["start_s"][taken])
            if len(np.unique(shared_s // DAY_S)) <= 1 and 2 * len(shared_s) < len(starts_s[index]):
                taken |= (receiver == index) & ~np.isin(tracks["start_s"], shared_s)
                chosen.append(index)
        others = [index for index in starts_s if index not in chosen]
        return tracks.compress(taken), names[chosen].tolist(), names[others].tolist()

    def _seams_s(self, tracks: Array) -> list[float]:
        equipment = np.unique([part.equipment for part in self.parts], return_inverse=True)[1]
        return [float(start_s) for start_s in tracks["start_s"][1:][np.diff(equipment[tracks["part"]]) != 0]]

    def _problems(self, kind: str, tracks: Array, detail: str) -> list[Problem]:
        return [
            Problem(kind, self.parts[part].file, np.sort(tracks["line"][tracks["part"] == part]).tolist(), detail)
            for part in np.unique(tracks["part"])
        ]


def track_keys(tracks: Array) -> Array:
    """One number for each start and satellite."""
    return np.asarray(tracks["start_s"] * 1000 + tracks["satellite"])


def _without_repeats(tracks: Array) -> tuple[Array, Array]:
    """One line for each satellite and start, in that order; and the lines that contradict each other."""
    _, firsts, track = np.unique(track_keys(tracks), return_index=True, return_inverse=True)
    clashes = np.zeros(len(firsts), bool)
    clashes[track[tracks["refsys_ns"] != tracks["refsys_ns"][firsts][track]]] = True
    return tracks.take(firsts[~clashes]), tracks[clashes[track]]


def _outliers(tracks: Array) -> Array:
    """Lines far from the median of their epoch's satellites, or with fewer than three, of five epochs in a row.

    A wrong checksum among right ones may mean a garbled digit, so such a line has to be nearer.
    """
    _, firsts, epoch, n = np.unique(tracks["start_s"], return_index=True, return_inverse=True, return_counts=True)
    ordered_ns = tracks["refsys_ns"][np.lexsort((tracks["refsys_ns"], epoch))]
    level_ns = (ordered_ns[firsts + (n - 1) // 2] + ordered_ns[firsts + n // 2]) / 2
    pace_ns = median(np.abs(np.diff(level_ns))) if len(n) > 1 else 0.0
    running_ns = np.median(sliding_window_view(np.pad(level_ns, 2, "reflect"), 5), axis=1)
    off_ns = tracks["refsys_ns"] - np.where(n < 3, running_ns, level_ns)[epoch]
    suspect = ~tracks["checked"] & (tracks["checked"].mean() > 0.5)
    scatter_ns = robust_std(off_ns) + pace_ns * (n < 3)[epoch]
    least_ns = np.where(suspect, _OUTLIER_IF_UNCHECKED_NS, _OUTLIER_NS)
    return np.asarray(np.abs(off_ns) > np.maximum(_OUTLIER_SIGMAS * scatter_ns, least_ns))
