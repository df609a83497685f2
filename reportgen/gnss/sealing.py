"""What a record seals of its GNSS files, and finding that again in files that have grown since."""

import hashlib
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from reportgen.basics.periods import DAY_S, Period
from reportgen.compat.rules import FORMAT_1
from reportgen.formats.index import Entry
from reportgen.gnss.folder import GnssFolder
from reportgen.gnss.series import GnssSeries, digest
from reportgen.records.provenance import Input, Provenance

KINDS = ("gnss", "gnss comparison")

# A gap is about twice the usual spacing or more. A record lists the longest ones only.
_GAP_SPACINGS, _MOST_GAPS = 1.9, 50


def widened(window: Period) -> Period:
    """With a day more at either end, since GNSS is interpolated to the first and last tracks too."""
    return Period(window.first_mjd - 1, window.last_mjd + 1)


def seal(
    folder: GnssFolder, period: Period, compared: Collection[str], windows: Sequence[Period], bridging: Collection[str]
) -> list[Input]:
    """The files that were compared with the period's legs, and those that a bridge in one of the windows rests on."""
    files = []
    for entry in folder.entries:
        name = folder.name_of(entry)
        spans = [*([period] if name in compared else []), *(map(widened, windows) if name in bridging else [])]
        if not spans:
            continue
        used = [one.within(*spans) for one in folder.series([entry])[0]] if entry.kind == "series" else []
        kind: Literal["gnss", "gnss comparison"] = "gnss" if name in bridging else "gnss comparison"
        used_sha256, used_s = (digest(used), _runs_s(used)) if used else (None, None)
        files.append(Input(name, entry.sha256, kind, used_sha256, entry.size, used_s))
    return files


def _runs_s(used: Sequence[GnssSeries]) -> list[list[float]]:
    """The first and last epoch of each stretch without a gap. What is later filled in between them alters nothing."""
    t_s = np.unique(np.concatenate([series.t_s for series in used]))
    gaps_s = np.diff(t_s)
    longest = np.argsort(-gaps_s, kind="stable")[:_MOST_GAPS]
    cuts = np.sort(longest[gaps_s[longest] > _GAP_SPACINGS * np.median(gaps_s)]) if len(gaps_s) else longest
    return [[float(run[0]), float(run[-1])] for run in np.split(t_s, cuts + 1) if len(run)]


@dataclass
class Recovered:
    """The sealed files as they are found today, with the names of those that were altered or are gone."""

    files: dict[Entry, Input] = field(default_factory=dict)
    changed: list[str] = field(default_factory=list)
    missing: list[str] = field(default_factory=list)


def recover(folder: GnssFolder, provenance: Provenance) -> Recovered:
    """A file is the same if it was moved or packed, if it grew at its end, or if the values that were used are."""
    found = Recovered()
    for file in (file for file in provenance.inputs if file.kind in KINDS):
        entry = folder.by_name.get(file.name)
        if entry is None or entry.sha256 != file.sha256:
            entry = folder.by_hash.get(file.sha256, entry)
        if entry is None:
            found.missing.append(file.name)
            continue
        # What was sealed is data, whatever its name says today.
        entry = entry._replace(leftover=None)
        if same := _as_sealed(folder, entry, file):
            found.files[same] = file
        elif (used := _values_used(folder, entry, file, provenance)) and digest(used) == file.used_sha256:
            found.files[entry] = file
        elif used and not any(len(series.t_s) for series in used):
            # A file of the latest days only has moved on.
            found.missing.append(file.name)
        else:
            found.changed.append(file.name)
            found.files.update({entry: file} if entry.kind in ("series", "CGGTTS") else {})
    return found


def _as_sealed(folder: GnssFolder, entry: Entry, file: Input) -> Entry | None:
    """The file or its start, if that has the sealed hash."""
    if entry.sha256 == file.sha256:
        size = entry.size
    elif not entry.sha256 or not (size := _size_as_sealed(folder.content(entry), file)):
        return None
    # What was added may be unreadable, and then the file has neither kind nor days.
    kind: Literal["CGGTTS", "series"] = "CGGTTS" if file.used_sha256 is None else "series"
    days = entry.days or tuple(day for run in file.used_s or () for day in _days(*run))
    return entry._replace(sha256=file.sha256, size=size, kind=kind, days=days, error="")


def _size_as_sealed(content: bytes, file: Input) -> int:
    """The length of the file's start that has the sealed hash, or 0. Format 1 has no size, so each line is tried."""
    start, size = hashlib.sha256(), 0
    for piece in [content[: file.size]] if file.size else content.splitlines(keepends=True):
        start.update(piece)
        size += len(piece)
        if start.hexdigest() == file.sha256:
            return size
    return 0


def _values_used(folder: GnssFolder, entry: Entry, file: Input, provenance: Provenance) -> list[GnssSeries] | None:
    if entry.kind != "series" or file.used_sha256 is None:
        return None
    if file.used_s is not None:
        return [series.between(file.used_s) for series in folder.series([entry])[0]]
    # Archive format 1 sealed the days around its bridges.
    [in_file] = GnssFolder([entry], rules=FORMAT_1).series([entry])
    return [series.within(*map(widened, provenance.spans[1:])) for series in in_file]


def _days(first_s: float, last_s: float) -> range:
    return range(int(first_s // DAY_S), int(last_s // DAY_S) + 1)
