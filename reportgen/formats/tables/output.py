"""The rows of the CALR table, and any rows as CSV, JSON, a plain table or a workbook."""

import csv
import io
import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from operator import itemgetter
from typing import Any, Literal

from reportgen.basics.numbers import times
from reportgen.basics.periods import moment_of
from reportgen.compat.rules import TODAY, Rules
from reportgen.formats.tables.columns import Column
from reportgen.records.results import LinkResult, Status

Row = Mapping[str, Any]
Action = Literal["implement", "keep", "wait", "review", "none"]

XLSX_MEDIA_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_ACTIONS: dict[Status, Action] = {"new": "implement", "confirmed": "keep", "review": "review", "insufficient": "none"}


def calr_rows(links: Iterable[LinkResult], rules: Rules = TODAY, **marks: object) -> list[dict[str, Any]]:
    """A row for each direction, by station. A pair's channels stay in order of time."""
    rows: list[dict[str, Any]] = [_calr_row(link, sign) | marks for link in links for sign in (1, -1)]
    for row in rows if rules.publishes_own_sides else []:
        row["in_force_ns"] = own_in_force_ns(row["link"], row["loc"])
    return sorted(rows, key=lambda row: (row["loc"], row["rem"]))


def advice(link: LinkResult, station: str) -> dict[str, Any]:
    """The columns that tell one of the link's stations what to do, by this one month.

    `use_u_ns` is no column. It is the uncertainty that is stated with `use_ns`.
    """
    action = "none" if link.superseded else _ACTIONS[link.status]
    use_ns = use_u_ns = None
    if action == "implement":
        use_ns, use_u_ns = _seen_from(station, link, link.calr_ns), link.u_b_ns
    elif action == "keep":
        use_ns, use_u_ns = own_in_force_ns(link, station), link.in_force.u_ns if link.in_force else None
    return {
        "action": action,
        "use_ns": use_ns,
        "use_u_ns": use_u_ns,
        "shift_ns": _seen_from(station, link, link.shift_ns),
        "u_now_ns": link.u_now_ns,
    }


def own_in_force_ns(link: LinkResult, station: str) -> float | None:
    """The CALR in the station's own files. Where the two sides differ, the record has their mean, which no file has."""
    sides_ns = {side.station: side.calr_ns for side in link.disagreement if side.calr_ns is not None}
    if len(sides_ns) == 2 and link.in_force_ns is not None:
        return sides_ns[station]
    return _seen_from(station, link, link.in_force_ns)


def _seen_from(station: str, link: LinkResult, value_ns: float | None) -> float | None:
    return times(link.id.sign_from(station), value_ns)


def _calr_row(link: LinkResult, sign: int) -> dict[str, Any]:
    (loc, rem), (leg_loc, leg_rem) = (link.loc, link.rem)[::sign], (link.leg_loc, link.leg_rem)[::sign]
    closure = link.closure
    return {
        "link": link,
        "loc": loc,
        "rem": rem,
        "li": link.li,
        "calr_ns": _seen_from(loc, link, link.calr_ns),
        "calr_reset_ns": _seen_from(loc, link, link.calr_reset_ns),
        "esdvar_ns": link.esdvar_loc_ns if sign > 0 else link.esdvar_rem_ns,
        "std_ns": link.std_ns,
        "n": link.n,
        "eps_ns": link.eps_ns,
        "u_ns": link.u_ns,
        "u_b_ns": link.u_b_ns,
        "in_force_ns": _seen_from(loc, link, link.in_force_ns),
        "status": link.status,
        "reason": link.reason,
        "method": link.method,
        "superseded": link.superseded,
        "leg_loc": leg_loc,
        "leg_rem": leg_rem,
        "eps_corrected_ns": closure and closure.eps_corrected_ns,
        "as_operated_ns": _seen_from(loc, link, closure.operated_mean_ns) if closure else None,
        "noise_ns": link.noise_ns,
        **advice(link, loc),
    }


def as_text(text: str) -> str:
    """The text as a cell. Spreadsheets run one that starts like a formula, so that gets an apostrophe."""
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
    """The rows as text. It is made column by column, since most values repeat and are then written once."""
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


def to_xlsx(columns: Sequence[Column], rows: Sequence[Row], about: Sequence[str], created_mjd: int) -> bytes:
    """A sheet with the table, and one with the lines of `about` and the columns' meaning. No cell is a formula."""
    import xlsxwriter

    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        book.set_properties({"title": about[0], "created": moment_of(created_mjd)})
        heading = book.add_format({"bold": True, "bottom": 1, "bg_color": "#E8EDF2"})
        formats = {"number": book.add_format({"num_format": "0.000"})}
        sheet = book.add_worksheet("CALR")
        writers = {"string": sheet.write_string, "boolean": sheet.write_boolean}
        for index, column in enumerate(columns):
            values = [row[column.name] for row in rows]
            width = max([len(column.name) + 3, *(len(value) for value in values if isinstance(value, str))])
            sheet.set_column(index, index, min(max(width + 1, 11 if column.unit else 0), 60))
            sheet.write_string(0, index, column.name, heading)
            write = writers.get(column.type, sheet.write_number)
            for line, value in enumerate(values, 1):
                if value is not None:
                    write(line, index, value, formats.get(column.type))
        sheet.freeze_panes(1, 2)
        sheet.autofilter(0, 0, len(rows), len(columns) - 1)
        sheet.set_header(f"&L{about[0]}")
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)

        notes = book.add_worksheet("About")
        notes.set_column(0, 0, 18)
        table = [("Column", "Unit", "Meaning"), *((c.name, c.unit, c.description) for c in columns)]
        for line, texts in enumerate([*((text,) for text in about), (), *table]):
            for index, text in enumerate(texts):
                notes.write_string(line, index, text, heading if texts is table[0] else None)
    return stream.getvalue()
