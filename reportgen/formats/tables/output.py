"""Rows as CSV, JSON or a plain table."""

import csv
import io
import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from operator import itemgetter
from typing import Any

from reportgen.formats.tables.columns import Column
from reportgen.records.results import LinkResult

Row = Mapping[str, Any]


def calr_rows(links: Iterable[LinkResult], *, own_sides: bool = True, **marks: object) -> list[dict[str, Any]]:
    """A row for each direction, by station. A pair's channels stay in order of time.

    Without `own_sides`, two sides that differ both get the mean as their CALR in force, as format 1 was published.
    """
    rows: list[dict[str, Any]] = [_calr_row(link, sign) | marks for link in links for sign in (1, -1)]
    for row in rows if own_sides else []:
        row["in_force_ns"] = unequal_sides_ns(row["link"]).get(row["loc"], row["in_force_ns"])
    return sorted(rows, key=lambda row: (row["loc"], row["rem"]))


def unequal_sides_ns(link: LinkResult) -> dict[str, float]:
    """Each station's CALR in force, if they are not opposite. The record then has their mean, which no file has."""
    sides_ns = {side.station: side.calr_ns for side in link.disagreement if side.calr_ns is not None}
    are_unequal = len(sides_ns) == 2 and sides_ns[link.loc] != -sides_ns[link.rem]
    return sides_ns if are_unequal and link.in_force_ns is not None else {}


def _calr_row(link: LinkResult, sign: int) -> dict[str, Any]:
    def directed(value_ns: float | None) -> float | None:
        return None if value_ns is None else sign * value_ns + 0.0

    (loc, rem), (leg_loc, leg_rem) = (link.loc, link.rem)[::sign], (link.leg_loc, link.leg_rem)[::sign]
    closure = link.closure
    return {
        "link": link,
        "loc": loc,
        "rem": rem,
        "li": link.li,
        "calr_ns": directed(link.calr_ns),
        "calr_reset_ns": directed(link.calr_reset_ns),
        "esdvar_ns": link.esdvar_loc_ns if sign > 0 else link.esdvar_rem_ns,
        "std_ns": link.std_ns,
        "n": link.n,
        "eps_ns": link.eps_ns,
        "u_ns": link.u_ns,
        "u_b_ns": link.u_b_ns,
        "in_force_ns": directed(link.in_force_ns),
        "status": link.status,
        "reason": link.reason,
        "method": link.method,
        "superseded": link.superseded,
        "leg_loc": leg_loc,
        "leg_rem": leg_rem,
        "eps_corrected_ns": closure and closure.eps_corrected_ns,
        "as_operated_ns": directed(closure.operated_mean_ns) if closure else None,
        "noise_ns": link.noise_ns,
    }


def as_text(text: str) -> str:
    """Spreadsheets run a cell that starts like a formula; an apostrophe keeps it text."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def _writer(column: Column) -> Callable[[Any], str]:
    writers: dict[str, Callable[[Any], str]] = {
        "string": as_text,
        "integer": str,
        "number": f"{{:z.{column.decimals}f}}".format,
        "boolean": lambda value: "true" if value else "false",
    }
    return writers[column.type]


def _cells(columns: Sequence[Column], rows: Iterable[Row]) -> Iterable[Sequence[str]]:
    """Column by column, since most values repeat and are then written once."""
    table = list(rows)
    texts = []
    for column in columns:
        write, values = _writer(column), list(map(itemgetter(column.name), table))
        text_of = {value: "" if value is None else write(value) for value in set(values)}
        texts.append(map(text_of.__getitem__, values))
    return zip(*texts, strict=True)


def to_csv(columns: Sequence[Column], rows: Iterable[Row]) -> str:
    stream = io.StringIO()
    csv.writer(stream, lineterminator="\n").writerows([[column.name for column in columns], *_cells(columns, rows)])
    return stream.getvalue()


def plain(columns: Sequence[Column], row: Row) -> dict[str, Any]:
    """The row's values in the columns' order, rounded as in CSV."""
    return {
        column.name: round(value, column.decimals) + 0.0 if isinstance(value := row[column.name], float) else value
        for column in columns
    }


def to_json(columns: Sequence[Column], rows: Iterable[Row]) -> str:
    """An array of objects, one a line."""
    lines = (json.dumps(plain(columns, row), separators=(",", ":"), allow_nan=False) for row in rows)
    return "[\n" + ",\n".join(lines) + "\n]\n"


def to_table(columns: Sequence[Column], rows: Iterable[Row]) -> str:
    """Aligned columns that are never cut or wrapped, whatever the terminal's width."""
    table = [[column.name for column in columns], *_cells(columns, rows)]
    widths = [max(map(len, cells)) for cells in zip(*table, strict=True)]
    aligns = ["<" if column.type in ("string", "boolean") else ">" for column in columns]
    return "".join(
        "  ".join(f"{cell:{align}{width}}" for cell, align, width in zip(line, aligns, widths, strict=True)).rstrip()
        + "\n"
        for line in table
    )
