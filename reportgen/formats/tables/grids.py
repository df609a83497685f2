"""Delimited text, xlsx sheets and JSON arrays as numbered rows of cells, with no meaning given to any."""

import csv
import io
import json
import warnings
import zipfile
from datetime import datetime
from typing import Any

from reportgen.basics import limits
from reportgen.basics.errors import InputError, ReportgenError
from reportgen.formats.tables.cells import Cell

Rows = list[tuple[int, list[Cell]]]

_MOST_COLUMNS = 200


def split_rows(name: str, lines: list[str], delimiter: str, skipped: int) -> Rows:
    stripped = (line.strip() + "\n" if delimiter == " " else line + "\n" for line in lines)
    reader = csv.reader(stripped, delimiter=delimiter, skipinitialspace=True)
    rows: Rows = []
    try:
        for row in reader:
            if any(cell.count("\n") and cell.count(delimiter) > 1 and not _closed(lines, cell) for cell in row):
                raise csv.Error("a quotation mark is not closed")
            values: list[Cell] = [cell.replace("\u200b", "").strip() for cell in row]
            if any(values):
                rows.append((skipped + reader.line_num, values))
    except csv.Error as error:
        line = rows[-1][0] + 1 if rows else skipped + 1
        raise InputError(f"{name}, line {line}: {error}. Save the table as CSV again.") from None
    return rows


def json_rows(name: str, text: str) -> Rows:
    """The rows of a JSON array of objects, numbered as reportgen writes them: each on its own line."""
    try:
        objects = json.loads(text)
        keys = list(objects[0])
        return list(enumerate([keys, *([_cell(row.get(key)) for key in keys] for row in objects)], 1))
    except (ValueError, AttributeError, RecursionError) as error:
        raise InputError(f"{name} is not a JSON array of rows ({error}). Download it again.") from None


def _closed(lines: list[str], cell: str) -> bool:
    """Whether the cell's quotation mark is closed. An open one swallows the rest of the file into the cell."""
    return not cell.endswith(f"\n{lines[-1]}\n")


def sheet_rows(name: str, content: bytes) -> list[Rows]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            limits.check_file_size(f"{name}, unpacked,", sum(part.file_size for part in archive.infolist()))
        with warnings.catch_warnings(action="ignore"):
            books = [openpyxl.load_workbook(io.BytesIO(content), True, data_only=only) for only in (True, False)]
            return [_one_sheet(*sheets) for sheets in zip(*(book.worksheets for book in books), strict=True)]
    except ReportgenError:
        raise
    except Exception as error:  # openpyxl passes on whatever its XML and zip readers raise.
        raise InputError(f"{name} is not a readable xlsx workbook ({error}). Save it again.") from None


def _one_sheet(values: Any, formulas: Any) -> Rows:
    """A sheet's rows. A formula without a stored result stays as its text, to be refused and not read as empty."""
    rows = []
    both = []
    for sheet in (values, formulas):
        sheet.reset_dimensions()
        both.append(sheet.iter_rows(values_only=True))
    for line, (row, written) in enumerate(zip(*both, strict=True), 1):
        read = [_cell(b if a is None else a) for a, b in zip(row[:_MOST_COLUMNS], written, strict=False)]
        if any(cell != "" for cell in read):
            rows.append((line, read))
    return rows


def _cell(value: object) -> Cell:
    if isinstance(value, datetime | float | int) and not isinstance(value, bool):
        return value
    return "" if value is None else str(value).strip()
