"""Commands that look over what a user has made."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from reportgen.cli.options import Format, FormatOption, Paths, SettingsOption, options_of, print_table
from reportgen.formats.itu import problems
from reportgen.formats.tables import columns

app = typer.Typer()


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
