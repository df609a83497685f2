"""Reading ITU-R TF.1153 daily files, many at once."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import cycle
from typing import Any

import numpy as np

from reportgen.basics import limits
from reportgen.basics.errors import LimitError
from reportgen.basics.names import NAME
from reportgen.basics.numbers import Array, joined_records
from reportgen.basics.periods import FIRST_MJD, LAST_MJD
from reportgen.compat.rules import TODAY, Rules
from reportgen.formats.itu import problems
from reportgen.formats.itu.header import NO_CI, Header
from reportgen.formats.sources import Source, text_of
from reportgen.records.provenance import Problem
from reportgen.records.results import Calibration

# Title, position in the line and type of the fields that are read. The last four only tell whether it is whole.
_FIELDS = {
    "loc": ("LOC", 0, "S16"),
    "rem": ("REM", 1, "S16"),
    "li": ("LI", 2, "i4"),
    "mjd": ("MJD", 3, "i4"),
    "sttime": ("STTIME", 4, "i4"),
    "ntl_s": ("NTL", 5, "i4"),
    "tw_s": ("TW", 6, "f8"),
    "refdelay_s": ("REFDELAY", 10, "f8"),
    "ci": ("CI", 12, "i4"),
    "s": ("S", 13, "i4"),
    "calr_ns": ("CALR", 14, "f8"),
    "esdvar_ns": ("ESDVAR", 15, "f8"),
    "esig": ("ESIG", 16, "S8"),
    "hum": ("HUM", 18, "S8"),
    "pres": ("PRES", 19, "S8"),
    "beyond": ("The end of the line", 20, "S1"),
}
_AS_READ = np.dtype([(name, kind) for name, (_, _, kind) in _FIELDS.items()])
_NUMBERS = [(name, kind) for name, (_, _, kind) in _FIELDS.items() if kind[0] != "S"]
LINE = np.dtype([("loc", "i4"), ("rem", "i4"), *_NUMBERS, ("file", "i4"), ("line", "i4")])

# 999.999 is a value; from four nines before the point on, the field is missing.
_NINES = [float(f"{'9' * whole}.{'9' * decimals}") for whole in range(4, 13) for decimals in range(7)]
# Decoded text never holds this character. Put twice after each line, it shows where the line's fields end.
_END = b"\x1a"
_PADDING = " \x1a \x1a"
# Enough lines to outweigh the cost of a call to numpy, and few enough to stay in the processor's cache.
_BATCH_LINES = 20_000
# A header line, a comment or an empty line, with the line end before it.
_LINE_WITHOUT_DATA = r"\n[^\S\n]*+(?:[*#].*|$)"
# Several in a row. The first is written out, since only then does the search leap from line end to line end.
_NO_DATA = re.compile(f"({_LINE_WITHOUT_DATA}(?:{_LINE_WITHOUT_DATA})*)", re.MULTILINE)


@dataclass(frozen=True)
class Lines:
    """Data lines. `loc` and `rem` index the sorted `stations`, `file` indexes `files`; a missing value is NaN."""

    table: Array
    stations: list[str]
    files: list[str]
    headers: list[Header]
    problems: list[Problem]
    rules: Rules = TODAY

    def report(self, kind: str, rows: Array, detail: str | list[str]) -> list[Problem]:
        """These rows as problems of one kind, with one detail for all or one for each."""
        details = [detail] * len(rows) if isinstance(detail, str) else detail
        files = [self.files[index] for index in rows["file"].tolist()]
        return problems.gather(kind, zip(files, rows["line"].tolist(), details, strict=True))

    @property
    def simulated(self) -> bool:
        return any(header.simulated for header in self.headers)

    def place(self, row: Any) -> str:
        return f"{self.files[row['file']]}, line {row['line']}"

    def calibration(self, row: Any) -> Calibration | None:
        """What the line's own file says of its CI."""
        found = self.headers[int(row["file"])].cal_line(int(row["ci"]), int(row["line"]))
        return found[1] if found else None


def read(sources: Iterable[Source], renamed: Mapping[str, str] | None = None) -> Lines:
    """Parse ITU files. Every line that is not a comment ends up in the table or among the problems.

    `renamed` gives the name that a station has today, by its old one.
    """
    reader = _Reader(renamed or {})
    for source in sources:
        reader.add(source)
    return reader.finish()


