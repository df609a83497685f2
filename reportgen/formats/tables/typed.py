"""Tables that people type: finding the header, and reading the rows below it."""

import re
from collections.abc import Callable, Iterator, Sequence
from operator import itemgetter
from typing import TypeVar

from reportgen.basics.errors import InputError
from reportgen.basics.wording import count
from reportgen.formats.sources import Source
from reportgen.formats.tables import cells
from reportgen.formats.tables.cells import Cell
from reportgen.formats.tables.grids import Rows, json_rows, sheet_rows, split_rows

T = TypeVar("T")

_HEADER_WITHIN = 100
_MOST_ERRORS = 50
# A spreadsheet's error, such as #N/A or #DIV/0!, is no comment.
_COMMENT = re.compile(r"#(?!N/A$|[A-Z/0]+[!?]$|#*$)|#$")
_UNITS = {"", "ns", "d", "day", "days", "mjd", "utc"}
_SYNONYMS = {
    "date": "mjd",
    "calr": "calrns",
    "u": "uns",
    "ub": "ubns",
    "unc": "uns",
    "uncns": "uns",
    "notes": "note",
    "comment": "note",
    "comments": "note",
    "remark": "note",
    "remarks": "note",
    "uncertainty": "uns",
    "uncertaintyns": "uns",
}


class NoTable(InputError):
    """The file has no header row with the columns that are needed."""


class Table:
    """The `rows` of a file under the header that has the `required` columns, each with its line's number.

    Those that start with # are `notes`. A bad cell reads as empty, and is added to `faults` with its line.
    """

    def __init__(self, file: Source, required: Sequence[str], optional: Sequence[str] = ()) -> None:
        self.name = file.name
        self._required = required
        self._columns = {_key(column): column for column in (*required, *optional)}
        found = [(rows, delimiter) for sheet, delimiter in self._grids(file) if (rows := self._from_header(sheet))]
        if not found:
            raise NoTable(
                f"{file.name}: no header row has the columns {', '.join(required)}. "
                "Put those names above the data, and save the table as CSV or xlsx."
            )
        if len(found) > 1 and not found[0][1]:
            raise InputError(f"{file.name}: several sheets hold such a table. Keep one.")
        rows, delimiter = found[0]
        self.faults: list[tuple[int, str]] = []
        self.notes: list[tuple[int, dict[str, Cell]]] = []
        self.rows = list(self._named(rows, delimiter))
        numbers = [cell for _, row in self.rows for name, cell in row.items() if name == "mjd" or name.endswith("ns")]
        self._marks = cells.decimal_marks(numbers)
        if not self._marks:
            commas = delimiter == ";" and not any("." in str(cell) for cell in numbers)
            self._marks = {","} if commas else {"."}
        self._orders = cells.date_orders(row.get("mjd", "") for _, row in self.rows)

    def refuse(self, line: int, why: str) -> None:
        self.faults.append((line, why))

    def number(self, line: int, row: dict[str, Cell], column: str) -> float | None:
        return self._value(line, row, column, lambda cell: cells.number(cell, self._marks))

    def mjd(self, line: int, row: dict[str, Cell]) -> float | None:
        return self._value(line, row, "mjd", lambda cell: cells.mjd(cell, self._marks, self._orders))

    def month(self, line: int, row: dict[str, Cell]) -> str | None:
        return self._value(line, row, "month", cells.month)

    def seconds(self, line: int, row: dict[str, Cell]) -> float:
        """The time of day in a column of its own, if there is one."""
        return self.number(line, row, "sod") or self._value(line, row, "time", cells.seconds) or 0

    def _value(self, line: int, row: dict[str, Cell], column: str, convert: Callable[[Cell], T]) -> T | None:
        cell = row.get(column, "")
        try:
            return None if cells.is_empty(cell) else convert(cell)
        except ValueError as error:
            self.refuse(line, f"{column}: {error}")
            return None

    def _names(self, row: list[Cell]) -> list[str | None]:
        keys = [_key(str(cell)) for cell in row]
        return [
            self._columns.get(key)
            or (None if _SYNONYMS.get(key) in keys else self._columns.get(_SYNONYMS.get(key, "")))
            for key in keys
        ]

    def _from_header(self, rows: Rows) -> Rows:
        for index, (_, row) in enumerate(rows[:_HEADER_WITHIN]):
            if set(self._required) <= set(self._names(row)):
                return rows[index:]
        return []

    def _grids(self, file: Source) -> Iterator[tuple[Rows, str]]:
        """A workbook's sheets, or the text split by the first delimiter that gives a header."""
        if file.is_workbook:
            yield from ((rows, "") for rows in sheet_rows(file.name, file.content))
            return
        if re.match(r"\s*\[\s*\{", file.text):
            yield json_rows(file.name, file.text), ","
            return
        lines = file.text.split("\n")
        for delimiter in ",;\t| ":
            for start, line in enumerate(lines[:_HEADER_WITHIN]):
                if self._from_header(split_rows(file.name, [line[:10_000].replace('"', "")], delimiter, start)):
                    yield split_rows(file.name, lines[start:], delimiter, start), delimiter
                    return

    def _named(self, rows: Rows, delimiter: str) -> Iterator[tuple[int, dict[str, Cell]]]:
        header_line, header = rows[0]
        # As in "# MJD ns", where the mark of a comment is no column.
        if delimiter == " " and header[0] in ("#", "%"):
            rows = [(line, row) for line, row in rows if row[0] != header[0] or row is header]
            header = header[1:] if all(len(row) < len(header) for _, row in rows[1:]) else header
        names = self._names(header)
        if twice := [name for name in names if name and names.count(name) > 1]:
            raise InputError(f"{self.name}, line {header_line}: the column {twice[0]} is there twice. Keep one.")
        width = max(index for index, cell in enumerate(header) if cell != "") + 1
        for line, row in rows[1:]:
            if row == header or all(_key(str(cell)) in _UNITS for cell in row):
                continue
            if _COMMENT.match(str(row[0])):
                self.notes.append((line, {name: cell for name, cell in zip(names, row, strict=False) if name}))
            elif any(cell != "" for cell in row[width:]):
                self.refuse(line, "more cells than the header has. With decimal commas, separate by semicolons")
            else:
                yield line, {name: cell for name, cell in zip(names, row, strict=False) if name}


def one_error(name: str, errors: Sequence[tuple[int, str]]) -> InputError:
    """One error for all of a file's errors, each given as its line and a message."""
    told = [f"{name}, line {line}: {message}." for line, message in sorted(errors, key=itemgetter(0))]
    if len(told) > _MOST_ERRORS:
        told[_MOST_ERRORS:] = [f"{name} has {count(len(told) - _MOST_ERRORS, 'more fault')}."]
    return InputError("\n".join(told))


def _key(title: str) -> str:
    return re.sub(r"[\W_]", "", title.lower())
