"""Commands that compute a table from ITU files, with no project."""

from typing import Annotated

import typer

from reportgen.cli.options import Format, FormatOption, Paths, SettingsOption, options_of, print_table
from reportgen.formats.tables import columns

app = typer.Typer()


@app.command()
def calibrate(
    paths: Paths,
    month: Annotated[str | None, typer.Option(metavar="YYYY-MM", help="Default: all the data as one period.")] = None,
    pivot: Annotated[str | None, typer.Option(metavar="LAB", help="The pivot laboratory. Default: PTB.")] = None,
    epochs: Annotated[
        str | None, typer.Option(metavar="A-B", help="Take this link's epochs for all triangles.")
    ] = None,
    settings: SettingsOption = None,
    form: FormatOption = Format.table,
) -> None:
    """Print each link's CALR by triangle closure."""
    from reportgen.month.calibrate import calibrate

    rows = calibrate(paths, month, options_of(settings, pivot, epochs))
    # On a screen, a mark gets a column only if it is set, and the long reason comes last.
    last = [column.name for column in columns.CALR].index("reason")
    marks = [c for c in columns.CALR if c.type == "boolean" and any(row[c.name] for row in rows)]
    shown = (*columns.CALR[:last], *marks, columns.CALR[last])
    print_table(shown if form is Format.table else columns.CALR, rows, form)
