"""CGGTTS files of versions 01, 02 and 2E: a laboratory's clock minus a satellite system's time, track by track."""

import re
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from reportgen.basics.numbers import Array
from reportgen.basics.periods import DAY_S, FIRST_MJD, LAST_MJD
from reportgen.formats.itu.content import text_of
from reportgen.records.provenance import Problem

# `system` is a letter such as G, and `code` the FRC without blanks. `checked` is false if the checksum is wrong.
# `part` is for whoever joins the tracks of several parts.
TRACK = np.dtype(
    [
        ("start_s", "i8"),
        ("refsys_ns", "f8"),
        ("elevation_deg", "f4"),
        ("length_s", "i2"),
        ("satellite", "i2"),
        ("system", "S1"),
        ("code", "S3"),
        ("checked", "?"),
        ("line", "i4"),
        ("part", "i4"),
    ]
)
# A receiver that writes one line a track, its mean over the satellites, calls it satellite 99.
MEAN_OF_SATELLITES = 99

# Where these fields stand in every version.
_PLACES = {"SAT": (1, 3), "MJD": (7, 12), "STTIME": (13, 19), "TRKL": (20, 24), "ELV": (25, 28), "REFSYS": (53, 64)}
_BLANKS = [3, 6, 12, 19, 24, 28, 33, 45, 52, 64]
_DSG_DIGITS = 4
_SYNONYMS = {"PRN": "SAT", "REFGPS": "REFSYS"}
_WIDEST = 200
_SECOND = 10**10  # in REFSYS's unit of 0.1 ns
_NO_VALUE = _SECOND - 1

_TITLES = re.compile(r"(?i)\n[ \t]*+(?:PRN|SAT)[ \t]++CL[ \t]++MJD\b.*")
# A line with its MJD, and all that follow it with the same.
_DAY = re.compile(r"\n[ \t]*+[A-Z]?+ ?\d++[ \t]++\w\w[ \t]++(\d{5})[ \t].*+(?:\n.{7}\1 .*+)*+")
_HEADER_LINE = re.compile(r"(?i)\s*$|.*=|\s*hhmmss|\s*[#*]")
_LAB = re.compile(r"(?im)^[ \t]*LAB[ \t]*=(.*)")
_EQUIPMENT = re.compile(r"(?im)^[ \t]*(RCVR|(?:INT|CAB|REF|SYS|TOT) DLY)[ \t]*=(.*)")
_STANDARD_NAME = re.compile(r"(?i)(?:^|/)[GRECJI][SMZ](\w{4})(\d\d)\.(\d{3})(?:\.\w+)?$")

_HEX = np.full(256, -256)
_HEX[list(b"0123456789ABCDEFabcdef")] = [*range(16), *range(10, 16)]
_STARTS_A_SATELLITE = np.isin(np.arange(256), list(b" 0123456789GRECJIS"))
_UPPER = np.frombuffer(bytes(range(256)).upper(), np.uint8)


@dataclass(frozen=True)
class Part:
    """The tracks under one header. `receiver` tells receivers apart, and `delays` are those that it applied."""

    file: str
    lab: str
    receiver: str
    delays: str
    simulated: bool
    tracks: Array

    @property
    def equipment(self) -> str:
        return f"{self.receiver}; {self.delays}"


def decoded(name: str, content: bytes) -> str:
    """A file that was copied from a web page may have no-break spaces."""
    return text_of(name, content).replace("\xa0", " ")


def days_in(text: str) -> list[int]:
    return sorted(day for day in map(int, set(_DAY.findall(text))) if FIRST_MJD <= day <= LAST_MJD)


def lab_in(text: str) -> str:
    return found[1].strip() if (found := _LAB.search(text, 0, 4096)) else ""


def days_in_name(name: str) -> tuple[int, ...]:
    """The day of a name such as GZOP0160.258: system, kind of receiver, laboratory, receiver and MJD."""
    day = int(found[2] + found[3]) if (found := _STANDARD_NAME.search(name)) else 0
    return (day,) if FIRST_MJD <= day <= LAST_MJD else ()


