"""CGGTTS files of versions 01, 02 and 2E: a laboratory's clock minus a satellite system's time, track by track."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from reportgen.basics.numbers import Array
from reportgen.basics.periods import DAY_S, FIRST_MJD, LAST_MJD
from reportgen.basics.text import without_colours
from reportgen.compat.rules import TODAY, Rules
from reportgen.formats.sources import text_of
from reportgen.records.provenance import Problem

# `system` is a letter such as G, and `code` the FRC without blanks. `checked` is false if the checksum is wrong.
# `dsg_ns` is NaN for nines or stars. `ionosphere_ns` is MDIO − MSIO, which added to REFSYS puts the measured delay in
# place of the modelled one, and is NaN where none was measured. `part` is for whoever joins several parts.
TRACK = np.dtype(
    [
        ("start_s", "i8"),
        ("refsys_ns", "f8"),
        ("elevation_deg", "f4"),
        ("dsg_ns", "f4"),
        ("ionosphere_ns", "f4"),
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
# A line is read without these.
_FURTHER_PLACES = {"DSG": (72, 76), "MDIO": (91, 95), "MSIO": (101, 105)}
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
_EQUIPMENT = re.compile(r"(?im)^[ \t]*(RCVR|(?:INT|CAB|REF|SYS|TOT) DLY|REF)[ \t]*=(.*)")
_COORDINATE = re.compile(r"(?im)^[ \t]*[XYZ][ \t]*=[ \t]*([+-]?\d+(?:\.\d*)?)")
_STANDARD_NAME = re.compile(r"(?i)(?:^|/)[GRECJI][SMZ](\w{4})(\d\d)\.(\d{3})(?:\.\w+)?$")

_HEX = np.full(256, -256)
_HEX[list(b"0123456789ABCDEFabcdef")] = [*range(16), *range(10, 16)]
_HEX_OR_BLANK = np.where(np.arange(256) == ord(" "), 0, _HEX)
_STARTS_A_SATELLITE = np.isin(np.arange(256), list(b" 0123456789GRECJIS"))
_UPPER = np.frombuffer(bytes(range(256)).upper(), np.uint8)


@dataclass(frozen=True)
class Part:
    """The tracks under one header. `receiver` tells receivers apart, and `setup` is its delays, clock and antenna."""

    file: str
    lab: str
    receiver: str
    setup: str
    simulated: bool
    tracks: Array

    @property
    def equipment(self) -> str:
        return f"{self.receiver}; {self.setup}"


def decoded(name: str, content: bytes) -> str:
    """A file that was copied from a web page may have no-break spaces."""
    return text_of(name, content).replace("\xa0", " ")


def is_raw(text: str) -> bool:
    """Whether this is the file of single samples that R2CGGTTS writes beside a CGGTTS file, with a like header."""
    return "RAW CLOCK RESULTS" in text[:200]


def days_in(text: str) -> list[int]:
    return sorted(day for day in map(int, set(_DAY.findall(text))) if FIRST_MJD <= day <= LAST_MJD)


def lab_in(text: str) -> str:
    return found[1].strip() if (found := _LAB.search(text, 0, 4096)) else ""


def days_in_name(name: str) -> tuple[int, ...]:
    """The day of a name such as GZOP0160.258: system, kind of receiver, laboratory, receiver and MJD."""
    day = int(found[2] + found[3]) if (found := _STANDARD_NAME.search(name)) else 0
    return (day,) if FIRST_MJD <= day <= LAST_MJD else ()


def read(name: str, text: str, rules: Rules = TODAY) -> tuple[list[Part], list[Problem]]:
    """A part for each header, since days are often joined into one file."""
    text = "\n" + (without_colours(text) if rules.reads_cggtts_dialects else text)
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
        layout = _Layout(title[0][1:].upper(), rules.reads_cggtts_dialects)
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
    antenna_m = [f"{float(value):.2f}" for value in _COORDINATE.findall(header)]
    setup = "; ".join([*equipment.values(), *antenna_m])
    return Part(name, lab_in(header), receiver, setup, "SIMULATED" in header.upper(), tracks)


def _header_is_checked(header: str) -> bool:
    """The sum runs from the first line up to the blank after "CKSUM =", without the ends of the lines."""
    start, end = header.rfind("GGTTS", 0, header.rfind("REV DATE")), header.rfind("CKSUM = ") + len("CKSUM = ")
    if start < 0 or end < start or end < len("CKSUM = "):
        return True
    with_line_feeds = header[header.rfind("\n", 0, start) + 1 : end]
    text = with_line_feeds.replace("\n", "")
    # The PolaRx5TR leaves out the last blank, R2CGGTTS 8.0 and 8.1 the first letter, and the SYREF25 counts line feeds.
    return any(_has_checksum(summed, header[end : end + 2]) for summed in (text, text[:-1], text[1:], with_line_feeds))


def _has_checksum(text: str, stated: str) -> bool:
    return f"{sum(text.encode()) % 256:02X}" == stated.upper().strip().zfill(2)


class _Layout:
    """The columns after REFSYS vary with the version and the receiver, and the titles tell how.

    With `dialects`, whatever follows CK is passed over, and CK may be padded with a blank.
    """

    def __init__(self, titles: str, dialects: bool) -> None:
        self.dialects = dialects
        titles = re.sub(r"(?<=\sCK)\W.*", "", titles) if dialects else titles
        self.fields = [_SYNONYMS.get(title, title) for title in titles.split()]
        self.has_code = "FRC" in self.fields
        self.checksum_at = min(max(titles.rfind(" CK") + 1, _BLANKS[-1] + 5), _WIDEST)
        self.is_standard = all(
            self.fields[index : index + 1] == [field] for index, field in zip((0, 2, 3, 4, 5, 9), _PLACES, strict=True)
        ) and (not self.has_code or self.fields[-2:] == ["FRC", "CK"])


def _tracks(lines: list[str], first_line: int, layout: _Layout) -> tuple[Array, list[tuple[str, str, list[int]]]]:
    """Lines are read at once as a grid of characters. The few whose columns have shifted are put in place first."""
    grid = _grid(lines, layout)
    checked = _is_checked(grid, layout)
    numbers, fits = _numbers(grid, layout)
    further = _further_numbers(grid, layout)
    fits &= layout.is_standard
    shifted = [row for row in np.flatnonzero(~fits).tolist() if not _HEADER_LINE.match(lines[row])]
    if shifted:
        grid[shifted] = _grid([_put_in_place(lines[row], layout) for row in shifted], layout)
        checked[shifted] = [_line_is_checked(lines[row], layout) for row in shifted]
        numbers[:, shifted], fits[shifted] = _numbers(grid[shifted], layout)
        further[:, shifted] = np.array([_further_of_line(lines[row], layout) for row in shifted]).T
    dsg, mdio, msio = np.where(np.abs(further) < 9999, further, np.nan)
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
    tracks["dsg_ns"] = dsg / 10 if "DSG" in layout.fields else 0
    # Some receivers that measure no ionosphere write zero.
    tracks["ionosphere_ns"] = np.where(msio != 0, mdio - msio, np.nan) / 10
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


def _is_checked(grid: Array, layout: _Layout) -> Array:
    at = layout.checksum_at
    stated = 16 * (_HEX_OR_BLANK if layout.dialects else _HEX)[grid[:, at]] + _HEX[grid[:, at + 1]]
    return np.asarray(grid[:, :at].sum(axis=1, dtype=np.uint8) == stated)


def _line_is_checked(line: str, layout: _Layout) -> bool:
    n_after = max(len(_values(line)) - len(layout.fields), 0) if layout.dialects else 0
    line = line.rsplit(None, n_after)[0].rstrip()
    return _has_checksum(line[:-2], line[-2:]) and (layout.dialects or line[-2:-1] != " ")


def _numbers(grid: Array, layout: _Layout) -> tuple[Array, Array]:
    """The fields of `_PLACES`, one a row, and which lines have blanks, a sign and digits where they belong."""
    at = layout.checksum_at
    fits = (grid[:, [*_BLANKS, at - 1]] == ord(" ")).all(axis=1) & (grid[:, at + 1] > ord(" "))
    fits &= (grid[:, at + 2] <= ord(" ")) & _STARTS_A_SATELLITE[grid[:, 0]]
    numbers, are_numbers = zip(*(_field(grid, *place) for place in _PLACES.values()), strict=True)
    return np.array(numbers, np.int64), fits & np.all(are_numbers, axis=0)


def _further_numbers(grid: Array, layout: _Layout) -> Array:
    """The fields of `_FURTHER_PLACES`, one a row, with NaN for what is no number."""
    found = np.full((len(_FURTHER_PLACES), len(grid)), np.nan)
    for row, (name, (first, end)) in enumerate(_FURTHER_PLACES.items()):
        if name in layout.fields and end < layout.checksum_at:
            numbers, is_number = _field(grid, first, end)
            found[row, is_number] = numbers[is_number]
    return found


def _field(grid: Array, first: int, end: int) -> tuple[Array, Array]:
    """The whole number in these columns of each line, and whether they hold just blanks, a sign and digits."""
    columns = np.ascontiguousarray(grid[:, first:end].T)
    digits = columns - np.uint8(ord("0"))
    is_digit, is_blank, is_minus = digits < 10, columns == ord(" "), columns == ord("-")
    starts = is_blank | is_minus | (columns == ord("+"))
    in_order = (is_digit[1:] | (starts[1:] & is_blank[:-1])).all(axis=0)
    numbers = 10.0 ** np.arange(end - first - 1, -1, -1) @ (digits * is_digit)
    return np.where(is_minus.any(axis=0), -numbers, numbers), (is_digit[0] | starts[0]) & in_order & is_digit[-1]


def _values(line: str) -> list[str]:
    """The line split at its blanks, but for the one in a satellite such as "G 8"."""
    return re.sub(r"^\s*([A-Z]) (?=\d\s)", r"\g<1>0", line).split()


def _further_of_line(line: str, layout: _Layout) -> list[float]:
    fields = dict(zip(layout.fields, _values(line), strict=False))
    values = (fields.get(name, "") for name in _FURTHER_PLACES)
    return [float(value) if re.fullmatch(r"[+-]?[0-9]+", value) else math.nan for value in values]


def _put_in_place(line: str, layout: _Layout) -> str:
    """The fields that are needed, found by splitting, in the standard's columns. Stars become nines."""
    values = _values(line)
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
