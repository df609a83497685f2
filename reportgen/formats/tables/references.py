"""Tables of CALR values: users' references, and reportgen's own calr.csv."""

import logging
import re

from reportgen.basics.numbers import known
from reportgen.basics.text import NOT_UNICODE, decode, is_code_page
from reportgen.basics.wording import listing, printable
from reportgen.formats.itu.content import days_in
from reportgen.formats.kinds import gnss_format
from reportgen.formats.sources import Source
from reportgen.formats.tables.cells import Cell, is_empty
from reportgen.formats.tables.typed import NoTable, Table, one_error
from reportgen.records.results import Reference

log = logging.getLogger(__name__)

_OPTIONAL = ("u_ns", "u_b_ns", "method", "mjd", "source", "li", "month", "status", "superseded", "note")


def read(file: Source) -> list[Reference]:
    """The table's values. Where it has both `u_b_ns` and `u_ns`, the stated uncertainty is `u_b_ns`."""
    table = _table(file)
    references = [reference for line, row in table.rows if (reference := _reference(table, line, row))]
    if table.faults:
        raise one_error(file.name, table.faults)
    # A row whose loc starts with # is taken for a note, though it may be meant as a reference.
    if lines := [line for line, row in table.notes if _text(row, "rem") and re.search(r"\d", _text(row, "calr_ns"))]:
        log.info(
            f"{file.name}, {'lines' if lines[1:] else 'line'} {listing(lines)}: a row that starts with # is taken for "
            "a note, and is not compared. If it is meant as a reference, give loc a station's name."
        )
    if not file.is_workbook and is_code_page(file.content):
        log.warning(NOT_UNICODE.format(file.name))
    if table.rows and not any("u_ns" in row or "u_b_ns" in row for _, row in table.rows):
        log.warning(f"{file.name} has no column u_ns, so its values get no tolerance.")
    return references


def _table(file: Source) -> Table:
    try:
        return Table(file, ("loc", "rem", "calr_ns"), _OPTIONAL)
    except NoTable:
        text = decode(file.content)
        if other := gnss_format(text) or (days_in(text) and "TWSTFT"):
            raise NoTable(f"{file.name} is a {other} file, and no table with the columns loc, rem, calr_ns.") from None
        raise


def _reference(table: Table, line: int, row: dict[str, Cell]) -> Reference | None:
    """The row's value, or None if it has none."""
    loc, rem = (_text(row, end).upper() for end in ("loc", "rem"))
    has_no_calr = is_empty(row.get("calr_ns", ""))
    if has_no_calr and _text(row, "status") == "insufficient":
        return None
    if not loc or not rem or has_no_calr:
        table.refuse(line, "a row needs loc, rem and calr_ns. Complete it, or start it with # if it is a note")
    calr_ns = table.number(line, row, "calr_ns")
    whole = _text(row, "calr_ns").lstrip("+-−").isdigit()
    if whole and any(_text(row, column).isdigit() for column in ("method", "source", "note")):
        table.refuse(line, "a number stands where text belongs. With decimal commas, separate by semicolons")
    u_ns = table.number(line, row, "u_ns" if is_empty(row.get("u_b_ns", "")) else "u_b_ns")
    if u_ns is not None and u_ns < 0:
        table.refuse(line, "an uncertainty cannot be negative")
    li = table.number(line, row, "li")
    if li is not None and li not in range(100):
        table.refuse(line, "li must be a whole number from 0 to 99")
    mjd, month = table.mjd(line, row), table.month(line, row)
    if calr_ns is None:
        return None
    return Reference(
        loc,
        rem,
        calr_ns,
        u_ns,
        method=_text(row, "method"),
        source=_text(row, "source"),
        mjd=known(mjd, 5),
        li=None if li is None else int(li),
        month=month,
        superseded=_text(row, "superseded").lower() == "true",
    )


def _text(row: dict[str, Cell], column: str) -> str:
    return " ".join(printable(str(row.get(column, ""))).split())
