"""Which links' values a fault reaches: the link at fault, and those that rest on it as a leg."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from reportgen.basics.names import LinkId
from reportgen.basics.numbers import rounded
from reportgen.records.evidence import Evidence
from reportgen.records.results import LinkResult


def at_fault(
    kind: str, errors_ns: Mapping[LinkId, float], stations: Sequence[str] = (), undecided: bool = False
) -> Evidence:
    """Evidence against links whose errors are known. Its size is that of the first."""
    sizes_ns = list(map(rounded, errors_ns.values()))
    return Evidence(
        kind,
        links=list(errors_ns),
        errors_ns=sizes_ns,
        size_ns=sizes_ns[0],
        stations=list(stations),
        undecided=undecided,
    )


def with_doubts(evidence: Evidence, rows: Sequence[LinkResult], spared: Collection[LinkId] = ()) -> Evidence:
    """The evidence with the values that it puts in doubt, but for the CALR in force of the `spared` links."""
    reached = [row.id for row in rows if row.calr_ns is not None and _reaches(evidence, row)]
    in_force = [key for key in reached if key not in spared]
    return replace(evidence, severity="action", doubts_new=reached, doubts_in_force=in_force)


def _reaches(evidence: Evidence, row: LinkResult) -> bool:
    if row.id in evidence.links:
        return True
    legs = [key for key in row.terms if key in evidence.links]
    if not (legs and evidence.errors_ns):
        return bool(legs)
    # What a station of the pivot adds to both legs cancels.
    parts_ns = [row.terms[key] * evidence.errors[key] for key in legs]
    return abs(sum(parts_ns)) > max(map(abs, parts_ns)) / 2
