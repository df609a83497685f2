"""Commands that need no project and print their result."""

import sys
from collections.abc import Sequence
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from reportgen.cli.dates import instant
from reportgen.console import log
from reportgen.formats import columns, output, problems

if TYPE_CHECKING:
    from reportgen.jobs.reading import Options

app = typer.Typer()


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


Paths = Annotated[list[Path], typer.Argument(metavar="PATH...", help="ITU files, folders or archives of them.")]
FormatOption = Annotated[Format, typer.Option("--format", case_sensitive=False, help="How to print the result.")]
SettingsOption = Annotated[
    Path | None, typer.Option("--settings", metavar="FILE", help="Default: ./reportgen.toml, if there is one.")
]
LinkOption = Annotated[str, typer.Option(metavar="A-B", help="The link, by stations or laboratories.")]
GnssOption = Annotated[Path, typer.Option(metavar="FILE", help="UTC(A) − UTC(B), as an mjd,ns table or TFEX.")]
DirectionOption = Annotated[
    str | None, typer.Option(metavar="A-B", help="What the GNSS file holds, where it does not say so itself.")
]


def _options(path: Path | None, pivot: str | None = None, epochs: str | None = None) -> "Options":
    from reportgen.jobs.reading import Options
    from reportgen.settings import FILE_NAME

    if path is None and Path(FILE_NAME).is_file():
        path = Path(FILE_NAME)
        log.info(f"Using the settings in {path}.")
    return Options(path, pivot, epochs)


def _print(table: Sequence[columns.Column], rows: Sequence[output.Row], form: Format) -> None:
    writers = {Format.table: output.to_table, Format.csv: output.to_csv, Format.json: output.to_json}
    sys.stdout.write(writers[form](table, rows))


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
    from reportgen.jobs import tables

    rows = tables.calibrate(paths, month, _options(settings, pivot, epochs))
    # On a screen, a mark gets a column only if it is set, and the long reason comes last.
    last = [column.name for column in columns.CALR].index("reason")
    marks = [c for c in columns.CALR if c.type == "boolean" and any(row[c.name] for row in rows)]
    shown = (*columns.CALR[:last], *marks, columns.CALR[last])
    _print(shown if form is Format.table else columns.CALR, rows, form)


@app.command()
def compare(
    references: Annotated[Path, typer.Argument(help="A table with loc, rem, calr_ns and u_ns.")],
    values: Annotated[Path, typer.Argument(help="Another such table, or a calr.csv.")],
    settings: SettingsOption = None,
    form: FormatOption = Format.table,
) -> None:
    """Compare two tables of CALR values."""
    from reportgen.jobs import tables

    _print(columns.COMPARISON, tables.compare(references, values, _options(settings)), form)


@app.command()
def bridge(
    paths: Paths,
    link: LinkOption,
    gnss: GnssOption,
    at: Annotated[float, typer.Option(metavar="MJD", parser=instant, help="When the change was.")],
    days: Annotated[float | None, typer.Option(min=0.1, help="Days to use on either side. Default: all.")] = None,
    u_gnss: Annotated[
        float, typer.Option(metavar="NS", min=0, max=1e6, help="How far the GNSS link may wander.")
    ] = 1.0,
    gnss_direction: DirectionOption = None,
    settings: SettingsOption = None,
    form: FormatOption = Format.table,
) -> None:
    """Carry a link's CALR across a change of satellite, by GNSS."""
    from reportgen.jobs import by_gnss

    job = by_gnss.GnssJob(paths, link, gnss, gnss_direction, u_gnss, _options(settings))
    _print(columns.BRIDGE, by_gnss.bridge(job, at, days), form)


@app.command()
def align(
    paths: Paths,
    link: LinkOption,
    gnss: GnssOption,
    from_mjd: Annotated[
        float | None, typer.Option("--from", metavar="MJD", parser=instant, help="Use tracks from this instant.")
    ] = None,
    to_mjd: Annotated[
        float | None, typer.Option("--to", metavar="MJD", parser=instant, help="Use tracks up to this instant.")
    ] = None,
    u_gnss: Annotated[float, typer.Option(metavar="NS", min=0, max=1e6, help="The GNSS link's uncertainty.")] = 5.0,
    gnss_direction: DirectionOption = None,
    settings: SettingsOption = None,
    form: FormatOption = Format.table,
) -> None:
    """Calibrate a TW link by a GNSS link, and the reverse."""
    from reportgen.jobs import by_gnss

    job = by_gnss.GnssJob(paths, link, gnss, gnss_direction, u_gnss, _options(settings))
    _print(columns.ALIGN, by_gnss.align(job, from_mjd, to_mjd), form)


@app.command()
def check(
    paths: Paths,
    everything: Annotated[bool, typer.Option("--all", help="List every place, not the first five of a kind.")] = False,
    settings: SettingsOption = None,
) -> None:
    """List what is wrong in ITU files, by file and line."""
    from reportgen.jobs import tables

    found, checked = tables.check(paths, _options(settings))
    groups = problems.by_kind(found)
    for kind, group in groups.items():
        label = "Fault" if problems.KINDS[kind].fault else "Note"
        print(f"{label}: {problems.summary(kind, group, sys.maxsize if everything else 5)}\n")
    failed = any(problems.KINDS[kind].fault for kind in groups)
    print(checked + ("" if failed else " No fault was found."))
    raise typer.Exit(int(failed))
