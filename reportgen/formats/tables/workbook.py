"""Rows as a formatted xlsx workbook, with the same bytes for the same rows."""

import io
from collections.abc import Sequence

from reportgen.basics.periods import moment_of
from reportgen.formats.tables.columns import Column
from reportgen.formats.tables.output import Row

MEDIA_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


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
