"""Commands that compute a table from ITU files, with no project."""

from typing import Annotated

import typer

from reportgen.cli.options import Format, FormatOption, Paths, SettingsOption, options_of, print_table
from reportgen.formats.tables import columns

app = typer.Typer()

MonthOption = Annotated[str | None, typer.Option(metavar="YYYY-MM", help="Default: all the data as one period.")]
PivotOption = Annotated[str | None, typer.Option(metavar="LAB", help="The pivot laboratory. Default: PTB.")]


@app.command()
def calibrate(
    paths: Paths,
    month: MonthOption = None,
    pivot: PivotOption = None,
    epochs: Annotated[
        str | None, typer.Option(metavar="A-B", help="Take this link's epochs for all triangles.")
    ] = None,
    settings: SettingsOption = None,
    form: FormatOption = Format.table,
) -> None:
    """Print each link's CALR by triangle closure."""
    from reportgen.commands.calibrate import calibrate

    rows = calibrate(paths, month, options_of(settings, pivot, epochs))
    # On a screen, a mark gets a column only if it is set, and the long reason comes last.
    last = [column.name for column in columns.CALR].index("reason")
    marks = [c for c in columns.CALR if c.type == "boolean" and any(row[c.name] for row in rows)]
    shown = (*columns.CALR[:last], *columns.ADVICE, *marks, columns.CALR[last])
    print_table(shown if form is Format.table else columns.CALR, rows, form)


@app.command()
def links(
    paths: Paths,
    month: MonthOption = None,
    link: Annotated[str | None, typer.Option(metavar="A-B", help="Only this link, as UTC(A) − UTC(B).")] = None,
    pivot: PivotOption = None,
    settings: SettingsOption = None,
    form: FormatOption = Format.table,
) -> None:
    """Print UTC(loc) − UTC(rem) at every track, alone and from the whole network."""
    from reportgen.commands.link_values import link_values

    print_table(columns.LINKS, link_values(paths, month, link, options_of(settings, pivot)), form)
