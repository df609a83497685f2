"""The BIPM's TFEX format: a TOML header behind "#", then columns with "*" for a missing value."""

import math
import re
import tomllib
from dataclasses import dataclass
from typing import Any

from reportgen.basics.errors import InputError
from reportgen.basics.periods import DAY_S, FIRST_MJD, LAST_MJD

_NS_PER_UNIT = {"second": 1e9, "millisecond": 1e6, "microsecond": 1e3, "nanosecond": 1.0, "picosecond": 1e-3}
_PROPERTY = re.compile(r"""["']?(\w+)["']?\s*[=:]\s*\[?\s*(?:["']([^"']*)["']|(\w+))""")

Properties = dict[str, Any]


@dataclass(frozen=True)
class Tfex:
    """`points` are (line, MJD, ns). `ends` are the laboratories A and B of UTC(A) − UTC(B), if the header tells."""

    points: list[tuple[int, float, float]]
    ends: tuple[str, str] | None
    has_constant_delays: bool


def is_tfex(text: str) -> bool:
    return re.search(r"(?im)^[ \t]*#[ \t]*TFEXVER\b", text) is not None


def read(name: str, text: str) -> Tfex:
    lines = [line.strip() for line in text.split("\n")]
    header = "\n".join(line[1:] for line in lines if line.startswith("#"))
    columns = _tables(header, "COLUMNS")
    labels = [str(column.get("label", "")).lower().removeprefix("timetag_") for column in columns]
    if "mjd" not in labels:
        raise InputError(f"{name}: the header's COLUMNS has no column labelled MJD. Add it, with SoD beside it.")
    value, ns_per_unit = _value_column(name, columns, labels)
    points = []
    for number, line in enumerate(lines, 1):
        if not line or line.startswith("#"):
            continue
        fields = line.replace("−", "-").split()
        try:
            if len(fields) != len(columns):
                raise ValueError(f"{len(fields)} values for {len(columns)} columns")
            if set(fields[value]) == {"*"} or fields[value].lower() == "nan":
                continue
            mjd = float(fields[labels.index("mjd")]) + (
                float(fields[labels.index("sod")]) / DAY_S if "sod" in labels else 0
            )
            ns = float(fields[value]) * ns_per_unit
            if not (FIRST_MJD <= mjd <= LAST_MJD and math.isfinite(ns)):
                raise ValueError("the date or the value is out of range")
        except ValueError as error:
            raise InputError(f"{name}, line {number}: {error}. Correct the line, or write * for the value.") from None
        points.append((number, mjd, ns))
    return Tfex(points, _ends(columns[value], _tables(header, "REFPOINTS")), bool(_tables(header, "CONSTANT_DELAYS")))


def _value_column(name: str, columns: list[Properties], labels: list[str]) -> tuple[int, float]:
    units = [str(column.get("unit", "")).rpartition(":")[2].lower() for column in columns]
    times = [i for i, unit in enumerate(units) if unit in _NS_PER_UNIT and labels[i] not in ("mjd", "sod")]
    links = [i for i in times if "trip" in columns[i]] or times
    if len(links) != 1:
        raise InputError(
            f"{name}: {len(links)} columns hold a time difference with a unit such as si:nanosecond. "
            "Give a file with exactly one."
        )
    return links[0], _NS_PER_UNIT[units[links[0]]]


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
            table["trip"] = re.findall(r"\w+", trips[1])
        tables.append(table)
    return tables


def _ends(column: Properties, refpoints: list[Properties]) -> tuple[str, str] | None:
    """Trip "AB" is read as A − B."""
    trip = column.get("trip")
    trip = trip[0] if isinstance(trip, list) and len(trip) == 1 else trip
    labs = {
        str(point.get("id")): match[1]
        for point in refpoints
        if (match := re.fullmatch(r"UTC\s*\(\s*(\w+)\s*\)", str(point.get("ts", "")).strip().upper()))
    }
    found = [(labs[a], labs[b]) for a in labs for b in labs if a + b == trip and labs[a] != labs[b]]
    return found[0] if len(found) == 1 else None
