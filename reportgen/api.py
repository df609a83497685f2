"""The Python interface. Heavy imports wait for the call, so that `reportgen --help` answers at once."""

from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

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
    import pandas as pd

    from reportgen.formats.tables.columns import CALR
    from reportgen.formats.tables.output import plain
    from reportgen.month import reading
    from reportgen.month.calibrate import calibrate

    given = [paths] if isinstance(paths, str | PathLike) else list(paths)
    options = reading.Options(None if settings is None else Path(settings), pivot=pivot, epochs=epochs)
    rows = calibrate([Path(path) for path in given], month, options)
    frame = pd.DataFrame([plain(CALR, row) for row in rows], columns=[column.name for column in CALR])
    return frame.astype({column.name: float for column in CALR if column.type == "number"})
