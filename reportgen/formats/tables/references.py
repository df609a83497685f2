"""Tables of CALR values: users' references, and reportgen's own calr.csv."""

import logging
import re
from datetime import datetime

from reportgen.basics.wording import printable
from reportgen.formats.tables.cells import Cell, is_empty
from reportgen.formats.tables.typed import File, Table
from reportgen.records.results import Reference
from reportgen.records.rounding import known

log = logging.getLogger(__name__)

_OPTIONAL = ("u_ns", "u_b_ns", "method", "mjd", "source", "li", "month", "status", "superseded", "note")


def read(file: File) -> list[Reference]:
    """Where a table has both `u_b_ns` and `u_ns`, the stated uncertainty is `u_b_ns`."""
    table = Table(file, ("loc", "rem", "calr_ns"), _OPTIONAL)
    if table.rows and not any("u_ns" in row or "u_b_ns" in row for _, row in table.rows):
        log.warning(f"{file.name} has no column u_ns, so its values get no tolerance.")
    references = []
    for line, row in table.rows:
        loc, rem = (_text(row, end).upper() for end in ("loc", "rem"))
        calr_ns = table.number(line, row, "calr_ns")
        if calr_ns is None and _text(row, "status") == "insufficient":
            continue
        if not loc or not rem or calr_ns is None:
            raise table.error(line, "a row needs loc, rem and calr_ns. Complete it, or start it with # if it is a note")
        whole = _text(row, "calr_ns").lstrip("+-−").isdigit()
        if whole and any(_text(row, column).isdigit() for column in ("method", "source", "note")):
            raise table.error(line, "a number stands where text belongs. With decimal commas, separate by semicolons")
        u_ns = table.number(line, row, "u_ns" if is_empty(row.get("u_b_ns", "")) else "u_b_ns")
        if u_ns is not None and u_ns < 0:
            raise table.error(line, "an uncertainty cannot be negative")
        li = table.number(line, row, "li")
        if li is not None and li not in range(100):
            raise table.error(line, "li must be a whole number from 0 to 99")
        month = row.get("month", "")
        month = f"{month:%Y-%m}" if isinstance(month, datetime) else _text(row, "month")
        if month and not re.fullmatch(r"\d{4}-(0[1-9]|1[0-2])", month):
            raise table.error(line, f"month is {month!r}. Write it as YYYY-MM")
        references.append(
            Reference(
                loc,
                rem,
                calr_ns,
                u_ns,
                method=_text(row, "method"),
                source=_text(row, "source"),
                mjd=known(table.mjd(line, row), 5),
                li=None if li is None else int(li),
                month=month or None,
                superseded=_text(row, "superseded").lower() == "true",
            )
        )
    return references


def _text(row: dict[str, Cell], column: str) -> str:
    return " ".join(printable(str(row.get(column, ""))).split())
