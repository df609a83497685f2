"""GNSS series of UTC(A) − UTC(B), from `mjd,ns` tables or TFEX files."""

import hashlib
import io
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import PurePath
from typing import NamedTuple

import numpy as np

from reportgen.basics.errors import InputError
from reportgen.basics.names import direction
from reportgen.basics.numbers import Array
from reportgen.basics.periods import DAY_S, FIRST_MJD, LAST_MJD, Period
from reportgen.basics.wording import listing
from reportgen.compat.rules import TODAY, Rules
from reportgen.formats.itu.problems import gather
from reportgen.formats.kinds import gnss_format
from reportgen.formats.sources import Source
from reportgen.formats.tables.cells import is_empty
from reportgen.formats.tables.typed import NoTable, Table, one_error
from reportgen.gnss import tfex
from reportgen.records.provenance import Problem

Ends = tuple[str, str]
# A line, its MJD and its value in ns; and a line with what is wrong in it.
_Point = tuple[int, float, float]
_Fault = tuple[int, str]

_PLAIN_HEADER = re.compile(r"mjd,ns((?:,(?:n_a|n_b|system|code|view|mask_deg|simulated))*+)(?=\n)")
_PLAIN_ROWS = r"(?:\n\d{5}(?:\.\d*+)?+,[+-]?+\d++(?:\.\d++)?+(?:,[\w.]*+){%d})++\n*+"
_SIMULATED_TABLE = re.compile(r".*,simulated\n.*,true\b")
_PRINTED_LINKS = re.compile(r"loc +rem +li +mjd +ns(?= )")
_SAVED_LINKS = re.compile(r"\W*loc\W+rem\W+li\W+mjd\W+ns\W+network_ns")
# Beyond these shares of its rows, it is the file that is wrong. Joined days of 3-hourly values repeat one row in nine.
_MOST_UNREADABLE, _MOST_REPEATED = 0.02, 0.125


class OddRow(NamedTuple):
    """A row that was left out. `t_s` is its epoch, as far as its neighbours tell."""

    line: int
    t_s: float
    why: str


