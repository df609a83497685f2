"""`reportgen fetch`."""

from pathlib import Path
from typing import Annotated

import typer

from reportgen.cli.dates import day

app = typer.Typer()


@app.command()
def fetch(
    from_mjd: Annotated[
        int | None, typer.Option("--from", metavar="MJD", parser=day, help="Default: all that the next build needs.")
    ] = None,
    to_mjd: Annotated[int | None, typer.Option("--to", metavar="MJD", parser=day, help="Default: today.")] = None,
) -> None:
    """Bring new and changed ITU and GNSS files into data/."""
    from reportgen.project.fetch.daily_files import fetch
    from reportgen.project.folder import Project

    print(fetch(Project.open(Path()), from_mjd, to_mjd))
