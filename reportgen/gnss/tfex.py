"""The BIPM's TFEX format: a TOML header behind "#", then columns with "*" for a missing value."""

import math
import re
import tomllib
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import numpy as np

from reportgen.basics.errors import InputError
from reportgen.basics.numbers import Array
from reportgen.basics.periods import DAY_S, FIRST_MJD, LAST_MJD
from reportgen.basics.text import without_colours

# Time scales that are no laboratory's, by their usual names: those of the systems, and of the products that PPP uses.
_SYSTEM_TIMES = {
    "GPS": "GPS",
    "GST": "GAL|GALILEO|GST",
    "GLONASS": "GLO|GLONASS",
    "BDT": "BDS|BEIDOU|BDT",
    "QZSS": "QZSS",
    "IGST": "IGS",
    "IGRT": "IGR",
    # These do not say which system it is.
    "REFSYS": "GNSS|REFSYS|REFGPS",
}
UNKNOWN_SYSTEM, UNKNOWN_CLOCK = "REFSYS", "a clock"
_TWO_WAY_TYPE = re.compile(r"(?i)\s*TW")

_NS_PER_UNIT = {"second": 1e9, "millisecond": 1e6, "microsecond": 1e3, "nanosecond": 1.0, "picosecond": 1e-3}
_PROPERTY = re.compile(r"""["']?(\w+)["']?\s*[=:]\s*\[?\s*(?:["']([^"']*)["']|(\w+))""")
_BESIDE_THE_LINK = re.compile(r"(?i)corr|unc|sigma|std")
# GPS time has been 13 s ahead of UTC since 1999, and one more from each of these days on. TAI is 19 s ahead of it.
_LEAP_MJDS = (53736, 54832, 56109, 57204, 57754)
_AHEAD_IN_1999_S = {"gps": 13, "gpst": 13, "gpstime": 13, "gst": 13, "tai": 32}

Properties = dict[str, Any]


@dataclass(frozen=True)
class Difference:
    """A column of time differences, NaN where it has no value.

    `ends` are the A and B of A − B, if the header tells: laboratories, or a system time such as GPS.
    It `is_two_way` if the type of one of its reference points says so, such as TWSTFT or TWGPPP.
    """

    label: str
    ns: Array
    ends: tuple[str, str] | None
    is_two_way: bool


@dataclass(frozen=True)
class Tfex:
    """`mjd` is as the file has it, on a time scale that is `ahead_s` of UTC. `faults` are lines that were left out."""

    lines: Array
    mjd: Array
    ahead_s: Array
    differences: list[Difference]
    has_constant_delays: bool
    faults: list[tuple[int, str]]


def system_time(name: str) -> str | None:
    """The usual name of a time scale that is no laboratory's: GPS for GPST. None for any other name."""
    found = (usual for usual, names in _SYSTEM_TIMES.items() if re.fullmatch(f"({names})[ _]?(T|TIME)?", name))
    return next(found, None)


def read(name: str, text: str) -> Tfex:
    lines = without_colours(text).replace("−", "-").replace("\xa0", " ").split("\n")
    header = "\n".join(line.strip()[1:] for line in lines if line.lstrip().startswith("#"))
    columns = _tables(header, "COLUMNS")
    labels = [str(column.get("label", column.get("type", ""))) for column in columns]
    tags = {label.lower().removeprefix("timetag_"): index for index, label in enumerate(labels)}
    if "mjd" not in tags:
        raise InputError(f"{name}: the header's COLUMNS has no column labelled MJD. Add it, with SoD beside it.")
    times = [tags[tag] for tag in ("mjd", "sod") if tag in tags]
    units = _time_differences(name, columns, labels, times)
    numbers, values, faults = _values(lines, columns, times, list(units))
    mjd = values[:, 0] + (values[:, 1] / DAY_S if len(times) > 1 else 0)
    refpoints = _tables(header, "REFPOINTS")
    differences = [
        Difference(
            labels[index],
            values[:, place] * ns_per_unit,
            _ends(columns[index], refpoints),
            _is_two_way(columns[index], refpoints),
        )
        for place, (index, ns_per_unit) in enumerate(units.items(), len(times))
    ]
    ahead_s = _ahead_of_utc_s(mjd, str(columns[times[0]].get("scale", "")))
    return Tfex(numbers, mjd, ahead_s, differences, bool(_tables(header, "CONSTANT_DELAYS")), faults)


def _time_differences(name: str, columns: list[Properties], labels: list[str], times: list[int]) -> dict[int, float]:
    """The columns that hold a link, with their unit in ns. Corrections and uncertainties have the same unit."""
    units = [str(column.get("unit", "")).rpartition(":")[2].lower() for column in columns]
    found = [index for index, unit in enumerate(units) if unit in _NS_PER_UNIT and index not in times]
    found = [index for index in found if "trip" in columns[index]] or found
    found = [index for index in found if not _BESIDE_THE_LINK.match(labels[index])] or found
    if not found:
        raise InputError(f"{name}: no column holds a time difference. Give that column a unit such as si:nanosecond.")
    return {index: _NS_PER_UNIT[units[index]] for index in found}


