"""The Python interface. Heavy imports wait for the call, so that `reportgen --help` answers at once."""

from collections.abc import Iterable, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from reportgen.formats.tables import columns

if TYPE_CHECKING:
    import pandas as pd

    from reportgen.commands.reading import Options
    from reportgen.formats.sources import Source
    from reportgen.formats.tables.output import Row

PathName = str | PathLike[str]


def calibrate(
    paths: PathName | Iterable[PathName],
    *,
    month: str | None = None,
    pivot: str | None = None,
    epochs: str | None = None,
    settings: PathName | None = None,
) -> "pd.DataFrame":
    """Calibrate every link in ITU-R TF.1153 files by triangle closure.

    Args:
        paths: Files, folders or archives.
        month: "YYYY-MM". Without it, all the data is one period.
        pivot: The laboratory to which the others have calibrated links. PTB unless the settings name another.
        epochs: A link such as "NIST-PTB", whose epochs serve every triangle. By default each link has its own.
        settings: A reportgen.toml. None is read unless it is named here.

    Returns:
        The table of `reportgen calibrate`, with a row for each direction of each link. Values are in ns, and NaN where
        unknown. Lines that were left out, and findings, are logged as warnings to the logger "reportgen".

    Raises:
        ReportgenError: If nothing can be calibrated. The message says why and what to do.
    """
    from reportgen.commands.calibrate import calibrate

    return _frame(columns.CALR, calibrate(_paths(paths), month, _options(settings, pivot, epochs)))


def links(
    paths: PathName | Iterable[PathName],
    *,
    month: str | None = None,
    link: str | None = None,
    pivot: str | None = None,
    epochs: str | None = None,
    settings: PathName | None = None,
) -> "pd.DataFrame":
    """UTC(loc) − UTC(rem) at every track, alone and from the whole network: the table of `reportgen links`.

    `link` names one link, such as "OP-PTB", and its direction. Without it, each link is given from the side of its
    first station in the alphabet. The other arguments, the log and the errors are those of `calibrate`.
    """
    from reportgen.commands.calibrate import link_values

    return _frame(columns.LINKS, link_values(_paths(paths), month, link, _options(settings, pivot, epochs)))


def closures(
    paths: PathName | Iterable[PathName],
    *,
    month: str | None = None,
    link: str | None = None,
    pivot: str | None = None,
    epochs: str | None = None,
    settings: PathName | None = None,
) -> "pd.DataFrame":
    """Every closure of every link's triangle, with the columns of a month's closures.csv.

    `link` names one link, such as "CH-IT", and its direction. Without it, each link is given from the side of its
    first station in the alphabet. The other arguments, the log and the errors are those of `calibrate`.
    """
    from reportgen.commands.calibrate import closure_values

    return _frame(columns.CLOSURES, closure_values(_paths(paths), month, link, _options(settings, pivot, epochs)))


def compare(
    references: "PathName | pd.DataFrame", values: "PathName | pd.DataFrame", *, settings: PathName | None = None
) -> "pd.DataFrame":
    """Set two tables of CALR values against each other, as the paper's Table 5 does: the table of `reportgen compare`.

    Args:
        references: A file or a DataFrame with the columns loc, rem, calr_ns and u_ns.
        values: The same, such as a month's calr.csv or what `calibrate` returns.
        settings: A reportgen.toml, for its aliases and renamed stations.

    Raises:
        ReportgenError: If a table has bad cells, or no row of one matches the other.
    """
    from reportgen.commands.compare import compare

    rows = compare(_file(references, "the references"), _file(values, "the values"), _options(settings))
    return _frame(columns.COMPARISON, rows)


def history(project: PathName = ".") -> "pd.DataFrame":
    """Every link in every issued month, with the columns of history.csv.

    Args:
        project: A project folder, or its archive/. Raw files are not needed, and nothing is written.

    Returns:
        The rows of each month's newest revision, a renamed station under the name that it has today. Drafts are not in
        the archive, so they are not here.

    Raises:
        ReportgenError: If no month is issued, or a record is damaged.
    """
    from reportgen.commands.history import issued_rows

    return _frame(columns.MONTH_CALR, issued_rows(Path(project)))


def _paths(paths: PathName | Iterable[PathName]) -> list[Path]:
    return [Path(paths)] if isinstance(paths, str | PathLike) else [Path(path) for path in paths]


def _options(settings: PathName | None, pivot: str | None = None, epochs: str | None = None) -> "Options":
    from reportgen.commands.reading import Options

    return Options(None if settings is None else Path(settings), pivot=pivot, epochs=epochs)


def _file(table: "PathName | pd.DataFrame", name: str) -> "Path | Source":
    from reportgen.formats.sources import Source

    return Path(table) if isinstance(table, str | PathLike) else Source(name, table.to_csv(index=False).encode())


def _frame(table: Sequence[columns.Column], rows: "Sequence[Row]") -> "pd.DataFrame":
    """Numbers are rounded as in CSV. Whole numbers and marks take pandas' nullable types where they have gaps."""
    import pandas as pd

    def series(column: columns.Column) -> "pd.Series":
        values = [row[column.name] for row in rows]
        if column.type == "number":
            return pd.Series([ns if ns is None else round(ns, column.decimals) + 0.0 for ns in values], dtype=float)
        whole, nullable = {"integer": (int, "Int64"), "boolean": (bool, "boolean")}.get(column.type, (None, None))
        return pd.Series(values, dtype=nullable if None in values else whole)

    return pd.DataFrame({column.name: series(column) for column in table})