@dataclass(frozen=True)
class GnssSeries:
    """UTC(A) − UTC(B) in order of time. `ends` are A and B, if the file tells.

    `name` says to a reader what it is from. `source` says the same without dates, so it stays from month to month.
    It is that of the last value, and `first_source` that of the first.
    `files` are the names of all that it takes to make it again, and `used_files` those that its values are from.
    At `seams_s` it passes to another kind of file or receiver. It `is_two_way` if its file's header says so.
    `column` is a TFEX column's label, and a table `names_its_ends` if it has the columns loc and rem.
    A link that was made here from CGGTTS files has no direction that `could_be_reversed`.
    """

    name: str
    t_s: Array
    ns: Array
    ends: Ends | None
    source: str = ""
    first_source: str = ""
    files: tuple[str, ...] = ()
    used_files: tuple[str, ...] = ()
    odd_rows: tuple[OddRow, ...] = ()
    seams_s: tuple[float, ...] = ()
    column: str | None = None
    names_its_ends: bool = False
    could_be_reversed: bool = True
    has_constant_delays: bool = False
    is_two_way: bool = False
    simulated: bool = False

    @property
    def is_tfex(self) -> bool:
        return self.column is not None

    @property
    def system_time(self) -> str | None:
        """The end that is no laboratory, such as GPS."""
        return next((end for end in self.ends or () if tfex.system_time(end)), None)

    @property
    def has_known_ends(self) -> bool:
        return self.ends is not None and not {tfex.UNKNOWN_CLOCK, tfex.UNKNOWN_SYSTEM}.intersection(self.ends)

    @property
    def problems(self) -> list[Problem]:
        """The odd rows of a series that is from one file."""
        return gather("gnss row", ((self.files[0], row.line, row.why) for row in self.odd_rows))

    @cached_property
    def days(self) -> frozenset[int]:
        return frozenset(np.unique(self.t_s // DAY_S).astype(int).tolist())

    def reversed(self) -> "GnssSeries":
        return replace(self, ns=-self.ns, ends=self.ends and (self.ends[1], self.ends[0]))

    def declared_as(self, ends: Ends) -> "GnssSeries":
        """With the ends that the user gives. They outweigh a file's name, but not a header that names a system time."""
        ends = _by_usual_names(ends)
        is_contradicted = self.is_tfex and self.system_time and self.system_time not in ends
        return self if is_contradicted else replace(self, ends=ends)

    def oriented(self, ends: Ends, aliases: Mapping[str, str]) -> "GnssSeries | None":
        """The series as the first of these stations or laboratories minus the second, or None if it is of others."""
        sign = direction(self.ends, ends, aliases) if self.ends else 0
        return None if not sign else self if sign > 0 else self.reversed()

    def resting_also_on(self, other: "GnssSeries") -> "GnssSeries":
        """With the files, sources and seams of another series that goes into the same values."""
        return replace(
            self,
            source=f"{self.source} and {other.source}",
            first_source=f"{self.first_source} and {other.first_source}",
            files=self.files + other.files,
            used_files=self.used_files + other.used_files,
            is_two_way=self.is_two_way or other.is_two_way,
            seams_s=tuple(sorted({*self.seams_s, *other.seams_s})),
            could_be_reversed=self.could_be_reversed or other.could_be_reversed,
            simulated=self.simulated or other.simulated,
        )

    def select(self, mask: Array) -> "GnssSeries":
        return replace(self, t_s=self.t_s[mask], ns=self.ns[mask])

    def within(self, *periods: Period) -> "GnssSeries":
        inside = self.between([(p.first_mjd * DAY_S, (p.last_mjd + 1) * DAY_S - 1e-4) for p in periods])
        odd_rows = (row for row in self.odd_rows if any(period.holds(row.t_s // DAY_S) for period in periods))
        return replace(inside, odd_rows=tuple(odd_rows))

    def between(self, runs_s: Sequence[Sequence[float]]) -> "GnssSeries":
        """The values from the first to the last epoch of each run."""
        inside = np.zeros(len(self.t_s), bool)
        for first_s, last_s in runs_s:
            inside[np.searchsorted(self.t_s, first_s) : np.searchsorted(self.t_s, last_s, "right")] = True
        return self.select(inside)


def digest(series: Sequence[GnssSeries]) -> str:
    """SHA-256 of the epochs and values."""
    return hashlib.sha256(b"".join(np.stack([s.t_s, s.ns]).astype("<f8").tobytes() for s in series)).hexdigest()


def in_column(columns: Sequence[GnssSeries], label: str) -> GnssSeries:
    for series in columns:
        if str(series.column).lower() == label.strip().lower():
            return series
    raise InputError(f"it has no series {label}. Choose {listing((series.column for series in columns), 12, 'or')}")


def unpacked_name(name: str) -> str:
    return re.sub(r"\.(gz|bz2|xz)$", "", name)


def undated(name: str) -> str:
    """A pattern that the names of the files before and after this one fit too, such as OP-PTB-*.csv."""
    return re.sub(r"\d{4,}(?:[-._/]\d+)*|(?<!\d)\d\d\.\d{3}", "*", name)


def read(file: Source, rules: Rules = TODAY) -> list[GnssSeries]:
    """Every series in the file: a TFEX file may have several columns, and a table several pairs of loc and rem."""
    if not file.is_workbook and not file.text.strip():
        raise NoTable(f"{file.name} is empty. Give a series of UTC(A) − UTC(B) in ns.")
    found = _of_tfex(file, rules) if gnss_format(file.text) == "TFEX" else _of_table(file, rules)
    if not (found := [series for series in found if len(series.t_s)]):
        raise InputError(f"{file.name} holds no values. Give a series of UTC(A) − UTC(B) in ns.")
    return found


def _of_tfex(file: Source, rules: Rules) -> list[GnssSeries]:
    content, found = tfex.read(file.name, file.text), []
    _refuse_many(file, content.faults, len(content.lines), _MOST_UNREADABLE)
    mjd = content.mjd - (content.ahead_s / DAY_S if rules.converts_time_scales else 0)
    for column in content.differences:
        points = np.column_stack([content.lines, mjd, column.ns])[~np.isnan(column.ns)]
        which = f", column {column.label}" if len(content.differences) > 1 else ""
        found.append(
            replace(
                _series(file, points, column.ends, which, content.faults),
                column=column.label,
                has_constant_delays=content.has_constant_delays,
                is_two_way=column.is_two_way,
            )
        )
    return found


def _of_table(file: Source, rules: Rules) -> list[GnssSeries]:
    text, named = file.text, _ends_in_name(file.name)
    if (points := _plain_points(text)) is not None:
        simulated = _SIMULATED_TABLE.match(text) is not None
        return [replace(_series(file, points, named), simulated=simulated)]
    if printed := _PRINTED_LINKS.match(text):
        # In what `links` prints, a cell may be empty or hold blanks, so only the columns up to ns can be split.
        file = Source(file.name, "\n".join(line[: printed.end()] for line in text.split("\n")).encode())
    further = ("loc", "rem", "simulated") if rules.reads_direction_columns else ()
    table = Table(file, ("mjd", "ns"), ("sod", "time", *further))
    by_ends, faults = _points_by_ends(table, named), table.faults
    _refuse_many(file, faults, sum(map(len, by_ends.values())), _MOST_UNREADABLE)
    has_ends = any(row.get("loc") and row.get("rem") for _, row in table.rows[:1])
    simulated = any(str(row.get("simulated")).lower() == "true" for _, row in table.rows[:1])
    return [
        replace(
            _series(file, np.array(rows), ends, f", {'-'.join(ends)}" if ends and len(by_ends) > 1 else "", faults),
            names_its_ends=has_ends,
            is_two_way=_SAVED_LINKS.match(text) is not None,
            simulated=simulated,
        )
        for ends, rows in by_ends.items()
    ]


def _points_by_ends(table: Table, named: Ends | None) -> dict[Ends | None, list[_Point]]:
    """The rows that have a value. Those that cannot be read are added to the table's faults."""
    by_ends = defaultdict(list)
    for line, row in table.rows:
        n_faults = len(table.faults)
        mjd, ns = table.mjd(line, row), table.number(line, row, "ns")
        loc, rem = (str(row.get(end, "")).upper() for end in ("loc", "rem"))
        if is_empty(row.get("mjd", "")):
            table.refuse(line, "the row has no MJD. Add it, or delete the row")
        elif mjd is not None and ns is not None:
            # A fractional MJD has the time in it already.
            point = line, mjd if mjd % 1 else mjd + table.seconds(line, row) / DAY_S, ns
            if len(table.faults) == n_faults:
                by_ends[(loc, rem) if loc and rem else named].append(point)
    return by_ends


def _refuse_many(file: Source, faults: Sequence[_Fault], n_sound: int, most_share: float) -> None:
    """Raises unless the faulty rows are one, or a small share."""
    n_faulty = len({line for line, _ in faults})
    if n_faulty > min(max(most_share * (n_sound + n_faulty), 1), n_sound):
        raise one_error(file.name, faults)


def _plain_points(text: str) -> Array | None:
    """A short cut for the long tables that programs write."""
    header = _PLAIN_HEADER.match(text)
    if not header or not re.compile(_PLAIN_ROWS % header[1].count(",")).fullmatch(text, header.end()):
        return None
    mjd, ns = np.loadtxt(io.StringIO(text), delimiter=",", skiprows=1, usecols=(0, 1), ndmin=2).T
    in_range = mjd.min() >= FIRST_MJD and mjd.max() <= LAST_MJD
    return np.column_stack([np.arange(len(mjd)) + 2, mjd, ns]) if in_range else None


def _series(
    file: Source, points: Array, ends: Ends | None, which: str = "", faults: Sequence[_Fault] = ()
) -> GnssSeries:
    """`points` are rows of line, MJD and ns. Of two values for one epoch, the first is taken."""
    lines, mjd, ns = points.T
    all_t_s = np.round(mjd * DAY_S, 3)
    t_s, firsts, epoch = np.unique(all_t_s, return_index=True, return_inverse=True)
    why = "an earlier line has another value for this epoch. Keep one"
    repeats = [(int(line), why) for line in lines[ns != ns[firsts][epoch]]]
    _refuse_many(file, repeats, len(t_s), _MOST_REPEATED)
    odd_rows = [
        OddRow(line, float(np.interp(line, lines, all_t_s)), why) for line, why in (*faults, *repeats) if len(t_s)
    ]
    source = undated(unpacked_name(file.name)) + which
    return GnssSeries(
        file.name + which,
        t_s,
        ns[firsts],
        ends and _by_usual_names(ends),
        source=source,
        first_source=source,
        files=(file.name,),
        used_files=(file.name,),
        odd_rows=tuple(odd_rows),
    )


def _by_usual_names(ends: Ends) -> Ends:
    """So that a series against GPST pairs with one against GPS."""
    return tfex.system_time(ends[0]) or ends[0], tfex.system_time(ends[1]) or ends[1]


def _ends_in_name(name: str) -> Ends | None:
    """OP-PTB.csv, ppp_OP-PTB_2024.csv, OP_PTB.csv and UTC(OP)-UTC(PTB).csv all give OP and PTB."""
    stem = re.sub(r"UTC\((\w+)\)", r"\1", PurePath(unpacked_name(name)).stem.upper())
    stem = re.sub(r"\s*[-–−]\s*|[_ ]MINUS[_ ]", "-", stem)
    lab = "([A-Z][A-Z0-9]*)"
    named = re.search(rf"(?:^|[_ .]){lab}-{lab}(?:$|[_ .]|-\d)", stem) or re.fullmatch(f"{lab}_{lab}", stem)
    return (named[1], named[2]) if named else None
