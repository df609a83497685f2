"""`reportgen compare`."""

import logging
from dataclasses import replace
from pathlib import Path

from reportgen.basics.errors import InputError
from reportgen.calibration import comparison
from reportgen.formats.tables import references
from reportgen.formats.tables.typed import File
from reportgen.month.reading import Options, Rows

log = logging.getLogger(__name__)


def compare(reference_path: Path, values_path: Path, options: Options) -> Rows:
    given, values = (references.read(File.read(path, str(path))) for path in (reference_path, values_path))
    given_months, months = ({row.month for row in rows} for rows in (given, values))
    if len(given_months) == len(months) == 1:
        # Two months' tables, set against each other on purpose.
        given = [replace(row, month=None) for row in given]
    named = [
        (
            " ".join(filter(None, [f"{value.loc}-{value.rem}", value.month, f"(LI {value.li})" if value.li else ""])),
            value,
        )
        for value in comparison.one_direction(values, str(values_path))
    ]
    rows, unmatched = comparison.compare(given, named, options.method.aliases)
    for sentence in unmatched:
        log.warning(sentence)
    if not rows:
        raise InputError(f"No row of {reference_path} matches a link in {values_path}. Check loc, rem, li and month.")
    log.info(comparison.verdict(rows))
    return [
        vars(row) | {"loc": row.reference.loc, "rem": row.reference.rem, "reference_ns": row.reference.calr_ns}
        for row in rows
    ]
