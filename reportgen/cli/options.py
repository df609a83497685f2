"""The arguments that several commands share, and the printing of a table."""

import sys
from collections.abc import Sequence
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from reportgen.basics.console import log
from reportgen.formats.tables import cells, columns

if TYPE_CHECKING:
    from reportgen.commands.reading import Options, Rows


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


Paths = Annotated[list[Path], typer.Argument(metavar="PATH...", help="ITU files, folders or archives of them.")]
FormatOption = Annotated[Format, typer.Option("--format", case_sensitive=False, help="How to print the result.")]
SettingsOption = Annotated[
    Path | None, typer.Option("--settings", metavar="FILE", help="Default: ./reportgen.toml, if there is one.")
]


def options_of(path: Path | None, pivot: str | None = None, epochs: str | None = None) -> "Options":
    from reportgen.basics.settings.project import FILE_NAME
    from reportgen.commands.reading import Options

    if path is None and Path(FILE_NAME).is_file():
        path = Path(FILE_NAME)
        log.info(f"Using the settings in {path}.")
    return Options(path, pivot, epochs)


def print_table(table: Sequence[columns.Column], rows: "Rows", form: Format) -> None:
    from reportgen.formats.tables import output

    writers = {Format.table: output.to_table, Format.csv: output.to_csv, Format.json: output.to_json}
    sys.stdout.write(writers[form](table, rows))


def instant(text: str) -> float:
    """The MJD that a flag gives, for which a date in UTC will do."""
    try:
        return cells.mjd(text, {"."}, set())
    except ValueError as error:
        raise typer.BadParameter(f"{error}.") from None


def day(text: str) -> int:
    return int(instant(text))