def read(name: str, text: str) -> tuple[list[Part], list[Problem]]:
    """A part for each header, since days are often joined into one file."""
    text = "\n" + text
    titles = list(_TITLES.finditer(text))
    if not titles:
        return [], [
            Problem("gnss file", name, [], "it has no line of column titles, which starts with SAT CL or PRN CL")
        ]
    parts, faults = [], defaultdict(list)
    header_from, number = 0, 0
    for title, end in zip(titles, [*(title.start() for title in titles[1:]), len(text)], strict=True):
        header = text[max(header_from, title.start() - 4096) : title.start()]
        number += text.count("\n", header_from, title.end())
        header_from = title.end()
        layout = _Layout(title[0][1:].upper())
        if lacking := [field for field in _PLACES if field not in layout.fields]:
            faults["gnss file", f"its column titles lack {lacking[0]}"].append(number)
            continue
        tracks, found = _tracks(text[title.end() + 1 : end].split("\n"), number + 1, layout)
        for kind, detail, lines in found:
            faults[kind, detail] += lines
        if not _header_is_checked(header):
            faults["cggtts checksum", "the header's CKSUM is wrong"].append(max(number - 2, 1))
        parts.append(_part(name, header, tracks))
    return parts, [Problem(kind, name, lines, detail) for (kind, detail), lines in faults.items() if lines]


def _part(name: str, header: str, tracks: Array) -> Part:
    equipment = {key.upper(): " ".join(value.split()) for key, value in _EQUIPMENT.findall(header)}
    in_name = _STANDARD_NAME.search(name)
    receiver = f"{in_name[1].upper() if in_name else ''} {equipment.pop('RCVR', '')}".strip()
    return Part(name, lab_in(header), receiver, "; ".join(equipment.values()), "SIMULATED" in header.upper(), tracks)


def _header_is_checked(header: str) -> bool:
    """The sum runs from the first line up to the blank after "CKSUM ="."""
    start, end = header.rfind("GGTTS", 0, header.rfind("REV DATE")), header.rfind("CKSUM = ") + len("CKSUM = ")
    if start < 0 or end < start or end < len("CKSUM = "):
        return True
    summed = header[header.rfind("\n", 0, start) + 1 : end].replace("\n", "")
    return f"{sum(summed.encode()) % 256:02X}" == header[end : end + 2].upper()


class _Layout:
    """The columns after REFSYS vary with the version and the receiver, and the titles tell how."""

    def __init__(self, titles: str) -> None:
        self.fields = [_SYNONYMS.get(title, title) for title in titles.split()]
        self.has_code = "FRC" in self.fields
        self.checksum_at = min(max(titles.rfind(" CK") + 1, _BLANKS[-1] + 5), _WIDEST)
        self.is_standard = all(
            self.fields[index : index + 1] == [field] for index, field in zip((0, 2, 3, 4, 5, 9), _PLACES, strict=True)
        ) and (not self.has_code or self.fields[-2:] == ["FRC", "CK"])


