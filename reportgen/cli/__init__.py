"""The command line. Commands import what they need when they run, so that --help answers at once."""

import atexit
import gc
import os
import sys
from typing import Annotated

import typer

from reportgen.basics import console
from reportgen.basics.errors import ReportgenError, UsageError
from reportgen.basics.resources import __version__
from reportgen.cli import gnss_commands, project_commands, table_commands

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
for commands in (project_commands, table_commands, gnss_commands):
    app.add_typer(commands.app)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"reportgen {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Calibrate TWSTFT links by triangle closure, and publish the result as a static site.

    Try `reportgen demo DIR`. For your own files, start with `reportgen init`.
    """


def main() -> None:
    # The matrices are small, and months run in processes of their own: more threads only get in the way.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # The work makes many small objects and next to no cycles, so that the collector would only look in vain.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    console.start()
    try:
        app(prog_name="reportgen")
    except ReportgenError as error:
        console.log.error(error)
        sys.exit(2 if isinstance(error, UsageError) else 1)
    except OSError as error:
        cause = f"{error.filename}: {error.strerror}" if error.filename else str(error)
        console.log.error(f"{cause}. Check the path, the permissions and the free space, then run the command again.")
        sys.exit(1)
    except MemoryError:
        console.log.error("The memory ran out. Take a month at a time, or allow more memory.")
        sys.exit(1)