def check_lines(n_lines: int) -> None:
    if n_lines > limits.PERIOD_LINES:
        raise LimitError(f"One period has more than the limit of {limits.PERIOD_LINES} lines. Take a month at a time.")


class _Reader:
    """Gathers data lines, and parses them in batches that run across the files."""

    def __init__(self, renamed: Mapping[str, str]) -> None:
        self.renamed = renamed
        self.files: list[str] = []
        self.headers: list[Header] = []
        self.stations: dict[str, int] = {}
        self.faults: list[tuple[str, int, str]] = []
        self.tables: list[Array] = []
        # The data lines that are not yet parsed, and the file and number of each.
        self.texts: list[str] = []
        self.file_numbers: list[int] = []
        self.line_numbers: list[int] = []

    def add(self, source: Source) -> None:
        header, n_data_lines = Header(), 0
        self.files.append(source.name)
        self.headers.append(header)
        for first_number, lines, is_data in _blocks(text_of(source.name, source.content)):
            if is_data:
                self.texts += [line + _PADDING for line in lines]
                self.file_numbers += [len(self.files) - 1] * len(lines)
                self.line_numbers += range(first_number, first_number + len(lines))
                n_data_lines += len(lines)
            else:
                header.read(lines, first_number, n_data_lines)
        while len(self.texts) >= _BATCH_LINES:
            self._parse_batch()

    def finish(self) -> Lines:
        if self.texts:
            self._parse_batch()
        for header in self.headers:
            header.owners |= {self.renamed[name] for name in header.owners if name in self.renamed}
        table = joined_records(self.tables, LINE)
        stations = sorted(self.stations)
        order = np.array([stations.index(name) for name in self.stations], dtype="i4")
        table["loc"], table["rem"] = order[table["loc"]], order[table["rem"]]
        header_faults = [(name, *fault) for name, h in zip(self.files, self.headers, strict=True) for fault in h.faults]
        found = problems.gather("line", self.faults) + problems.gather("header", header_faults)
        return Lines(table, stations, self.files, self.headers, found)

    def _parse_batch(self) -> None:
        """Take the next lines that are waiting. Those whose values are possible go into a table."""
        batch = slice(_BATCH_LINES)
        texts, files, numbers = self.texts[batch], self.file_numbers[batch], self.line_numbers[batch]
        del self.texts[batch], self.file_numbers[batch], self.line_numbers[batch]
        fields = joined_records(_split(texts), _AS_READ)
        good = fields["loc"] != b""
        for index in np.flatnonzero(~good):
            self.faults.append((self.files[files[index]], numbers[index], _cause(texts[index])))
        for name, valid, expected in _checks(fields):
            for index in np.flatnonzero(good & ~valid):
                self.faults.append((self.files[files[index]], numbers[index], _complaint(texts[index], name, expected)))
            good &= valid
        table = np.empty(len(fields), LINE)
        table["file"], table["line"] = files, numbers
        for name, _ in _NUMBERS:
            table[name] = fields[name]
        table = table.compress(good)
        for end in ("loc", "rem"):
            table[end] = self._station_numbers(fields[end][good])
        for name in ("calr_ns", "esdvar_ns"):
            table[name][np.isin(np.abs(table[name]), _NINES)] = np.nan
        for name in ("tw_s", "refdelay_s"):
            table[name][_all_nines(table[name])] = np.nan
        self.tables.append(table)
        check_lines(sum(map(len, self.tables)) + len(self.faults))

    def _station_numbers(self, names: Array) -> Array:
        distinct, numbers = np.unique(names), []
        for name in distinct:
            station = name.decode().upper()
            numbers.append(self.stations.setdefault(self.renamed.get(station, station), len(self.stations)))
        if len(self.stations) > limits.STATIONS:
            raise LimitError(
                f"The files name more than the limit of {limits.STATIONS} stations. "
                "Check LOC and REM, or calibrate one network at a time."
            )
        return np.array(numbers, int)[np.searchsorted(distinct, names)]


def _blocks(text: str) -> Iterator[tuple[int, list[str], bool]]:
    """The text as blocks of lines: the first one's number, the lines, and whether they are data lines."""
    number = 1
    for block, is_data in zip(_NO_DATA.split("\n" + text), cycle((True, False))):
        lines = block.split("\n")[1:]
        yield number, lines, is_data
        number += len(lines)


