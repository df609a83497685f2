"""Commands that make a GNSS link, or set a TW link against one."""

from pathlib import Path
from typing import Annotated

import typer

from reportgen.cli.options import Format, FormatOption, Paths, SettingsOption, instant, options_of, print_table
from reportgen.formats.tables import columns

app = typer.Typer()

LinkOption = Annotated[str, typer.Option(metavar="A-B", help="The link, by stations or laboratories.")]
GnssOption = Annotated[
    list[Path],
    typer.Option(
        metavar="FILE", help="UTC(A) − UTC(B), as an mjd,ns table or TFEX. Or twice: A and B against one time scale."
    ),
]
DirectionOption = Annotated[
    str | None, typer.Option(metavar="A-B", help="What the GNSS file holds, where it does not say so itself.")
]
ColumnOption = Annotated[str | None, typer.Option(metavar="LABEL", help="Which series of a TFEX file to use.")]


@app.command("gnss")
def gnss_link(
    a: Annotated[
        Path, typer.Argument(metavar="A", help="One laboratory's CGGTTS file, or a folder or archive of them.")
    ],
    b: Annotated[Path, typer.Argument(metavar="B", help="The other laboratory's.")],
    code: Annotated[
        str | None, typer.Option(metavar="FRC", help="Such as L1C. Default: the best one that both sides have.")
    ] = None,
    common_view: Annotated[
        bool | None, typer.Option("--common-view/--all-in-view", help="Use only the satellites that both sides saw.")
    ] = None,
    elevation_mask: Annotated[
        float | None, typer.Option(metavar="DEG", min=0, max=89, help="Leave out lower satellites. Default: 10.")
    ] = None,
    settings: SettingsOption = None,
    form: FormatOption = Format.table,
) -> None:
    """Print UTC(A) − UTC(B) from two laboratories' CGGTTS files."""
    from reportgen.commands import by_gnss

    flags = {"code": code, "common_view": common_view, "elevation_mask_deg": elevation_mask}
    given = {key: value for key, value in flags.items() if value is not None}
    options = options_of(settings).method.gnss_options.model_copy(update=given)
    print_table(columns.GNSS, by_gnss.gnss(a, b, options), form)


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
    gnss_column: ColumnOption = None,
    settings: SettingsOption = None,
    form: FormatOption = Format.table,
) -> None:
    """Carry a link's CALR across a change of satellite, by GNSS."""
    from reportgen.commands import by_gnss
    from reportgen.gnss.given import GivenSeries

    job = by_gnss.GnssJob(paths, link, GivenSeries(gnss, gnss_direction, gnss_column), u_gnss, options_of(settings))
    print_table(columns.BRIDGE, by_gnss.bridge(job, at, days), form)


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
    gnss_column: ColumnOption = None,
    settings: SettingsOption = None,
    form: FormatOption = Format.table,
) -> None:
    """Calibrate a TW link by a GNSS link, and the reverse."""
    from reportgen.commands import by_gnss
    from reportgen.gnss.given import GivenSeries

    job = by_gnss.GnssJob(paths, link, GivenSeries(gnss, gnss_direction, gnss_column), u_gnss, options_of(settings))
    print_table(columns.ALIGN, by_gnss.align(job, from_mjd, to_mjd), form)
