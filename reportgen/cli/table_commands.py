"""Commands that compute from ITU files or tables, or check them, with no project."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from reportgen.cli.options import Format, FormatOption, Paths, SettingsOption, options_of, print_table
from reportgen.formats.itu import problems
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
    from reportgen.commands.calibrate import link_values

    print_table(columns.LINKS, link_values(paths, month, link, options_of(settings, pivot)), form)


@app.command()
def compare(
    references: Annotated[Path, typer.Argument(help="A table with loc, rem, calr_ns and u_ns.")],
    values: Annotated[Path, typer.Argument(help="Another such table, or a calr.csv.")],
    settings: SettingsOption = None,
    form: FormatOption = Format.table,
) -> None:
    """Compare two tables of CALR values."""
    from reportgen.commands.compare import compare

    print_table(columns.COMPARISON, compare(references, values, options_of(settings)), form)


@app.command()
def check(
    paths: Paths,
    everything: Annotated[bool, typer.Option("--all", help="List every place, not the first five of a kind.")] = False,
    settings: SettingsOption = None,
) -> None:
    """List what is wrong in ITU files, by file and line."""
    from reportgen.commands.check import check

    found, checked = check(paths, options_of(settings))
    groups = problems.by_kind(found)
    for kind, group in groups.items():
        label = "Fault" if problems.KINDS[kind].fault else "Note"
        print(f"{label}: {problems.summary(kind, group, sys.maxsize if everything else 5)}\n")
    failed = any(problems.KINDS[kind].fault for kind in groups)
    print(checked + ("" if failed else " No fault was found."))
    raise typer.Exit(int(failed))
