"""The month record: plain data, from which every page and download is rendered.

These classes are the archive's format. A field that is added needs a default, so that older records still open; any
other change needs a new FORMAT, a step in compat/ and a frozen sample in the tests.
"""

from dataclasses import dataclass

from reportgen.records.provenance import Provenance
from reportgen.records.results import Results
from reportgen.records.series import Series


@dataclass(frozen=True)
class Record:
    """A month's three parts, each of which is stored as one JSON file."""

    results: Results
    provenance: Provenance
    series: Series