def _split(texts: list[str]) -> Iterator[Array]:
    """The lines' fields, in one call. If that fails, halving finds the lines at fault, whose fields stay empty."""
    try:
        yield _load(texts, _AS_READ, [position for _, position, _ in _FIELDS.values()])
    except ValueError:
        if half := len(texts) // 2:
            yield from _split(texts[:half])
            yield from _split(texts[half:])
        else:
            yield np.zeros(1, _AS_READ)


def _load(texts: Iterable[str], dtype: Any, positions: list[int]) -> Array:
    return np.loadtxt(texts, dtype=dtype, usecols=positions, comments=None, ndmin=1)


def _all_nines(seconds: Array) -> Array:
    size = np.abs(seconds)
    large = np.clip(size, 1, 1e18)
    above = 10 ** np.ceil(np.log10(large))
    return np.asarray((size == 0.999999999999) | ((size > 9.99) & (size < above) & (large >= above * 0.999)))


def _checks(fields: Array) -> Iterable[tuple[str, Array, str]]:
    """For each field: which lines have a possible value in it, and what it should be."""
    short = fields["pres"] == _END
    whole = fields["beyond"] == _END
    for index in np.flatnonzero(~whole):
        # A comment may follow, as may the next header where files were joined without a line end.
        short[index] = fields["pres"][index][:1] in b"*#"
        whole[index] = re.search(b"[*#]", fields["pres"][index] + fields["beyond"][index]) is not None
    yield "beyond", whole, ""
    for end in ("loc", "rem"):
        bad = [name for name in np.unique(fields[end]) if not NAME.fullmatch(name.upper().decode("latin-1"))]
        yield end, ~np.isin(fields[end], np.array(bad, "S16")), "a station's name of letters and digits"
    for name, low, high in (("li", 0, 99), ("mjd", FIRST_MJD, LAST_MJD), ("ntl_s", 0, 998), ("ci", 0, NO_CI)):
        yield name, (fields[name] >= low) & (fields[name] <= high), f"between {low} and {high}"
    time = fields["sttime"]
    yield "sttime", (time >= 0) & (time < 240000) & (time // 100 % 100 < 60) & (time % 100 < 60), "a time, hhmmss"
    yield "s", np.isin(fields["s"], (0, 1, 2, 5, 6, 9)), "0, 1, 2, 5, 6 or 9"
    for name in ("tw_s", "refdelay_s"):
        yield name, (np.abs(fields[name]) < 1) | _all_nines(fields[name]), "a value below 1 s"
    for name in ("calr_ns", "esdvar_ns"):
        size = np.abs(fields[name])
        yield name, (size < 1e8) | np.isin(size, _NINES), "a value in ns"
    # With a pressure of 999, which looks like a missing HUM, it is the temperature in ESIG's place that tells.
    temperatures = [text for text in set(fields["esig"][short].tolist()) if re.fullmatch(rb"[+-]?(?!9+$|0+$)\d+", text)]
    shifted = short & (fields["hum"] == b"999") & np.isin(fields["esig"], np.array(temperatures, "S8"))
    yield "esig", ~shifted, "an uncertainty, so a field is lost"
    pressures = [text for text in set(fields["hum"][short].tolist()) if _is_pressure(text)]
    yield "hum", ~(short & np.isin(fields["hum"], np.array(pressures, "S8"))), "a humidity, so a field is lost"


def _is_pressure(text: bytes) -> bool:
    return bool(re.fullmatch(rb"\+?\d+(\.\d*)?", text) and float(text) > 200 and text.strip(b"+9."))


def _complaint(text: str, name: str, expected: str) -> str:
    title, position, _ = _FIELDS[name]
    n = len(text.split()) - 2
    if n < 19 or name == "beyond":
        return f"only {n} of the 20 fields" if n < 19 else "more than 20 fields"
    return f"{title} is {text.split()[position][:24]!r}, not {expected}"


def _cause(text: str) -> str:
    for name, (_, position, kind) in _FIELDS.items():
        try:
            _load([text], kind, [position])
        except ValueError:
            return _complaint(text, name, {"S": "plain text", "i": "a whole number", "f": "a number"}[kind[0]])
    return "it cannot be read"
