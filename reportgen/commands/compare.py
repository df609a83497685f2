"""`reportgen compare`: two tables of CALR values against each other."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from reportgen.basics.errors import InputError
from reportgen.calibration import comparison
from reportgen.commands.reading import Options, Rows
from reportgen.formats.sources import Source
from reportgen.formats.tables import references
from reportgen.records.renaming import renamed_reference
from reportgen.records.results import Reference

log = logging.getLogger(__name__)


def compare(reference_table: Path | Source, value_table: Path | Source, options: Options) -> Rows:
    given, values = _read_both([reference_table, value_table], options.method.renamed)
    given_months, months = ({row.month for row in rows} for rows in (given, values))
    if len(given_months) == len(months) == 1:
        # Two months' tables, set against each other on purpose.
        given = [replace(row, month=None) for row in given]
    named = [(_title(value), value) for value in comparison.one_direction(values, _name(value_table))]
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


def _title(value: Reference) -> str:
    return " ".join(filter(None, [f"{value.loc}-{value.rem}", value.month, f"(LI {value.li})" if value.li else ""]))


def _name(table: Path | Source) -> str:
    return table.name if isinstance(table, Source) else str(table)


def _read_both(sources: list[Path | Source], renamed: Mapping[str, str]) -> list[list[Reference]]:
    """The rows of each table. One error names all that is wrong in both."""
    tables, errors = [], []
    for source in sources:
        try:
            file = source if isinstance(source, Source) else Source.read(source, str(source))
            tables.append([renamed_reference(row, renamed) for row in references.read(file)])
        except InputError as error:
            errors.append(str(error))
    if errors:
        raise InputError("\n".join(dict.fromkeys(errors)))
    return tables
