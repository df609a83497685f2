"""A period's GNSS links from the laboratories' CGGTTS files in a project."""

import hashlib
import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from reportgen.basics.names import lab_of
from reportgen.basics.numbers import Array
from reportgen.basics.periods import DAY_S, Period
from reportgen.basics.settings.method import Method
from reportgen.basics.wording import listing
from reportgen.formats.index import Entry
from reportgen.gnss import receiver_link
from reportgen.gnss.cggtts import Part
from reportgen.gnss.folder import PLACE, GnssFolder, check_lines
from reportgen.gnss.receivers import Laboratory, Signal
from reportgen.gnss.series import GnssSeries
from reportgen.records.provenance import Problem

# Folders that sort files by their kind, above those of the laboratories.
_NO_LABORATORY = {"CGGTTS", "GGTTS", "GNSS", "GPS", "GALILEO", "GLONASS", "BEIDOU", "FETCHED", "RAW", "DATA", "OLD"}


class Receivers:
    """The laboratories' CGGTTS files of one period, which are parsed when a link first needs them.

    `days` are, by laboratory, those of which it has a file.
    `reject` is told the names of files that give a link nothing, why, and the kind of problem that this is.
    """

    def __init__(
        self, folder: GnssFolder, period: Period, method: Method, reject: Callable[[Iterable[str], str, str], None]
    ) -> None:
        self._folder, self._period, self._method, self._reject = folder, period, method, reject
        self._problems: list[Problem] = []
        self._laboratories: dict[str, Laboratory] = {}
        self.entries = self._by_laboratory()
        if not folder.sealed:
            own = (entry for entries in self.entries.values() for entry in entries)
            check_lines(sum(entry.n_lines * sum(map(period.holds, entry.days)) / len(entry.days) for entry in own))
        self.days = {
            lab: frozenset(day for entry in entries for day in entry.days if period.holds(day))
            for lab, entries in self.entries.items()
        }

    @property
    def problems(self) -> list[Problem]:
        """What is wrong in the files that have been parsed so far."""
        views = (view for lab in self._laboratories.values() for view in lab.views.values())
        return self._problems + [problem for view in views for problem in view.problems]

    def files_of(self, lab: str) -> list[str]:
        return [self._folder.name_of(entry) for entry in self.entries.get(lab, [])]

    def link(self, a: str, b: str) -> GnssSeries:
        labs = self._laboratory(a), self._laboratory(b)
        link = receiver_link.link(*labs)
        name = f"CGGTTS of {a} and {b} ({link.method})"
        first, last = (_mark([view.equipment[end] for view in link.views]) for end in (0, 1))
        return GnssSeries(
            name,
            link.t_s,
            link.ns,
            ends=(a, b),
            source=f"{name}, equipment {last}",
            first_source=f"{name}, equipment {first}",
            files=(*self.files_of(a), *self.files_of(b)),
            used_files=tuple(name for lab in labs for name in self._used_files(lab, link.signal, link.t_s // DAY_S)),
            seams_s=tuple(sorted(seam_s for view in link.views for seam_s in view.seams_s)),
            could_be_reversed=False,
            simulated=any(part.simulated for lab in labs for part in lab.parts),
        )

    def _used_files(self, lab: Laboratory, signal: Signal, days: Array) -> set[str]:
        """The files with tracks in a link of this signal and these days. The others are rejected."""
        tracks = lab.view(signal).tracks
        in_link = np.isin(tracks["start_s"] // DAY_S, days)
        sound, used = ({lab.parts[part].file for part in np.unique(own["part"])} for own in (tracks, tracks[in_link]))
        self._reject(sound - used, "the other laboratory has no track of its days", "gnss spare")
        for name in set(self.files_of(lab.name)) - sound:
            self._reject([name], _why_no_track(name, lab, signal), "gnss unused")
        return used

    def _laboratory(self, lab: str) -> Laboratory:
        if lab not in self._laboratories:
            parts: list[Part] = []
            for found, problems in self._folder.cggtts(self.entries[lab]):
                parts += map(self._in_period, found)
                self._problems += problems
            self._laboratories[lab] = Laboratory(lab, parts, self._method.gnss_options, self._folder.rules)
        return self._laboratories[lab]

    def _in_period(self, part: Part) -> Part:
        mjd = part.tracks["start_s"] // DAY_S
        inside = (mjd >= self._period.first_mjd) & (mjd <= self._period.last_mjd)
        return part if inside.all() else replace(part, tracks=part.tracks[inside])

    def _by_laboratory(self) -> dict[str, list[Entry]]:
        labs = {entry: self._lab_of(entry) for entry in self._folder.entries if entry.kind == "CGGTTS"}
        known, by_lab = {*labs.values(), self._method.pivot} - {""}, defaultdict(list)
        for entry, lab in labs.items():
            in_header = self._lab_in(entry.lab)
            if not lab:
                why = f"neither its folder nor its header names a laboratory. Move it to a folder such as {PLACE}/OP/"
            elif in_header != lab and in_header in known:
                why = f"its header says LAB = {in_header}, but it lies among the files of {lab}. Move it"
            else:
                by_lab[lab].append(entry)
                continue
            self._reject([self._folder.name_of(entry)], why, "gnss unused")
        return dict(sorted(by_lab.items()))

    def _lab_of(self, entry: Entry) -> str:
        """The file's laboratory, by its folder. The header's LAB is free text, and serves only if no folder tells."""
        *places, _ = self._folder.name_of(entry).removeprefix(f"{PLACE}/").split("/")
        in_header = self._lab_in(entry.lab)
        if in_header and in_header in map(self._lab_in, places):
            return in_header
        # An archive's name counts only if nothing else tells.
        folders = [self._lab_in(place) for place in places if "." not in place]
        archives = [self._lab_in(place) for place in places if re.fullmatch(r"[A-Z]+\..*", place)]
        return next((lab for lab in (*folders, *archives) if lab and lab not in _NO_LABORATORY), in_header)

    def _lab_in(self, text: str) -> str:
        return lab_of(word[0], self._method.aliases) if (word := re.match(r"[A-Z][A-Z0-9]*", text.upper())) else ""


def _why_no_track(file: str, lab: Laboratory, signal: Signal) -> str:
    """Why a link of this signal has no track of the file."""
    if not (signals := lab.signals_in(file)):
        return "it holds no readable track of this period"
    if signal not in signals:
        return f"it holds {listing(signals)}, and the link is of {signal}. Keep to one code"
    receiver = next(part.receiver for part in lab.parts if part.file == file)
    if receiver in lab.view(signal).other_receivers:
        return f"it is of the receiver {receiver}, and the link is of another. Keep to one"
    return "each of its tracks is too short, too noisy or too low, or is in another file too"


def _mark(equipment: list[str]) -> str:
    return hashlib.sha256(repr(equipment).encode()).hexdigest()[:6]