def _tracks(lines: list[str], first_line: int, layout: _Layout) -> tuple[Array, list[tuple[str, str, list[int]]]]:
    """Lines are read at once as a grid of characters. The few whose columns have shifted are put in place first."""
    grid = _grid(lines, layout)
    checked = _is_checked(grid, layout.checksum_at)
    numbers, fits = _numbers(grid, layout)
    fits &= layout.is_standard
    shifted = [row for row in np.flatnonzero(~fits).tolist() if not _HEADER_LINE.match(lines[row])]
    if shifted:
        grid[shifted] = _grid([_put_in_place(lines[row], layout) for row in shifted], layout)
        checked[shifted] = [_line_is_checked(lines[row].rstrip()) for row in shifted]
        numbers[:, shifted], fits[shifted] = _numbers(grid[shifted], layout)
    satellite, mjd, sttime, length_s, elevation, refsys = numbers
    hours, minutes, seconds = sttime // 10000, sttime // 100 % 100, sttime % 100
    dated = (mjd >= FIRST_MJD) & (mjd <= LAST_MJD) & (sttime >= 0) & (hours < 24) & (minutes < 60) & (seconds < 60)
    valued = (np.abs(refsys) < _NO_VALUE) & (length_s > 0) & (length_s < 9999)
    valued &= (np.abs(elevation) <= 900) | (satellite == MEAN_OF_SATELLITES)
    sound = fits & dated & valued

    tracks = np.zeros(len(lines), TRACK)
    tracks["start_s"] = mjd * DAY_S + hours * 3600 + minutes * 60 + seconds
    # REFSYS is a reading of a counter, so just short of a second means just below zero.
    tracks["refsys_ns"] = ((refsys + _SECOND // 2) % _SECOND - _SECOND // 2) / 10
    tracks["elevation_deg"], tracks["length_s"], tracks["satellite"] = elevation / 10, length_s, satellite
    tracks["system"], tracks["code"] = _systems(grid[:, 0]), _codes(grid, layout)
    tracks["checked"], tracks["line"] = checked, first_line + np.arange(len(lines))
    unreadable = [first_line + row for row in shifted if not fits[row]] + tracks["line"][fits & ~dated].tolist()
    return tracks.compress(sound), [
        ("cggtts line", "a field is missing, or is no number, date or time", sorted(unreadable)),
        (
            "cggtts missing",
            "REFSYS, TRKL or ELV has no value, or DSG overflows",
            tracks["line"][fits & dated & ~valued].tolist(),
        ),
        ("cggtts checksum", "CK is wrong", tracks["line"][sound & ~checked].tolist()),
    ]


def _grid(lines: list[str], layout: _Layout) -> Array:
    width = layout.checksum_at + 3
    try:
        rows = np.array(lines, f"S{width}")
    except UnicodeEncodeError:
        rows = np.array([line.encode("ascii", "replace") for line in lines], f"S{width}")
    return rows.view(np.uint8).reshape(len(lines), width)


def _is_checked(grid: Array, at: int) -> Array:
    stated = 16 * _HEX[grid[:, at]] + _HEX[grid[:, at + 1]]
    return np.asarray(grid[:, :at].sum(axis=1, dtype=np.uint8) == stated)


def _line_is_checked(line: str) -> bool:
    return f"{sum(line[:-2].encode()) % 256:02X}" == line[-2:].upper()


def _numbers(grid: Array, layout: _Layout) -> tuple[Array, Array]:
    """The fields of `_PLACES`, one a row, and which lines have blanks, a sign and digits where they belong."""
    columns = np.ascontiguousarray(grid[:, : _BLANKS[-1] + 1].T)
    digits = columns - np.uint8(ord("0"))
    is_digit, is_blank, is_minus = digits < 10, columns == ord(" "), columns == ord("-")
    starts = is_blank | is_minus | (columns == ord("+"))
    in_order = is_digit[1:] | (starts[1:] & is_blank[:-1])
    digits *= is_digit

    at = layout.checksum_at
    fits = is_blank[_BLANKS].all(axis=0) & (grid[:, at - 1] == ord(" ")) & (grid[:, at + 1] > ord(" "))
    fits &= (grid[:, at + 2] <= ord(" ")) & _STARTS_A_SATELLITE[columns[0]]
    numbers = np.empty((len(_PLACES), len(grid)), np.int64)
    for row, (first, end) in enumerate(_PLACES.values()):
        numbers[row] = 10.0 ** np.arange(end - first - 1, -1, -1) @ digits[first:end]
        numbers[row, is_minus[first:end].any(axis=0)] *= -1
        fits &= (is_digit[first] | starts[first]) & in_order[first : end - 1].all(axis=0) & is_digit[end - 1]
    return numbers, fits


def _put_in_place(line: str, layout: _Layout) -> str:
    """The fields that are needed, found by splitting, in the standard's columns. Stars become nines."""
    values = re.sub(r"^\s*([A-Z]) (?=\d\s)", r"\g<1>0", line).split()
    if len(values) < len(layout.fields) - ("CK" in layout.fields):
        return ""
    fields = dict(zip(layout.fields, values, strict=False))
    if len(dsg := fields.get("DSG", "")) > _DSG_DIGITS and dsg.isdigit():
        # The measurements scatter by microseconds about the fit, so its value means nothing.
        fields["REFSYS"] = "*"
    text = f"{fields['SAT']:>3}"
    for (_, start), (name, (first, end)) in zip(_PLACES.values(), list(_PLACES.items())[1:], strict=False):
        value = "9" * (end - first) if "*" in fields[name] else fields[name]
        text += value.rjust(end - start)
    code = fields.get("FRC", "")
    is_whole = len(text) == _BLANKS[-1] and (not layout.has_code or re.fullmatch(r"[A-Za-z]\w\w?", code))
    return f"{text}{code:>{layout.checksum_at - 1 - len(text)}} 00" if is_whole else ""


def _systems(letters: Array) -> Array:
    """Before version 2E a satellite has only a number, with 100 added for GLONASS."""
    numbered = np.where(letters == ord("1"), ord("R"), ord("G"))
    return np.where(letters >= ord("A"), letters, numbered).astype(np.uint8).view("S1")


def _codes(grid: Array, layout: _Layout) -> Array:
    """Version 01 has no FRC, and is of the C/A code on L1."""
    if not layout.has_code:
        return np.array(b"L1C")
    return np.char.strip(
        np.ascontiguousarray(_UPPER[grid[:, layout.checksum_at - 4 : layout.checksum_at - 1]]).view("S3")[:, 0]
    )