def _values(
    lines: list[str], columns: list[Properties], times: list[int], wanted: list[int]
) -> tuple[Array, Array, list[tuple[int, str]]]:
    """The numbers of the lines that have a value, a row for each with its time tags and wanted columns, and faults."""
    numbers, rows, faults = [], [], []
    for number, line in enumerate(lines, 1):
        fields = line.split()
        if not fields or fields[0].startswith("#"):
            continue
        try:
            if len(fields) != len(columns):
                fields = _around_text(line, columns, max(*times, *wanted))
            values = [float(fields[index]) if fields[index].strip("*") else math.nan for index in wanted]
            if all(map(math.isnan, values)):
                continue
            row = [float(fields[index]) for index in times]
            if not FIRST_MJD <= row[0] + sum(row[1:]) / DAY_S <= LAST_MJD or any(map(math.isinf, values)):
                raise ValueError("the date or the value is out of range")
        except ValueError as error:
            faults.append((number, f"{error}. Correct the line, or write * for the value"))
            continue
        numbers.append(number)
        rows.append(row + values)
    return np.array(numbers, int), np.array(rows, float).reshape(-1, len(times) + len(wanted)), faults


def _around_text(line: str, columns: list[Properties], last_needed: int) -> list[str]:
    """The fields of a line in which a text column is empty, or has blanks in it."""
    fields, formats = line.split(), [str(column.get("format", "")) for column in columns]
    texts = [index for index, form in enumerate(formats) if form.endswith("s")]
    if texts and texts[0] > last_needed and len(fields) >= len(columns) - len(texts):
        return fields
    widths = [int(width[0]) for form in formats if (width := re.match(r"\d+", form))]
    ends = list(accumulate(width + 1 for width in widths))[: last_needed + 1]
    in_place = len(widths) == len(columns) and len(line) >= ends[-1] - 1
    if not (texts and in_place and all(line[end - 1 : end] in ("", " ") for end in ends)):
        raise ValueError(f"{len(fields)} values for {len(columns)} columns")
    return [line[end - 1 - width : end].strip() for width, end in zip(widths, ends, strict=False)]


def _ahead_of_utc_s(mjd: Array, scale: str) -> Array:
    in_1999_s = _AHEAD_IN_1999_S.get(re.sub(r"[\W_]", "", scale.lower()))
    return np.zeros(len(mjd)) if in_1999_s is None else np.searchsorted(_LEAP_MJDS, mjd, "right") + float(in_1999_s)


def _tables(header: str, key: str) -> list[Properties]:
    """The inline tables under a key. The format's own examples are not valid TOML, so there is a second way."""
    try:
        value = tomllib.loads(header).get(key, [])
        if isinstance(value, dict):
            value = [{"id": name, **table} for name, table in value.items() if isinstance(table, dict)]
        return [table for table in value if isinstance(table, dict)] if isinstance(value, list) else []
    except tomllib.TOMLDecodeError:
        block = re.search(rf"(?ms)^[ \t]*{key}\s*=(.*?)(?=^[ \t]*[A-Z][A-Z_]+s?[ \t]*=|\Z)", header)
    tables = []
    for name, body in re.findall(r"""(?:["']?(\w+)["']?\s*[=:]\s*)?\{([^{}]*)\}""", block[1] if block else ""):
        table: Properties = {"id": name} | {key: quoted or word for key, quoted, word in _PROPERTY.findall(body)}
        if trips := re.search(r"""trip["']?\s*[=:]\s*\[([^\]]*)\]""", body):
            table["trip"] = re.findall(r"\w+(?:\s*-\s*\w+)?", trips[1])
        tables.append(table)
    return tables


def _trips(column: Properties, refpoints: list[Properties]) -> list[tuple[Properties, Properties]]:
    """The reference points A and B of each of a column's trips. "A-B" and "AB" are both A − B."""
    trips = column["trip"] if isinstance(column.get("trip"), list) else [column.get("trip")]
    by_trip = {f"{a.get('id')}{dash}{b.get('id')}": (a, b) for a in refpoints for b in refpoints for dash in ("", "-")}
    return [by_trip.get(str(trip).replace(" ", ""), ({}, {})) for trip in trips]


def _ends(column: Properties, refpoints: list[Properties]) -> tuple[str, str] | None:
    """The two time scales, if all of the column's trips name the same."""
    found = {(_time_scale(a), _time_scale(b)) for a, b in _trips(column, refpoints)}
    a, b = found.pop() if len(found) == 1 else ("", "")
    if system_time(a) or system_time(b):
        return a or UNKNOWN_CLOCK, b or UNKNOWN_CLOCK
    return (a, b) if a and b and a != b else None


def _is_two_way(column: Properties, refpoints: list[Properties]) -> bool:
    """A column whose trip is not known may be of any of the reference points."""
    points = [point for trip in _trips(column, refpoints) for point in trip if point] or refpoints
    return any(_TWO_WAY_TYPE.match(str(point.get("type", ""))) for point in points)


def _time_scale(refpoint: Properties) -> str:
    """OP for UTC(OP), a system time by its name, and else nothing."""
    scale, device = (str(refpoint.get(key, "")).strip().upper() for key in ("ts", "dev"))
    if lab := re.fullmatch(r"UTC\s*\(\s*(\w+)\s*\)", scale):
        return lab[1]
    # The BIPM's converter of CGGTTS files gives the system's time the device REFSYS.
    return scale if system_time(scale) else UNKNOWN_SYSTEM if device == "REFSYS" else ""
