"""`reportgen compare`."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from reportgen.basics.errors import InputError
from reportgen.calibration import comparison
from reportgen.commands.reading import Options, Rows
from reportgen.formats.tables import references
from reportgen.formats.tables.typed import File
from reportgen.records.renaming import renamed_reference
from reportgen.records.results import Reference

log = logging.getLogger(__name__)


def compare(reference_table: Path | File, value_table: Path | File, options: Options) -> Rows:
    given, values = _read_both([reference_table, value_table], options.method.renamed)
    given_months, months = ({row.month for row in rows} for rows in (given, values))
    if len(given_months) == len(months) == 1:
        # Two months' tables, set against each other on purpose.
        given = [replace(row, month=None) for row in given]
    named = [
        (
            " ".join(filter(None, [f"{value.loc}-{value.rem}", value.month, f"(LI {value.li})" if value.li else ""])),
            value,
        )
        for value in comparison.one_direction(values, _name(value_table))
    ]
    rows, unmatched = comparison.compare(comparison.without_mirrors(given), named, options.method.aliases)
    for sentence in unmatched:
        log.warning(sentence)
    if not rows:
        raise InputError(
            f"No row of {_name(reference_table)} matches a link in {_name(value_table)}. Check loc, rem, li and month."
        )
    log.info(comparison.verdict(rows))
    return [
        vars(row) | {"loc": row.reference.loc, "rem": row.reference.rem, "reference_ns": row.reference.calr_ns}
        for row in rows
    ]


def _name(table: Path | File) -> str:
    return table.name if isinstance(table, File) else str(table)


def _read_both(sources: list[Path | File], renamed: Mapping[str, str]) -> list[list[Reference]]:
    """One error names the faults of both tables."""
    tables, faults = [], []
    for source in sources:
        try:
            file = source if isinstance(source, File) else File.read(source, str(source))
            tables.append([renamed_reference(row, renamed) for row in references.read(file)])
        except InputError as error:
            faults.append(str(error))
    if faults:
        raise InputError("\n".join(dict.fromkeys(faults)))
    return tables
