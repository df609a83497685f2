"""Wherever a flag takes an MJD, a date in UTC will do."""

import typer

from reportgen.formats.tables import cells


def instant(text: str) -> float:
    try:
        return cells.mjd(text, {"."}, set())
    except ValueError as error:
        raise typer.BadParameter(f"{error}.") from None


def day(text: str) -> int:
    return int(instant(text))
