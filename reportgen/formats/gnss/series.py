"""GNSS series of UTC(A) − UTC(B), from `mjd,ns` tables or TFEX files."""

import hashlib
import logging
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import PurePath

import numpy as np
from numpy.typing import NDArray

from reportgen.basics.errors import InputError
from reportgen.basics.periods import DAY_S, Period
from reportgen.formats.gnss import tfex
from reportgen.formats.itu.content import text_of
from reportgen.formats.sources import ZIP_MAGIC
from reportgen.formats.tables.typed import File, Table

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class GnssSeries:
    """`ends` are A and B as a TFEX header or a table's file name (OP-PTB.csv) gives them."""

    name: str
    sha256: str
    t_s: NDArray[np.float64]
    ns: NDArray[np.float64]
    ends: tuple[str, str] | None
    is_tfex: bool

    def reversed(self) -> "GnssSeries":
        return replace(self, ns=-self.ns, ends=self.ends and (self.ends[1], self.ends[0]))

    def digest(self, periods: Iterable[Period]) -> str:
        """SHA-256 of the values in and next to these periods."""
        near = np.zeros(len(self.t_s), bool)
        for period in periods:
            near |= (self.t_s >= (period.first_mjd - 1) * DAY_S) & (self.t_s < (period.last_mjd + 2) * DAY_S)
        return hashlib.sha256(np.stack([self.t_s[near], self.ns[near]]).astype("<f8").tobytes()).hexdigest()


def read(file: File) -> GnssSeries:
    text = "" if file.content.startswith(ZIP_MAGIC) else text_of(file.name, file.content)
    if is_tfex := tfex.is_tfex(text):
        content = tfex.read(file.name, text)
        points, ends = content.points, content.ends
        if content.has_constant_delays:
            log.warning(
                f"{file.name}: CONSTANT_DELAYS is not applied. It cancels in a bridge, but not in an alignment."
            )
    else:
        points = _table_points(file)
        ends = _ends_in_name(file.name)
    values: dict[float, tuple[int, float]] = {}
    for line, mjd, ns in points:
        first_line, first_ns = values.setdefault(round(mjd * DAY_S, 3), (line, ns))
        if first_ns != ns:
            raise InputError(f"{file.name}, lines {first_line} and {line}: two values for one epoch. Keep one.")
    if not values:
        raise InputError(f"{file.name} holds no values. Give a series of UTC(A) − UTC(B) in ns.")
    t_s = sorted(values)
    return GnssSeries(file.name, file.sha256, np.array(t_s), np.array([values[t][1] for t in t_s]), ends, is_tfex)


def _ends_in_name(name: str) -> tuple[str, str] | None:
    """OP-PTB.csv, ppp_OP-PTB_2024.csv, OP_PTB.csv and UTC(OP)-UTC(PTB).csv all give OP and PTB."""
    stem = re.sub(r"UTC\((\w+)\)", r"\1", PurePath(name).stem.upper())
    stem = re.sub(r"\s*[-–−]\s*|[_ ]MINUS[_ ]", "-", stem)
    lab = "([A-Z][A-Z0-9]*)"
    named = re.search(rf"(?:^|[_ .]){lab}-{lab}(?:$|[_ .]|-\d)", stem) or re.fullmatch(f"{lab}_{lab}", stem)
    return (named[1], named[2]) if named else None


def _table_points(file: File) -> list[tuple[int, float, float]]:
    table = Table(file, ("mjd", "ns"), ("sod", "time"))
    points = []
    for line, row in table.rows:
        mjd, ns = table.mjd(line, row), table.number(line, row, "ns")
        if mjd is None:
            raise table.error(line, "the row has no MJD. Add it, or delete the row")
        if ns is not None:
            # A fractional MJD has the time in it already.
            points.append((line, mjd if mjd % 1 else mjd + table.seconds(line, row) / DAY_S, ns))
    return points
