"""The three parts of a month's record together."""

from dataclasses import dataclass

from reportgen.records.provenance import Provenance
from reportgen.records.results import Results
from reportgen.records.series import Series


@dataclass(frozen=True)
class Record:
    results: Results
    provenance: Provenance
    series: Series
