"""Commands that work in a project folder."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from reportgen.cli.options import day

if TYPE_CHECKING:
    from reportgen.project.folder import Project

app = typer.Typer()

Folder = Annotated[
    Path, typer.Argument(metavar="[DIR]", help="The project folder. Default: this one.", show_default=False)
]
AllowMissing = Annotated[
    bool, typer.Option("--allow-missing", help="Go on though files, tracks or values that were there before are gone.")
]


def _project() -> "Project":
    from reportgen.project.folder import Project

    return Project.open(Path())


@app.command()
def demo(folder: Folder = Path()) -> None:
    """Set up a project with 13 simulated months, and build it."""
    from reportgen.demo.demo_project import make_demo

    print(f"Open {make_demo(folder).as_uri()}")


@app.command()
def init(
    folder: Folder = Path(),
    github: Annotated[bool, typer.Option("--github", help="Also write a GitHub Actions workflow.")] = False,
) -> None:
    """Set up an empty project, keeping whatever is there."""
    from reportgen.project.scaffold import init

    init(folder, github)


@app.command()
def build(allow_missing: AllowMissing = False) -> None:
    """Build the site in public/."""
    from reportgen.project.build import build

    print(f"Open {build(_project(), allow_missing).as_uri()}")


@app.command()
def serve(
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 8000,
    allow_missing: AllowMissing = False,
) -> None:
    """Build the site and preview it on localhost."""
    from reportgen.project.build import build
    from reportgen.report.publishing.publisher import serve

    serve(build(_project(), allow_missing).parent, port)


@app.command()
def issue(
    month: Annotated[str, typer.Argument(metavar="MONTH", help="YYYY-MM")],
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Why. A revision needs one.")] = "",
    allow_missing: AllowMissing = False,
) -> None:
    """Seal a month in archive/, or add a revision to it."""
    from reportgen.project.issuing import issue

    print(issue(_project(), month, reason, allow_missing))


@app.command()
def verify(month: Annotated[str | None, typer.Argument(metavar="[MONTH]", help="Default: all.")] = None) -> None:
    """Check issued months against their hashes and raw files."""
    from reportgen.project.verifying import verify

    raise typer.Exit(0 if verify(_project(), month, print) else 1)


@app.command()
def fetch(
    from_mjd: Annotated[
        int | None, typer.Option("--from", metavar="MJD", parser=day, help="Default: all that the next build needs.")
    ] = None,
    to_mjd: Annotated[int | None, typer.Option("--to", metavar="MJD", parser=day, help="Default: today.")] = None,
) -> None:
    """Bring new and changed ITU and GNSS files into data/."""
    from reportgen.project.fetch.daily_files import fetch

    print(fetch(_project(), from_mjd, to_mjd))
